/* A course's own folder, as its students have it: which allocator it builds, how, on which traces,
 * and how it scores. Nothing in the folder is ever run. */
#ifndef HEAPLAB_RULES_HANDOUT_HANDOUT_H
#define HEAPLAB_RULES_HANDOUT_HANDOUT_H

#include "rules/handout/constants.h"
#include "rules/handout/folder.h"
#include "rules/rules.h"
#include "source/interface.h"

typedef struct {
    char *folder;
    char *source; /* the allocator; NULL if the folder has none */
    const Interface *interface;
    bool lacks_realloc;
    char *makefile; /* its name; NULL if none was read */
    bool m32;
    const char *m32_origin; /* words for what shows that */
    Text cflags;            /* as words */
    bool has_unread_flags;  /* its Makefile may compile the allocator with more than those */
    Strings helpers;        /* the headers, and the other C files of the allocator's program */
    Constants constants;
    bool multiplies_by_weight; /* its driver takes a trace's weight as a factor */
    Strings report; /* lines for the user: what was taken from where, and what could not be read */
} Handout;

/* `folder` holds the handout, or has it in one folder below. `source` is the allocator that the
 * user has named, or NULL. */
bool handout_open(Handout *handout, const char *folder, const char *source, Error *error);

/* conditions.c */

/* The built-in rules that are nearest to the course's. */
const char *handout_base(const Handout *handout);

/* Puts the course's settings into `rules`, but for the traces and those that are given. Where it
 * would need a stand-in for a part of the score, it adds to `no_score`. */
void handout_apply(Handout *handout, bool is_checkpoint, Rules *rules);

/* traces.c */

/* Adds the traces that the course runs, from `folder` unless that is NULL, and returns words for
 * them. NULL if there are none. */
char *handout_find_traces(Handout *handout, const char *folder, Strings *paths);

/* Why these files, which the handout has led to, are not all of the course's traces; else NULL. */
char *handout_lacks_traces(const Handout *handout, const Strings *paths, bool is_folder_named);

/* Would the course's driver weigh this trace in another way than rules can? */
bool handout_weighs_otherwise(const Handout *handout, const Trace *trace);

/* As handout_find_traces, for a folder of traces alone, if a config.h beside it or in it lists some
 * of them. */
char *handout_find_listed(const char *folder, Strings *paths);

#endif
