#include "sys/trouble.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/wait.h>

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

void trouble_look_at_run(const char *program, int status) {
    enum { SHELL_SIGNALS = 128 }; /* a wrapper script adds this to its child's signal */
    const int ending = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status) - SHELL_SIGNALS;
    if (ending == SIGKILL || ending == SIGTERM || ending == SIGHUP)
        trouble_report("%s was killed by signal %d", program, ending);
}
