#include "diagnose/compiler.h"

#include <string.h>

#include "allocator/helpers.h"
#include "allocator/variant.h"
#include "diagnose/evidence/evidence.h"
#include "diagnose/messages.h"
#include "source/source.h"
#include "sys/quote.h"

enum { LOG_SHOWN = 16 << 10 };

static bool builds_for_32_bits(const Allocator *allocator) {
    return !allocator->options.m32 && !allocator->options.sanitize &&
           allocator_builds_as(allocator, (Variant){.m32 = true});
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
        add_fact(out, "Cause", "%s", variant);
    else if (any)
        add_fact(out, "Cause", "The file does not define %s.%s", text_string(&missing),
                 interface->adapter == NULL ? " mm.h lists what it must." : "");
    return any;
}

/* False unless the line is in one of the file's functions or macros. */
static bool add_build_suspect(Failure *failure, const Allocator *allocator, Evidence evidence) {
    const Source *const source = source_of(allocator->source);
    const size_t routine = source_routine_on(source, evidence.line);
    if (routine == NO_INDEX)
        return false;
    Text why = {0};
    evidence_words(&why, &evidence, evidence.line);
    failure->suspects[failure->suspect_count++] =
        (Suspect){xstrdup(routine_name(source, routine)), xstrdup(allocator->source), evidence.line,
                  text_take(&why), true};
    return true;
}

static void suspect_first_error(Failure *failure, const Allocator *allocator) {
    const char *log = allocator->log;
    CompilerMessage error;
    do {
        if (!message_next(&log, &error))
            return;
    } while (error.kind != MESSAGE_ERROR);
    if (message_is_in(&error, allocator->source))
        add_build_suspect(
            failure, allocator,
            (Evidence){EVIDENCE_BUILD_ERROR, .line = error.line, .quote = error.words});
}

/* A linker names no line, so this finds the first use of what it misses. */
static void suspect_missing_symbol(Failure *failure, const Allocator *allocator) {
    const Source *const source = source_of(allocator->source);
    Strings missing = {0};
    helpers_list_missing(allocator->log, &missing);
    for (size_t at = 1; at < source->tokens.code_end && helpers_unsupported(&missing) == NULL;
         at++) {
        const Token *const token = source_token(source, at);
        if (strings_have(&missing, token->text) &&
            add_build_suspect(
                failure, allocator,
                (Evidence){EVIDENCE_NOT_DEFINED, .line = token->line, .quote = token->text}))
            return;
    }
}

Failure compiler_failure(const Allocator *allocator) {
    char *const summary = string_format("%s does not build", allocator->name);
    char *const log = string_format("%.*s%s", LOG_SHOWN, allocator->log,
                                    strlen(allocator->log) > LOG_SHOWN ? "\n[and more]" : "");
    Failure failure = failure_new(FAILURE_BUILD, summary, NULL);
    Text message = {0};
    text_add(&message, "%s", failure.message);
    suspect_first_error(&failure, allocator);
    if (failure.suspect_count == 0)
        suspect_missing_symbol(&failure, allocator);
    quote_lines(&message, "  | ", log);
    add_suspects(&message, &failure);
    if (!add_missing_functions(&message, allocator) && builds_for_32_bits(allocator)) {
        add_fact(&message, "Builds", "with --m32, as a 32-bit program");
        failure.cure = rules_change_as_lines(&(Rules){0}, &(Rules){.m32 = true});
    }
    failure.message = text_take(&message);
    return failure;
}

void add_relevant_warning(Case *c) {
    const char *log = c->diagnosis->allocator->log;
    for (CompilerMessage warning; message_next(&log, &warning);)
        /* A comment that runs on may have swallowed a line of code. */
        if (message_is_of_return(&warning) || message_is_of_unset(&warning) ||
            string_is(warning.option, "comment")) {
            add_fact(&c->facts, "Compiler", "%s:%" PRIu32 ": warning: %s; mend this first",
                     warning.file, warning.line, warning.words);
            return;
        }
}
