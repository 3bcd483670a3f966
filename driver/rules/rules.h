/* What a course asks of an allocator, and how it scores one. */
#ifndef HEAPLAB_RULES_H
#define HEAPLAB_RULES_H

#include "trace/trace.h"

#define NO_LIMIT UINT64_MAX

typedef struct {
    double low, high; /* no points at `low`, all of them at `high` */
} Range;

typedef struct {
    char *pattern; /* of trace names */
    Weight weight;
    uint32_t line;
} Weighting;

typedef struct {
    Weighting *items;
    size_t count;
} Weights;

typedef enum { MEAN_TOTAL, MEAN_HARMONIC, MEAN_GEOMETRIC } SpeedMean;
typedef enum { SPEED_TIME, SPEED_WORK } SpeedMeasure;

/* How a course's own driver checks payloads. Starts as {0}, for a driver that is not at hand. */
typedef enum { FILL_UNKNOWN, FILL_BY_ID, FILL_OTHER } Fill;
typedef struct {
    Fill fill;              /* by id: as in 2002, and checked only after a realloc */
    uint64_t checked_bytes; /* at a payload's start; 0 for all of it */
    bool checks_both_ends;  /* and as many at its end */
} CourseChecks;

typedef struct {
    char *name;              /* a built-in name, or the path as given */
    uint64_t given;          /* see setting_is_given */
    uint32_t reference_line; /* where its file names the reference */
    bool sets_speed_range;   /* that file itself does, or a handout */
    bool is_later;           /* it is the lab of 2013 or of 2016, or has one as its base */
    CourseChecks course;     /* from a handout */

    /* Each of the rest is a row in settings.c. */
    Strings traces; /* files and folders; none means the shipped traces */
    Weights weights;
    uint64_t alignment, max_heap;
    uint64_t util_floor; /* peak and heap each count as this much at least; 0 is by interface */
    bool m32, low_heap;
    char *cflags;         /* for the allocator's own files, as words; NULL for none */
    Strings helpers;      /* headers and C files for an allocator that has none of that name */
    uint64_t check_depth; /* as -d counts */
    bool strict;          /* a warning is an error */
    double timeout, request_timeout, compile_timeout;
    double total_timeout;  /* for all of one hand-in, when grading */
    double trace_points;   /* for all traces together; each correct one earns its share */
    double checker_points; /* each kind of damage that the heap checker reports earns its share */
    double util_points, speed_points;
    Range util_range, speed_range; /* the latter in Kops, or relative if there is a reference */
    SpeedMean speed_mean;
    SpeedMeasure speed_measure;
    double speed_needs_util; /* below this utilization, speed earns nothing */
    double util_needs_speed; /* and the other way round, in the unit of `speed_range` */
    Strings no_score;        /* reasons to give the figures alone */
    char *reference;         /* an allocator's name, or NULL */
    uint64_t max_globals;
    Strings forbidden_calls;
    Strings allowed_calls; /* if there are any, all others are forbidden */
    double breach_cost;    /* points lost for breaking these three; INFINITY for all */
    char *problem;         /* the name that Autolab knows the score by */
} Rules;

double rules_most_points(const Rules *rules);

static inline bool rules_give_score(const Rules *rules) {
    return rules->no_score.count == 0;
}

/* The weight that these rules give a trace: its own, unless a pattern matches its name. */
Weight rules_weight(const Rules *rules, const Trace *trace);

/* Warns of each weight whose pattern matches none of these traces. */
void rules_check_weights(const Rules *rules, const Trace *traces, size_t count);

#endif
