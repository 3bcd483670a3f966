#include "host/trouble.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "base/text.h"

/* clang-format off */
static const char *const signs_of_machine[] = {
    "No space left on device", "Disk quota exceeded", "Input/output error", "Too many open files",
    "Read-only file system", "Resource temporarily unavailable", "cannot execute", "cannot run ",
    "Killed signal terminated", "Terminated signal terminated", "internal compiler error: Killed",
    "unable to execute command: Killed", "terminated with signal 9", NULL};

static const char *const signs_of_memory[] = {
    "out of memory", "memory exhausted", "Cannot allocate memory", "failed to map segment", NULL};

static const char *const signs_of_compiler[] = {
    "error: unrecognized command", "error: unknown argument", "error: unsupported option",
    "error: unrecognized option", "internal compiler error", "PLEASE submit a bug report", NULL};

/* A line with one of these repeats words of the source, or tells of a limit of ours. */
static const char *const signs_of_source[] = {
    "#error", "#warning", "#pragma", " | ", "static assert", "static_assert", "warning: ", "note: ",
    "File size limit", NULL};
/* clang-format on */

static char first_trouble[400];

void trouble_report(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (*first_trouble == '\0')
        vsnprintf(first_trouble, sizeof first_trouble, format, arguments);
    va_end(arguments);
}

const char *trouble_found(void) {
    return *first_trouble != '\0' ? first_trouble : NULL;
}

void trouble_forget(void) {
    *first_trouble = '\0';
}

static bool has_any(const char *line, const char *const *signs) {
    while (*signs != NULL && strstr(line, *signs) == NULL)
        signs++;
    return *signs != NULL;
}

/* clang leaves "#error" out of its message, and shows the source in the next line. */
static bool repeats_source(const char *line, const char *rest) {
    char *const next = string_format("%.*s", (int)strcspn(rest, "\n"), rest);
    const bool repeats = has_any(line, signs_of_source) || strstr(next, "#error") != NULL;
    free(next);
    return repeats;
}

/* The first line with one of the signs, as a new string; NULL if there is none. */
static char *line_with(const char *output, const char *const *signs) {
    while (*output != '\0') {
        char *const line = string_format("%.*s", (int)strcspn(output, "\n"), output);
        output += strlen(line);
        output += *output == '\n';
        if (has_any(line, signs) && !repeats_source(line, output))
            return line;
        free(line);
    }
    return NULL;
}

/* Did a program that found no memory come near our own limit? gcc says what it asked for. */
static bool came_near(uint64_t limit, const char *line) {
    static const char asked[] = "allocating ";
    struct rusage usage = {0};
    getrusage(RUSAGE_CHILDREN, &usage);
    const char *const size = strstr(line, asked);
    const double wanted =
        1024.0 * (double)usage.ru_maxrss + (size != NULL ? strtod(size + strlen(asked), NULL) : 0);
    return limit > 0 && wanted > (double)limit / 4;
}

void trouble_look_at_run(const char *program, int status, const char *output,
                         uint64_t memory_limit) {
    enum { SHELL_SIGNALS = 128 }; /* a wrapper script adds this to its child's signal */
    const int ending = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status) - SHELL_SIGNALS;
    if (ending == SIGKILL || ending == SIGTERM || ending == SIGHUP)
        trouble_report("%s was killed by signal %d", program, ending);
    char *const machine = line_with(output, signs_of_machine);
    char *const memory = line_with(output, signs_of_memory);
    if (machine != NULL)
        trouble_report("%s", machine);
    if (memory != NULL && !came_near(memory_limit, memory))
        trouble_report("%s", memory);
    free(machine), free(memory);
}

void trouble_look_at_build(const char *log) {
    char *const line = line_with(log, signs_of_compiler);
    if (line != NULL && strstr(log, "File size limit") == NULL)
        trouble_report("%s", line);
    if (log[strspn(log, " \n")] == '\0')
        trouble_report("the compiler failed without a word");
    free(line);
}
