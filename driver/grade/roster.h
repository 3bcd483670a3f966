/* The students of a class, their hand-ins, and what was left out. */
#ifndef HEAPLAB_GRADE_ROSTER_H
#define HEAPLAB_GRADE_ROSTER_H

#include "grade/exports.h"

typedef struct {
    const char *name;       /* no two are the same */
    const char *source;     /* the members of a team share theirs */
    const char *folder;     /* all of which is this student's; NULL for files on their own */
    const char *obstacle;   /* why `source` is not graded; NULL if it is */
    const char *id, *email; /* as its platform has them; each may be NULL */
    const char *listed_as;  /* the name in the download, which others may have too */
    const char *prefix;     /* as in Export */
    Platform platform;
    bool is_late, is_anonymous;
    bool is_built_in; /* `source` is the name of an allocator of ours, and no path */
    /* Where the platform has renamed several files: each one's path, and the name that the student
     * gave it. The source comes first. */
    Strings parts, part_names;
    const char
        *assembled; /* the source's copy among those files, once handin_assemble has made it */
} Submission;

typedef struct {
    const char *path;
    const char *reason;
    bool is_skipped; /* else it is graded, but staff should check that it was the right file */
} Remark;

typedef struct {
    Platform platform;       /* that most of the folder comes from */
    char *title;             /* what seems to stand before the user in every name; or NULL */
    Submission *submissions; /* by name */
    size_t count;
    Remark *remarks;
    size_t remark_count;
    Strings headers; /* that are nobody's own, beside the files that are on their own */
} Roster;

void roster_add(Roster *roster, Submission submission);

void roster_skip(Roster *roster, const char *path, const char *format, ...) PRINTF_LIKE(3, 4);
void roster_ambiguous(Roster *roster, const char *path, const char *format, ...) PRINTF_LIKE(3, 4);

/* Sorts by name. Submissions with the same name are renamed to their paths below `folder`. */
void roster_finish(Roster *roster, const char *folder);

#endif
