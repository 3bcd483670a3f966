/* Which hand-ins a folder holds, and whose they are. docs/staff.md has the layouts. */
#ifndef HEAPLAB_GRADE_ROSTER_H
#define HEAPLAB_GRADE_ROSTER_H

#include "base/text.h"

typedef struct {
    char *name; /* no two are the same */
    char *source;
    char *folder; /* all of which is this student's; NULL for a file on its own */
    char *id;     /* the user's number in Canvas, or NULL */
    bool is_late; /* as Canvas marks it */
} Submission;

typedef struct {
    char *path;
    char *reason;
    bool is_skipped; /* else it is graded, but staff should check that it was the right file */
} Remark;

typedef struct {
    Submission *submissions; /* by name */
    size_t count;
    Remark *remarks;
    size_t remark_count;
    Strings headers; /* beside the files that are on their own, for all of them */
} Roster;

/* `ours` is a folder to pass over, such as the one that the grades go to. */
bool roster_read(Roster *roster, const char *folder, const char *ours, Error *error);
void roster_free(Roster *roster);

/* Changes when anything does that the hand-in could be built from. */
uint64_t roster_fingerprint(const Roster *roster, const Submission *submission);

/* Adds bytes to a fingerprint. */
uint64_t fingerprint_add(uint64_t fingerprint, const char *bytes, size_t size);
uint64_t fingerprint_add_file(uint64_t fingerprint, const char *path);

#endif
