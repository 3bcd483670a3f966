/* Grades a class into a folder, and keeps what an earlier run has left there and still holds. */
#ifndef HEAPLAB_GRADE_CLASS_H
#define HEAPLAB_GRADE_CLASS_H

#include "grade/gradebook.h"
#include "grade/regrade.h"

/* Set the fields up to `roster`; zero the rest. */
typedef struct {
    char *folder;           /* for the grades */
    const char *handins;    /* the folder that the roster was read from */
    Platform upload;        /* that the feedback files are named for */
    const Regrade *regrade; /* NULL to grade everyone */
    Roster roster;
    Grade *grades;      /* one for each submission */
    uint64_t *keys;     /* of each grade's saved result */
    size_t *leaders;    /* whose grade each one shares: its own, or that of the first in its team */
    size_t done, total; /* without the other members of teams */
} Class;

/* Fills in the grades, and writes each student's feedback. */
Gradebook class_grade(Class *class, Grader *grader, size_t jobs, bool fresh);

/* Writes a file of the grades' folder, or ends the program. Leaves `content` empty. */
void class_store(const Class *class, const char *name, Text *content);

#endif
