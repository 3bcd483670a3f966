#include "rules/handout/constants.h"

#include <math.h>
#include <string.h>

#include "source/source.h"
#include "sys/cleanup.h"
#include "sys/compiler.h"
#include "sys/encoding.h"
#include "sys/files.h"

static const char *const wanted_names[] = {
    [CONSTANT_NUMBER] =
        "ALIGNMENT R_ALIGNMENT MAX_HEAP MAX_DENSE_HEAP MAX_HEAP_SIZE MEM_ALLOWANCE FREE_HEAP "
        "UTIL_WEIGHT AVG_LIBC_THRUPUT LIBC_MULTIPLIER POINTS_FINAL POINTS_CHECKPOINT2 "
        "MIN_SPACE MAX_SPACE MIN_SPEED MAX_SPEED MIN_THROUGHPUT MAX_THROUGHPUT "
        "MIN_SPEED_RATIO MAX_SPEED_RATIO UTIL_WEIGHT_CHECKPOINT "
        "MIN_SPACE_CHECKPOINT MAX_SPACE_CHECKPOINT MIN_SPEED_CHECKPOINT MAX_SPEED_CHECKPOINT "
        "MIN_THROUGHPUT_CHECKPOINT MAX_THROUGHPUT_CHECKPOINT "
        "MIN_SPEED_RATIO_CHECKPOINT MAX_SPEED_RATIO_CHECKPOINT REQ_SPACE REQ_SPACE_CHECKPOINT "
        "REQ_SPEED_RATIO REQ_SPEED_RATIO_CHECKPOINT MAX_THRUPUT MAXFILL",
    [CONSTANT_STRINGS] =
        "DEFAULT_TRACEFILES BASE_TRACEFILES COALESCE_TRACEFILES REALLOC_TRACEFILES TRACEDIR",
    [CONSTANT_SWITCH] = "ALT_GRADING"};

enum { PREPROCESSED_LIMIT = 16 << 20, STRING_ROOM = 1024 };

static const Limits constant_limits = {
    .seconds = 15, .memory = 1 << 30, .file_size = PREPROCESSED_LIMIT};

/* Stands before each answer in what the compiler writes, with a name or an index after it. */
static const char answer_mark[] = "heaplab_answer_";

/* An answer in the object file. For a list, `number` is its length, and the strings follow. */
typedef struct {
    char mark[32];
    double one; /* which shows the byte order of the compiler's machine */
    double number;
} CompiledAnswer;

const Constant *constant_named(const Constants *constants, const char *name) {
    for (size_t i = 0; i < constants->count; i++)
        if (string_is(constants->items[i].name, name))
            return &constants->items[i];
    return NULL;
}

/* Gives `code` to the compiler. If that refuses it, `error` has its first complaint. */
static bool ask_compiler(const Text *code, Strings *arguments, Text *output, Error *error) {
    char *const source = scratch_path("constants.c"), *const product = scratch_path("constants");
    Strings compiler = {0};
    if (!file_write(source, code->data, code->length, error))
        fatal("%s", error->text);
    strings_add_words(&compiler, compiler_usual());
    strings_add_words(arguments, "-w -Wfatal-errors");
    strings_addf(arguments, "-o%s", product);
    strings_add(arguments, source);
    const Finished finished = compiler_run(&compiler, arguments, constant_limits);
    if (finished.ok)
        return file_read(product, PREPROCESSED_LIMIT, output, error);
    const char *line = text_string(&finished.output);
    for (const char *end;
         (end = strchr(line, '\n')) != NULL && end > line && strchr(",:", end[-1]);)
        line = end + 1; /* "In file included from", which leads up to the complaint */
    return error_set(error, "%.*s", (int)strcspn(line, "\n"), line);
}

/* The first step: the preprocessor expands each macro. */

static void add_questions(Text *code) {
    text_add(code, "\n\n#undef NULL\n#define NULL \"\"\n"); /* which may end a list */
    for (size_t kind = 0; kind < COUNT_OF(wanted_names); kind++) {
        Strings names = {0};
        strings_add_words(&names, wanted_names[kind]);
        for (char **name = names.items; *name != NULL; name++)
            text_add(code, "#ifdef %s\n%s%s %s\n#endif\n", *name, answer_mark, *name, *name);
    }
}

/* It runs up to the next answer, since a macro from a system header may break its line. */
static char *expansion_of(const char *output, const char *name) {
    const char *const mark = string_format("%s%s ", answer_mark, name);
    const char *start = strstr(output, mark);
    if (start == NULL)
        return NULL;
    start += strlen(mark);
    start += strspn(start, " ");
    const char *const next = strstr(start, answer_mark);
    size_t length = next != NULL ? (size_t)(next - start) : strlen(start);
    while (length > 0 && start[length - 1] == ' ')
        length--;
    return string_format("%.*s", (int)length, start);
}

