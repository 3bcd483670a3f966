#include "rules/handout/macros.h"

#include <stdlib.h>
#include <string.h>

#include "source/file.h"
#include "sys/cleanup.h"
#include "sys/compiler.h"
#include "sys/files.h"

static const char wanted_macros[] =
    "DEFAULT_TRACEFILES BASE_TRACEFILES COALESCE_TRACEFILES REALLOC_TRACEFILES TRACEDIR "
    "ALIGNMENT R_ALIGNMENT MAX_HEAP MAX_DENSE_HEAP MAX_HEAP_SIZE MEM_ALLOWANCE FREE_HEAP "
    "UTIL_WEIGHT ALT_GRADING AVG_LIBC_THRUPUT LIBC_MULTIPLIER POINTS_FINAL POINTS_CHECKPOINT2 "
    "MIN_SPACE MAX_SPACE MIN_SPEED MAX_SPEED MIN_THROUGHPUT MAX_THROUGHPUT "
    "MIN_SPEED_RATIO MAX_SPEED_RATIO UTIL_WEIGHT_CHECKPOINT "
    "MIN_SPACE_CHECKPOINT MAX_SPACE_CHECKPOINT MIN_SPEED_CHECKPOINT MAX_SPEED_CHECKPOINT "
    "MIN_THROUGHPUT_CHECKPOINT MAX_THROUGHPUT_CHECKPOINT "
    "MIN_SPEED_RATIO_CHECKPOINT MAX_SPEED_RATIO_CHECKPOINT";

static const char answer_mark[] = "heaplab_macro_";

static const Limits preprocessor_limits = {.seconds = 15, .memory = 1 << 30, .file_size = 16 << 20};

static size_t index_of_macro(const Macros *macros, const char *name) {
    size_t index = 0;
    while (index < macros->names.count && !string_is(macros->names.items[index], name))
        index++;
    return index;
}

const char *macros_value(const Macros *macros, const char *name) {
    const size_t index = index_of_macro(macros, name);
    return index < macros->names.count ? macros->values.items[index] : NULL;
}

const char *macros_file(const Macros *macros, const char *name) {
    const size_t index = index_of_macro(macros, name);
    return index < macros->names.count ? macros->files.items[index] : NULL;
}

/* Writes a copy of the file with a line after it for each macro. */
static bool write_questions(const char *path, const char *copy, Error *error) {
    Text text = {0};
    Strings names = {0};
    bool ok = source_read(path, &text, error);
    strings_add_words(&names, wanted_macros);
    text_add(&text, "\n\n");
    for (size_t i = 0; i < names.count; i++)
        text_add(&text, "#ifdef %s\n%s%s %s\n#endif\n", names.items[i], answer_mark, names.items[i],
                 names.items[i]);
    ok = ok && file_write(copy, text.data, text.length, error);
    return ok;
}

/* An answer runs up to the next one, since a macro from a system header may break its line. */
static void add_answers(Macros *macros, char *text, const char *file) {
    for (char *c = text; (c = strchr(c, '\n')) != NULL;)
        *c = ' ';
    for (char *next = strstr(text, answer_mark); next != NULL;) {
        char *const name = next + strlen(answer_mark), *value = name + strcspn(name, " ");
        next = strstr(value, answer_mark);
        size_t length = next != NULL ? (size_t)(next - value) : strlen(value);
        for (; length > 0 && *value == ' '; length--)
            *value++ = '\0';
        while (length > 0 && value[length - 1] == ' ')
            length--;
        if (macros_value(macros, name) == NULL) {
            strings_add(&macros->names, name);
            strings_addf(&macros->values, "%.*s", (int)length, value);
            strings_add(&macros->files, file);
        }
    }
}

static void explain_refusal(const char *path, const char *copy, const char *log, Error *error) {
    char *const words = string_replace(log, copy, path);
    const char *line = strstr(words, "error");
    line = line != NULL ? line : words;
    while (line > words && line[-1] != '\n')
        line--;
    error_write(error, "the preprocessor stops on %s: %.*s", path_name(path),
                (int)strcspn(line, "\n"), line);
}

bool macros_read(Macros *macros, const char *path, const Strings *flags, Error *error) {
    char *const copy = scratch_path("macros.c"), *const answers = scratch_path("macros.i");
    char *const folder = path_folder(path);
    Strings compiler = {0}, arguments = {0};
    Text text = {0};
    strings_add_words(&compiler, compiler_usual());
    strings_add_words(&arguments, "-E -P -w -DDRIVER");
    strings_add_all(&arguments, flags);
    strings_addf(&arguments, "-idirafter%s", folder);
    strings_addf(&arguments, "-o%s", answers);
    strings_add(&arguments, copy);
    bool ok = write_questions(path, copy, error);
    if (ok) {
        Finished finished = compiler_run(&compiler, &arguments, preprocessor_limits);
        if (!finished.ok)
            explain_refusal(path, copy, text_string(&finished.output), error);
        ok = finished.ok && file_read(answers, SOURCE_LIMIT, &text, error);
        text_free(&finished.output);
    }
    if (ok && text.data != NULL)
        add_answers(macros, text.data, path_name(path));
    return ok;
}
