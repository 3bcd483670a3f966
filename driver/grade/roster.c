#include "grade/roster.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "sys/files.h"

static void add_remark(Roster *roster, Remark remark) {
    roster->remarks = xgrow(roster->remarks, roster->remark_count, sizeof remark);
    roster->remarks[roster->remark_count++] = remark;
}

void roster_skip(Roster *roster, const char *path, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_remark(roster, (Remark){path, string_vformat(format, arguments), true});
    va_end(arguments);
}

void roster_ambiguous(Roster *roster, const char *path, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_remark(roster, (Remark){path, string_vformat(format, arguments), false});
    va_end(arguments);
}

void roster_add(Roster *roster, Submission submission) {
    roster->submissions = xgrow(roster->submissions, roster->count, sizeof submission);
    roster->submissions[roster->count++] = submission;
}

static int by_name(const void *a, const void *b) {
    const Submission *const first = a, *const second = b;
    const int order = strcmp(first->name, second->name);
    return order != 0 ? order : strcmp(first->source, second->source);
}

/* The path alone does not tell the members of a team apart. */
static const char *name_by_path(const Submission *submission, const char *path, size_t number) {
    return submission->platform == PLATFORM_GRADESCOPE
               ? string_format("%s (%zu)", submission->name, number)
               : path;
}

void roster_finish(Roster *roster, const char *folder) {
    char *const prefix = path_join(folder, "");
    for (bool again = roster->count > 0; again;) {
        again = false;
        qsort(roster->submissions, roster->count, sizeof *roster->submissions, by_name);
        for (size_t first = 0, end = 1; first < roster->count; first = end++) {
            Submission *const all = roster->submissions;
            while (end < roster->count && string_is(all[first].name, all[end].name))
                end++;
            for (size_t i = first; end - first > 1 && i < end; i++) {
                const char *const name =
                    name_by_path(&all[i], all[i].source + strlen(prefix), i - first + 1);
                roster_ambiguous(roster, all[i].source,
                                 "%zu hand-ins are named %s; this one is graded as %s", end - first,
                                 all[i].name, name);
                all[i].name = name;
                again = true;
            }
        }
    }
}
