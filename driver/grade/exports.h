/* How each platform names the files in its download. Nothing else knows of these names.
 *
 *     Canvas      NAME[_LATE]_USER_ATTACHMENT_FILE, or [LATE_]anon_ID_ATTACHMENT_FILE
 *     Moodle      NAME_ID_assignsubmission_file, of a student or a group; then _FILE or a folder
 *     Blackboard  TITLE_USER_attempt_YYYY-MM-DD-HH-MM-SS_FILE, and a .txt for each attempt
 *     Gradescope  submission_N, a folder
 *     Classroom   SLUG-LOGIN, a folder in SLUG_submissions_TIME
 *     Autolab     EMAIL_VERSION_FILE, or VERSION_EMAIL_FILE if FILE has an underscore */
#ifndef HEAPLAB_GRADE_EXPORTS_H
#define HEAPLAB_GRADE_EXPORTS_H

#include "sys/text.h"

typedef enum {
    PLATFORM_NONE,
    PLATFORM_MOODLE,
    PLATFORM_BLACKBOARD,
    PLATFORM_AUTOLAB,
    PLATFORM_GRADESCOPE,
    PLATFORM_CLASSROOM,
    PLATFORM_CANVAS, /* last, since any name with two numbers looks like one of its own */
    PLATFORM_COUNT,
} Platform;

const char *export_word(Platform platform);  /* "canvas", as a flag has it; NULL for none */
const char *export_title(Platform platform); /* "Canvas" */

/* The file that the platform puts beside the hand-ins, or NULL. */
const char *export_own_file(Platform platform);

/* What a name says. All entries with one `owner` belong to one student. */
typedef struct {
    Platform platform;
    const char *owner, *name, *id;
    const char *file; /* as the student called it; "" for a folder of files, or a receipt */
    const char
        *prefix; /* how a feedback file's name starts in a bulk upload; NULL if there is none */
    uint64_t attempt; /* a later one is higher */
    uint64_t upload;  /* within an attempt, a later file is higher */
    bool is_late, is_anonymous;
    bool has_title; /* `owner` may start with words of the assignment, which all owners share */
} Export;

/* Reads the name of an entry in the folder called `parent`. Its platform is PLATFORM_NONE if no
 * pattern fits. It may point into `entry`. */
Export export_parse(const char *entry, const char *parent, bool is_folder);

#endif