static void add_expansions(Constants *constants, const char *output, const char *file) {
    for (size_t kind = 0; kind < COUNT_OF(wanted_names); kind++) {
        Strings names = {0};
        strings_add_words(&names, wanted_names[kind]);
        for (char **name = names.items; *name != NULL; name++) {
            const char *const text = expansion_of(output, *name);
            if (text == NULL || constant_named(constants, *name) != NULL)
                continue;
            constants->items = xgrow(constants->items, constants->count, sizeof(Constant));
            constants->items[constants->count++] =
                (Constant){*name, (ConstantKind)kind, xstrdup(file), .text = text};
        }
    }
}

bool constants_read(Constants *constants, const char *path, const Strings *flags, Error *error) {
    Text text = {0}, code = {0}, output = {0};
    Strings arguments = {0};
    Error complaint;
    if (!file_read_text(path, SOURCE_LIMIT, &text, error))
        return false;
    text_add(&code, "#line 1 \"%s\"\n%s", path_name(path), text_string(&text));
    add_questions(&code);
    strings_add_words(&arguments, "-E -P -DDRIVER");
    strings_add_all(&arguments, flags);
    strings_addf(&arguments, "-idirafter%s", path_folder(path));
    if (!ask_compiler(&code, &arguments, &output, &complaint))
        return error_set(error, "the preprocessor stops on %s: %.1000s", path_name(path),
                         complaint.text);
    add_expansions(constants, string_replace(text_string(&output), "\n", " "), path_name(path));
    return true;
}

/* The second step: each expansion becomes the initial value of a CompiledAnswer. */

static void add_answer(Text *code, const Constant *constant, size_t index) {
    const bool is_list = constant->kind == CONSTANT_STRINGS;
    const char *const list = is_list ? constant->text : "\"\"";
    const char *const length =
        string_format("sizeof((char[][%d]){%s}) / %d", STRING_ROOM, list, STRING_ROOM);
    text_add(code,
             "const struct { char mark[%zu]; double one, number; char strings[%s][%d]; }\n"
             "answer%zu = {\"%s%zu\", 1, (%s), {%s}};\n",
             sizeof((CompiledAnswer){0}).mark, length, STRING_ROOM, index, answer_mark, index,
             is_list ? length : constant->text, list);
}

static double with_bytes_reversed(double number) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    bits = __builtin_bswap64(bits);
    memcpy(&number, &bits, sizeof bits);
    return number;
}

static void take_answer(Constant *constant, size_t index, const Text *object) {
    const char *const mark = string_format("%s%zu", answer_mark, index);
    CompiledAnswer answer;
    size_t at = 0;
    while (at + sizeof answer <= object->length && !string_is(object->data + at, mark))
        at++;
    if (at + sizeof answer > object->length)
        return;
    memcpy(&answer, object->data + at, sizeof answer);
    constant->number = answer.one == 1 ? answer.number : with_bytes_reversed(answer.number);
    constant->has_value = isfinite(constant->number);
    at += sizeof answer;
    for (size_t i = 0; constant->kind == CONSTANT_STRINGS && (double)i < constant->number &&
                       at + STRING_ROOM <= object->length;
         i++, at += STRING_ROOM)
        if (object->data[at] != '\0')
            strings_addf(&constant->strings, "%.*s", STRING_ROOM, object->data + at);
}

/* The two headers are the compiler's own, so -m32 needs no 32-bit libc here. */
static bool evaluate_together(Constant *constants, size_t count, bool m32) {
    Text code = {0}, object = {0};
    Strings arguments = {0}, compiler = {0};
    text_add(&code, "#include <stddef.h>\n#include <stdint.h>\n");
    for (size_t i = 0; i < count; i++)
        if (constants[i].kind != CONSTANT_SWITCH)
            add_answer(&code, &constants[i], i);
    strings_add_words(&arguments, "-c -ffreestanding -fno-lto");
    strings_add_words(&compiler, compiler_usual());
    if (m32)
        compiler_add_known_flags(&compiler, "-m32", &arguments);
    const bool ok = ask_compiler(&code, &arguments, &object, &(Error){0});
    for (size_t i = 0; ok && i < count; i++)
        take_answer(&constants[i], i, &object);
    return ok;
}

/* One that is no constant stops the compiler, and must not take the others with it. */
void constants_evaluate(Constants *constants, bool m32) {
    if (constants->count > 0 && !evaluate_together(constants->items, constants->count, m32))
        for (size_t i = 0; i < constants->count; i++)
            evaluate_together(&constants->items[i], 1, m32);
}
