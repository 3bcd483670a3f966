/* The file names in a download of all submissions:
 *     Autolab  EMAIL_VERSION_mm.c
 *     Canvas   NAME_USER_FILE_mm.c, with _LATE after the name if it was, and mm-1.c for a retry */
#ifndef HEAPLAB_GRADE_EXPORTS_H
#define HEAPLAB_GRADE_EXPORTS_H

#include "base/text.h"

typedef struct {
    char *name;
    char *id;         /* NULL unless from Canvas */
    uint64_t version; /* a later upload has a higher one */
    bool is_export, is_late;
    bool is_mm; /* the student called it mm.c, or nearly so */
} FileName;

/* `file` ends in ".c". One that neither platform named is called by the rest. The caller frees the
 * strings. */
FileName export_parse(const char *file);

#endif
