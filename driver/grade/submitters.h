/* Who handed in what, by the submission_metadata.yml of a Gradescope export. */
#ifndef HEAPLAB_GRADE_SUBMITTERS_H
#define HEAPLAB_GRADE_SUBMITTERS_H

#include "sys/text.h"

/* What the file does not say is NULL. */
typedef struct {
    char *folder; /* "submission_123" */
    char *name, *sid, *email;
} Submitter;

typedef struct {
    Submitter *all;
    size_t count;
} Submitters;

/* Takes any text. It reads only as much of YAML as Gradescope writes there. */
Submitters submitters_parse(const char *text);

#endif
