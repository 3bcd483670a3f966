#include "diagnose/commands.h"

#include <stdlib.h>

#include "sys/cache.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/quote.h"

void add_short_trace(Text *out, const Trace *trace) {
    Text list = {0};
    for (size_t i = 0; i < trace->op_count && trace->op_count <= LISTED_REQUESTS; i++) {
        text_add(&list, "%s`", i > 0 ? ", " : ": ");
        trace_add_request(&list, trace, i);
        text_add(&list, "`");
    }
    add_fact(out, "Short trace", "%zu request%s%s", trace->op_count, plural(trace->op_count),
             text_string(&list));
    add_fact(out, "", "It fails in the same way, and all that follows is about it.");
}

/* Returns its path. It goes into the cache, where it replaces nothing of the user's. A graded
 * student has no way there, and gets a command that writes it. */
static const char *save_short_trace(Text *out, const Case *c) {
    const Trace *const trace = c->trace;
    char *const name = string_format("short-%08" PRIx32 ".rep", (uint32_t)trace->checksum);
    Text lines = {0};
    for (size_t i = 0; i < trace->op_count; i++) {
        trace_add_request(&lines, trace, i);
        text_add(&lines, "\n");
    }
    if (!c->diagnosis->setup.confined &&
        file_write(cache_path(name), lines.data, lines.length, &(Error){0}))
        return path_for_user(cache_path(name));
    text_add(out, "  %-*sprintf '%s' >%s\n", FACT_MARGIN - 2,
             "Save it:", string_replace(text_string(&lines), "\n", "\\n"), name);
    return name;
}

/* The run's flags, without those that name a file or a handout of the machine that grades. */
static void add_flags_for_home(Text *command, const char *flags) {
    Strings words = {0};
    strings_add_words(&words, flags != NULL ? flags : "");
    for (size_t i = 0; i < words.count; i++) {
        if (string_is(words.items[i], "--handout") ||
            (i + 1 < words.count && path_is_file(words.items[i + 1]))) {
            i++;
            continue;
        }
        text_add(command, " ");
        quote_shell(command, words.items[i]);
    }
}

/* A graded student runs it in the handout's folder, on the mm.c there. */
static char *start_for_home(const Diagnosis *diagnosis, const char *words) {
    Text command = {0};
    text_add(&command, "./mdriver%s", words);
    add_flags_for_home(&command, diagnosis->flags);
    return text_take(&command);
}

static char *start_for_here(const Diagnosis *diagnosis, const char *words) {
    static const char *const variables[] = {"CC", "CFLAGS"};
    const char *const name = diagnosis->allocator->name;
    Text command = {0};
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        const char *const value = getenv(variables[i]);
        if (value == NULL || *value == '\0')
            continue;
        text_add(&command, "%s=", variables[i]);
        quote_shell(&command, value);
        text_add(&command, " ");
    }
    quote_shell(&command, home_program());
    text_add(&command, "%s", words);
    const char *const source = diagnosis->allocator->source;
    const bool is_default = home_lab_folder() != NULL
                                ? source != NULL && path_is_same(source, allocator_default())
                                : string_is(name, "mm.c") && allocator_is_mm(source);
    if (!is_default) {
        text_add(&command, " --allocator ");
        quote_shell(&command, name);
    }
    text_add(&command, "%s", diagnosis->flags != NULL ? diagnosis->flags : "");
    return text_take(&command);
}

char *command_start(const Diagnosis *diagnosis, const char *words) {
    return (setup_hides_prints(&diagnosis->setup) ? start_for_home : start_for_here)(diagnosis,
                                                                                     words);
}

/* `words` are the subcommand and the flags that go before the run's own. */
static void add_command(Text *out, const Case *c, const char *label, const char *words,
                        const char *before_trace, const char *path, const char *ending) {
    Text command = {0};
    text_add(&command, "%s%s%s", command_start(c->diagnosis, words), before_trace,
             *path == '-' && path[1] != '\0' ? "./" : "");
    quote_shell(&command, path);
    text_add(out, "  %-*s", FACT_MARGIN - 2, label);
    quote_plain(out, text_string(&command));
    text_add(out, "%s\n", ending);
}

void add_commands(Text *out, const Case *c, const Failure *failure) {
    const bool is_short =
        c->trace == failure->short_trace ||
        (setup_hides_prints(&c->diagnosis->setup) && c->trace->op_count <= LISTED_REQUESTS);
    const char *const path = is_short ? save_short_trace(out, c) : c->trace->path;
    const bool in_timing = c->fault->at.call == IN_TIMING;
    if (!is_short && setup_hides_prints(&c->diagnosis->setup)) {
        add_fact(out, "Reproduce",
                 "Your traces may differ from the graded ones. Run `%s`, and if "
                 "that passes, `%s`, which looks for a trace that fails.",
                 start_for_home(c->diagnosis, ""), start_for_home(c->diagnosis, " stress"));
        return;
    }
    add_command(out, c, "Reproduce:", "", in_timing ? " -f " : " -c ", path, "");
    if (in_timing)
        return;
    if (!is_short && !c->diagnosis->keeps_trace && c->trace->op_count > LISTED_REQUESTS)
        add_command(out, c, "Shrink:", " shrink", " ", path,
                    string_ends(path, "small.rep") ? " -o smaller.rep" : " -o small.rep");
    if (c->diagnosis->allocator->is_peer)
        return;
    add_command(out, c, "View:", " view", " ", path, " -o heap.html");
    add_command(out, c, "Debug:", " debug", " ", path, "");
}
