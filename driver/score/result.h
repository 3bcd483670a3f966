/* All that is known of one allocator on a set of traces. Every report format reads this alone.
 * A figure that was not measured is NAN. */
#ifndef HEAPLAB_SCORE_RESULT_H
#define HEAPLAB_SCORE_RESULT_H

#include "allocator/timing.h"
#include "rules/rules.h"
#include "score/failure.h"

/* The rules and traces that a result was measured under. It borrows all that it points to. */
typedef struct {
    const Rules *rules;
    const Trace *traces;
    size_t trace_count;
    const char *trace_source; /* "the classic eleven in DIR" and the like */
    uint64_t checksum;        /* of all traces and their weights */
    const Strings *handout;   /* what --handout took, and from where; may be NULL */
} Conditions;

typedef struct {
    const Trace *trace;
    Failure failure;
    uint64_t heap_bytes;
    uint64_t place_sum; /* of the pointers that the checked replay returned */
    uint64_t work;      /* as counted under `speed_measure = work`; else 0 */
    double util;
    double secs, kops;
    double baseline_secs;  /* of the allocator that took turns with this one */
    double speed_ratio;    /* over that allocator */
    Estimate estimate;     /* of that ratio's logarithm */
    double secs_error;     /* the standard error of `secs`, as a fraction */
    double baseline_error; /* and of `baseline_secs` */
    bool is_disturbed;     /* other work shared its core in every round */
    double latency;        /* seconds that 999 in 1000 requests stay within */
} TraceResult;

/* How the heap checker did; {0} unless the rules have points for it. */
typedef struct {
    double share;             /* of those points */
    bool is_unmarked;         /* no damage could be planted, so the share is not measured */
    char *verdict;            /* in one line */
    Strings reported, missed; /* kinds of damage */
} CheckerMark;

/* The figures for a whole run, which the score stage fills in. */
typedef struct {
    size_t correct, errors;
    uint64_t ops;                    /* of the traces that count for speed */
    double secs, kops;               /* the latter by the mean that the rules ask for */
    double pull, baseline_pull;      /* the sums of each trace's pull on that mean */
    double util;                     /* the mean */
    double speed_ratio;              /* over the baseline: the geometric mean */
    double latency;                  /* likewise */
    double relative;                 /* `kops` over the reference's, if the rules have one */
    double trace_points;             /* for correct traces; these count even beside an error */
    double checker_points;           /* and so do these */
    double perf_index_without_rules; /* before the cost of a breach; NAN if there is none */
    bool is_barred;                  /* a breach of the code rules has cost every point */
    double util_points, speed_points, perf_index, most_points;
    double noise; /* how far the timing's noise may have moved `perf_index`, either way */
    bool is_noisy;
} Score;

/* Points that one cause has cost. Its words quote no request, since a trace may be hidden. */
typedef struct {
    const char *cause;   /* a key, such as "footers"; the manual lists them */
    const char *part;    /* of the score: "utilization", "speed", "correctness" or "code rules" */
    const char *summary; /* one clause, the same for every allocator with this cause */
    const char *place;   /* "find_fit, line 82"; may be NULL */
    const char *advice;  /* one sentence; NULL if the driver knows of nothing to try */
    const char *command; /* that shows it; may be NULL */
    double points;
    Strings traces; /* their names, the costliest first */
    double util;    /* on the first of those, for a loss of utilization; else NAN */
} Loss;

/* The last different version of a lab folder's mm.c that passed, and what has changed since. */
typedef struct {
    bool is_in_folder, exists;
    double perf_index, util, kops;
    double util_gain, speed_gain, checker_gain, code_gain; /* in points; negative for a loss */
    const char *trace;                                     /* that has moved most; may be NULL */
    Strings edited;                                        /* functions and macros */
} Previous;

typedef struct {
    Conditions conditions;
    char *allocator, *compiler;
    char *baseline; /* its name; NULL if nothing was timed */
    Strings team;
    bool is_peer;      /* so `heap_bytes` is resident memory, not an sbrk heap */
    Failure failure;   /* of the whole run; there are then no traces */
    Failure breach;    /* of the code rules, where they are enforced; the rest is measured anyway */
    Failure *warnings; /* what only the extra checks found */
    size_t warning_count;
    TraceResult *traces; /* one for each trace of the conditions */
    size_t trace_count;
    Strings notes;           /* what the reader should know, though nothing failed */
    double perturbed_util;   /* only grading measures it: the mean, with sizes changed */
    Strings reasons_to_look; /* for staff alone */
    CheckerMark checker;
    Score score;
    Loss *losses; /* largest first; tools/losses.h fills them in */
    size_t loss_count;
    Previous previous; /* lab/previous.h fills it in */
} Result;

/* Records a failure of the whole run. */
void result_fail(Result *result, Failure failure);

/* Adds a warning. */
void result_warn(Result *result, Failure warning);

/* The failure of the whole run, or else a breach that costs every point. It may be none. */
const Failure *result_run_failure(const Result *result);

/* Adds a note, unless it is there already. */
void result_note(Result *result, const char *format, ...) PRINTF_LIKE(2, 3);

/* Adds a reason for staff to look at it, unless it is there already. */
void result_add_reason(Result *result, const char *reason);

/* All those reasons as one line, or NULL. */
char *result_reasons(const Result *result);

/* That of the whole run, or else of the first trace that failed. It may be none. */
const Failure *result_first_failure(const Result *result);

/* That of the rules, unless the allocator could not be counted and was timed. */
SpeedMeasure result_speed_measure(const Result *result);

/* Records the failure of one trace. */
void trace_result_fail(TraceResult *row, Failure failure);

double utilization(uint64_t peak_bytes, uint64_t heap_bytes);

static inline bool trace_is_valid(const TraceResult *trace) {
    return trace->failure.kind == FAILURE_NONE;
}

#endif
