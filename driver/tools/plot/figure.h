/* A picture in the making: a folder of data and scripts, in which gnuplot then runs.
 *
 * The scripts are copies of those in plot/. All that they know of a run is in the variables of
 * data.gp and in tables, so users' text reaches gnuplot only as quoted strings. */
#ifndef HEAPLAB_TOOLS_PLOT_FIGURE_H
#define HEAPLAB_TOOLS_PLOT_FIGURE_H

#include "sys/files.h"

typedef struct {
    const char *kind;   /* plot/KIND.gp draws it */
    const char *format; /* "png", "svg" or "gif" */
    bool keep;
    char *folder;
    Output picture;
    Output table; /* the one being written */
    Text variables;
} Figure;

/* With `keep`, the folder is beside `path` and stays. Each function ends the program on error. */
Figure figure_open(const char *kind, const char *path, const char *format, bool keep);

/* One of these ends a figure. */
void figure_draw(Figure *figure);
void figure_abandon(Figure *figure);

/* Each sets a variable. A `name` such as "label[2]" needs its array to be declared first. */
void figure_array(Figure *figure, const char *name, size_t count);
void figure_number(Figure *figure, double value, const char *name, ...) PRINTF_LIKE(3, 4);
void figure_string(Figure *figure, const char *value, const char *name, ...) PRINTF_LIKE(3, 4);

/* Starts the file NAME-NUMBER.dat, or NAME.dat for number 0, and ends the one before it. */
FILE *figure_table(Figure *figure, const char *name, size_t number, const char *columns);

/* A name on one line; of one that is longer than `limit` bytes, "..." and the end. */
char *short_name(const char *name, size_t limit);

#endif
