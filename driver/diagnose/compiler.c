/* What the compiler's messages mean: for a build that failed, and for a warning behind a failure.
 */
#include <stdlib.h>
#include <string.h>

#include "allocator/helpers.h"
#include "base/files.h"
#include "diagnose/case.h"

enum { LOG_SHOWN = 16 << 10 };

static bool is_utf16(const char *path) {
    unsigned char mark[2] = {0};
    FILE *const file = path != NULL && path_is_file(path) ? fopen(path, "rb") : NULL;
    const bool read = file != NULL && fread(mark, 1, sizeof mark, file) == sizeof mark;
    if (file != NULL)
        fclose(file);
    return read && ((mark[0] == 0xFF && mark[1] == 0xFE) || (mark[0] == 0xFE && mark[1] == 0xFF));
}

static bool builds_for_32_bits(const Allocator *allocator) {
    BuildOptions options = allocator->options;
    options.m32 = true;
    if (allocator->options.m32 || options.sanitize || allocator->source == NULL ||
        !build_is_possible(&options))
        return false;
    Allocator narrow;
    const bool ok = allocator_open(&narrow, allocator->source, &options);
    allocator_close(&narrow);
    return ok;
}

static bool add_missing_functions(Text *out, const char *log) {
    static const char *const required[] = {"mm_init", "mm_malloc", "mm_free", "mm_realloc"};
    Text missing = {0};
    Strings undefined = {0};
    helpers_list_missing(log, &undefined);
    for (size_t i = 0; i < COUNT_OF(required); i++) {
        if (strings_have(&undefined, required[i]))
            text_add(&missing, "%s%s", missing.length > 0 ? ", " : "", required[i]);
    }
    const bool any = missing.length > 0;
    if (any)
        add_fact(out, "Likely cause", "The file does not define %s. mm.h lists what it must.",
                 text_string(&missing));
    text_free(&missing);
    strings_free(&undefined);
    return any;
}

Failure diagnose_build(const Diagnosis *diagnosis) {
    const Allocator *const allocator = diagnosis->allocator;
    const bool utf16 = is_utf16(allocator->source);
    char *const summary = string_format("%s does not build", allocator->name);
    char *const log = string_format("%.*s%s", utf16 ? 200 : LOG_SHOWN, allocator->log,
                                    strlen(allocator->log) > LOG_SHOWN ? "\n[and more]" : "");
    Failure failure = failure_of_run(ERROR_BUILD, summary, log);
    Text message = {0};
    text_add(&message, "%s", failure.message);
    if (utf16)
        add_fact(&message, "Likely cause", "The file is saved as UTF-16. Save it as UTF-8.");
    else if (!add_missing_functions(&message, allocator->log) && !diagnosis->setup.confined &&
             builds_for_32_bits(allocator))
        add_fact(&message, "Builds", "with --m32, as a 32-bit program");
    free(summary), free(log), free(failure.message);
    failure.message = text_take(&message);
    return failure;
}

void add_relevant_warning(Case *c) {
    static const char *const telling[] = {"non-void", "uninitialized", "multi-line"};
    const char *const log = c->diagnosis->allocator->log;
    for (const char *line = log; *line != '\0'; line += *line == '\n') {
        char *const words = string_format("%.*s", (int)strcspn(line, "\n"), line);
        bool tells = false;
        for (size_t i = 0; i < COUNT_OF(telling); i++)
            tells |= strstr(words, ": warning: ") != NULL && strstr(words, telling[i]) != NULL;
        if (tells)
            add_fact(&c->facts, "Compiler", "%s; mend this first", words);
        line += strlen(words);
        free(words);
        if (tells)
            return;
    }
}
