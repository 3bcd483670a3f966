/* The flags that subcommands share, and the Lab that they describe. */
#ifndef HEAPLAB_CLI_LAB_H
#define HEAPLAB_CLI_LAB_H

#include "cli/args.h"
#include "lab/lab.h"

extern const Flag trace_flags[];     /* which traces */
extern const Flag allocator_flag[];  /* --allocator */
extern const Flag condition_flags[]; /* the rules, and what overrides them */

/* The one --allocator, or the handout's, or the default one. */
const char *chosen_allocator(const Args *args);

/* These rules, with the flags for settings on top. Ends the program if they are bad. */
Rules rules_with_flags(const Args *args, const char *name);

/* For a command that builds without a lab, and so has `handout_flag` alone of the conditions. */
extern const Flag handout_flag[];
BuildOptions chosen_build_options(const Args *args);

/* Reads the rules and the traces, or ends the program. The traces are those of `paths` (may be
 * NULL) and -f; without any, those of -t, of the rules, of the handout, or the shipped ones. */
Lab lab_open(const Args *args, const Strings *paths);

/* The same, with no notes on what a handout gave: for output that shows `Lab.handout` itself. */
Lab lab_open_quietly(const Args *args, const Strings *paths);

/* For a subcommand whose `paths` must be exactly one trace file. */
Lab lab_open_one(const Args *args, const Strings *paths);

/* Each ends the program unless the lab has that. `use` is "the upload" or the like. */
void insist_on_course_traces(const Lab *lab);
void insist_on_score(const Lab *lab, const char *use);

#endif
