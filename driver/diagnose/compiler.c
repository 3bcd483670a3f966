/* What the compiler's messages mean: for a build that failed, and for a warning behind a failure.
 */
#include <stdlib.h>
#include <string.h>

#include "allocator/helpers.h"
#include "diagnose/case.h"
#include "source/file.h"
#include "source/source.h"
#include "sys/files.h"
#include "sys/quote.h"

enum { LOG_SHOWN = 16 << 10 };

static bool builds_for_32_bits(const Allocator *allocator) {
    BuildOptions options = allocator->options;
    options.m32 = true;
    if (allocator->options.m32 || options.sanitize || allocator->source == NULL ||
        !build_is_possible(&options))
        return false;
    Allocator narrow;
    return allocator_open(&narrow, allocator->source, &options);
}

static bool add_missing_functions(Text *out, const Allocator *allocator) {
    const Interface *const interface = allocator->interface;
    Text missing = {0};
    Strings undefined = {0};
    helpers_list_missing(allocator->log, &undefined);
    for (size_t role = ROLE_INIT; role <= ROLE_FREE; role++)
        if (strings_have(&undefined, interface->names[role]))
            text_add(&missing, "%s%s", missing.length > 0 ? ", " : "", interface->names[role]);
    const char *const variant = helpers_unsupported(&undefined);
    const bool any = variant != NULL || missing.length > 0;
    if (variant != NULL)
        add_fact(out, "Likely cause", "%s", variant);
    else if (any)
        add_fact(out, "Likely cause", "The file does not define %s.%s", text_string(&missing),
                 interface->adapter == NULL ? " mm.h lists what it must." : "");
    return any;
}

/* The compiler's first error, if that is in one of the file's functions or macros. */
static void suspect_first_error(Failure *failure, const Allocator *allocator) {
    const char *const error = strstr(allocator->log, ": error: "), *place = error;
    Text content = {0};
    if (error == NULL || allocator->source == NULL ||
        !source_read(allocator->source, &content, &(Error){0}))
        return;
    while (place > allocator->log && place[-1] != '\n')
        place--;
    char *const path = string_format("%.*s", (int)strcspn(place, ":"), place);
    const uint32_t line = (uint32_t)strtoul(place + strlen(path) + 1, NULL, 10);
    Source source = source_from_text(content.length <= LARGEST_STUDIED ? text_string(&content) : "");
    const size_t routine = source_routine_on(&source, line);
    const char *const words = error + strlen(": error: ");
    if (routine != NOBODY && string_is(path_name(path), path_name(allocator->source)))
        failure->suspects[failure->suspect_count++] =
            (Suspect){xstrdup(routine_name(&source, routine)), xstrdup(allocator->source), line,
                      string_format("The compiler's first error is here: %.*s.",
                                    (int)strcspn(words, "\n"), words)};
}

Failure diagnose_build(const Diagnosis *diagnosis) {
    const Allocator *const allocator = diagnosis->allocator;
    char *const summary = string_format("%s does not build", allocator->name);
    char *const log = string_format("%.*s%s", LOG_SHOWN, allocator->log,
                                    strlen(allocator->log) > LOG_SHOWN ? "\n[and more]" : "");
    Failure failure = failure_of_run(ERROR_BUILD, summary, NULL);
    Text message = {0};
    text_add(&message, "%s", failure.message);
    suspect_first_error(&failure, allocator);
    add_suspects(&message, &failure);
    quote_lines(&message, "  | ", log);
    if (!add_missing_functions(&message, allocator) && builds_for_32_bits(allocator)) {
        add_fact(&message, "Builds", "with --m32, as a 32-bit program");
        failure.works_with = xstrdup("m32 = yes");
    }
    free(failure.message);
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
        if (tells)
            return;
    }
}
