/* What the driver and a runner say to each other.
 *
 * A runner is a small program made of this folder, memlib and one allocator. It takes a Command,
 * and answers with any number of streamed replies and then REPLY_DONE, or with REPLY_FAULT and
 * then ends. It reports facts only; the words and the score are the driver's, which trusts nothing
 * in a reply. Every field is 64 bits wide, so a 32-bit runner has the same layout. */
#ifndef HEAPLAB_RUNNER_PROTOCOL_H
#define HEAPLAB_RUNNER_PROTOCOL_H

#include <stdint.h>

#include "runner/records.h"

enum { FD_COMMANDS = 3, FD_REPLIES = 4, FD_PROGRESS = 5 };

#define NO_OP UINT64_MAX

typedef enum {
    COMMAND_LOAD,    /* `op_count` requests follow */
    COMMAND_CHECK,   /* one checked replay */
    COMMAND_TIME,    /* bare replays for `nanos` in all; answers with the fastest */
    COMMAND_LATENCY, /* answers with the 99.9th percentile of single requests */
    COMMAND_TEAM,
    COMMAND_EXIT,
    COMMAND_TRY,   /* `op_count` requests and `trial_count` Trials follow */
    COMMAND_AUDIT, /* `heap_bytes` follow, and replace the heap; then the heap checker is called */
    COMMAND_COUNT, /* from here on, only for a runner that has a file for it */
    COMMAND_KINDS,
} CommandKind;

typedef enum { CHECK_PLACES, CHECK_PAYLOADS, CHECK_HEAP } CheckDepth; /* as -d counts */

typedef struct {
    uint64_t op_count, slot_count;
    uint64_t heap_limit, low_heap, alignment;
    uint64_t block_limit; /* observed: a call that runs more basic blocks is endless; 0 for none */
    uint64_t debugged;    /* leave signals alone, and stop in the debugger at a fault */
} LoadCommand;

enum { RESTORED_LIMIT = 32, JUNK_LIMIT = 32 << 20 };

/* Unusual conditions for a checked replay; {0} for none. */
typedef struct {
    uint64_t junk_bytes;      /* this much of the heap holds junk before mm_init */
    uint64_t allows_null;     /* NULL is a right answer where the heap cannot hold the request */
    uint64_t announces;       /* each request is printed before it is made */
    uint64_t checker_ends_at; /* the heap checker follows only so many requests; 0 for all */
    uint64_t fills_as_2002;   /* each payload byte is the low byte of its request's `line`, and is
                               * looked at only after a realloc */
    struct {
        uint64_t address, size;
    } restored[RESTORED_LIMIT]; /* globals that get their first values back before mm_init */
} Variation;

typedef struct {
    uint64_t nanos;
    uint64_t place_sum; /* of a checked replay, which each timed one should repeat; 0 if unknown */
    uint64_t keeps_state; /* only mm_init comes between the replays, so their time is no result */
} TimeCommand;

/* A bit in the byte that lies `at` bytes before a payload. A `mask` of 0 is no such bit. */
typedef struct {
    uint64_t at, mask;
    uint64_t used; /* the masked byte, when it means "used" */
} TagFlag;

/* A free-list link, `at` bytes into the payload (modulo 2^64). A `width` of 0 is no such link. */
typedef struct {
    uint64_t at, width;
    uint64_t unit, base, is_relative; /* see link_target */
} TagLink;

enum { EPILOGUE_LIMIT = 32, DUMP_LIMIT = 4 << 20 };

/* How an allocator lays out its blocks, as heap/format.c finds it and blocks.h reads it. */
typedef struct {
    uint64_t width;     /* of a header or footer; 0 if the layout is unknown */
    uint64_t header_at; /* bytes from the header, where a block starts, to its payload */
    uint64_t size_mask, size_shift, size_unit, size_extra; /* see tag_size */
    TagFlag used, prev_used;
    uint64_t footer_at; /* bytes from the footer to the block's end; 0 for no footers */
    uint64_t used_have_footers, footers_have_flag;
    TagLink next, prev;
    uint64_t first;              /* the offset of the first block's payload */
    uint64_t prologue, epilogue; /* their sizes, or 0 */
    uint64_t reaches_end;        /* the blocks fill the heap */
    uint64_t is_whole;           /* the probe passed, and nothing here is a guess */
} BlockFormat;

typedef struct {
    uint64_t depth;
    Variation variation;
    uint64_t long_copies;  /* report a realloc that copies past its new payload, with no damage */
    uint64_t placements;   /* stream a Placement for each request */
    Schedule walks;        /* stream PartChanges */
    BlockFormat format;    /* to walk by, in place of mm_walk */
    Schedule events;       /* observed: stream Events and CodeRuns; the `step` is 0 or 1 */
    uint64_t every_access; /* in place of the CodeRuns, loads and stores outside the heap too */
    Schedule traps;        /* not observed: stream the stores as Events; the `step` is 0 or 1 */
    uint64_t dump_first;   /* stream the heap, up to DUMP_LIMIT, from this moment on; 0 for never */
    /* Report the first request after which byte `watch_byte` of the block made by request
     * `watch_op` has changed. During request `trap_op`, catch the very write. */
    uint64_t watching, watch_op, watch_byte, trap_op;
    uint64_t stops, stop_at; /* for a debugger: before this request, from 1; 0 is mm_init */
} CheckCommand;

typedef struct {
    uint64_t budget, profiles;
    uint64_t depth, allows_null; /* as for a checked replay */
    uint64_t header_at;          /* for a profile, as in a BlockFormat; 0 if unknown */
} CountCommand;

enum { TRIAL_TRACES = 16, TRIAL_OPS = 1 << 18, TRIALS_AT_ONCE = 1024, TRIAL_SITES = 1 << 14 };

enum { SITE_REACHED = 1, SITE_IN_LAST_REQUEST = 2 }; /* the bits of a site's byte */

enum { CAREFUL_TRIALS = 8 }; /* verdicts are sent in batches of this many, and singly at first */

/* What a trial does to a constant. */
typedef enum {
    CONSTANT_ADD,
    CONSTANT_SET,
    CONSTANT_TIMES,
    CONSTANT_OVER,
    CONSTANT_INVERT
} ConstantChange;

/* Switches on one edit of an allocator that driver/diagnose/mutants has prepared; {0} for none. */
typedef struct {
    uint32_t site, edit;
    uint32_t dropped; /* a second site, whose statement is left out; or 0 */
    uint32_t change;
    int32_t operand;
} Trial;

/* Runs each trial on several short traces, and streams a Verdict for it. A fault ends one replay,
 * and not the runner. */
typedef struct {
    Variation variation;
    uint64_t depth;
    uint64_t op_count, trial_count;
    uint64_t trace_count, trace_ends[TRIAL_TRACES];
    uint64_t must_pass;      /* a bit for each trace whose failure ends the trial */
    uint64_t spare_failures; /* so does one more failure than these */
    uint64_t passes;         /* over each trace */
    uint64_t step_limit;     /* a call that reaches more sites is endless */
    uint64_t step_budget; /* a trial that takes more in all neither passes nor fails; 0 for none */
    uint64_t site_count;  /* a byte for each follows the verdict: was it reached? */
} TryCommand;

typedef struct {
    uint64_t passed;        /* a bit for each trace */
    uint64_t heap_bytes;    /* summed over those */
    uint64_t sites_reached; /* on any trace */
    uint64_t steps;         /* its whole cost, in which requests and bytes of heap count too */
    uint64_t most_steps;    /* of a call that returned */
    uint64_t kind, op, pass, signal; /* of the first trace's fault */
} Verdict;

typedef struct {
    uint64_t kind;
    union {
        LoadCommand load;
        CheckCommand check;
        TimeCommand time;
        CountCommand count;
        TryCommand trials;
        uint64_t heap_bytes;
        uint64_t exit_status;
    };
} Command;

typedef enum {
    REPLY_DONE,
    REPLY_FAULT, /* may come twice: the second has the backtrace, which can itself crash */
    REPLY_TEXT,
    REPLY_PLACEMENTS, /* from here on, records for a Recording */
    REPLY_CHANGES,
    REPLY_EVENTS,
    REPLY_RUNS,
    REPLY_STREAM, /* bytes that the stage which asked for them parses and checks */
    REPLY_KINDS,
} ReplyKind;

enum { REPLY_LIMIT = 1 << 16 };

/* Comes before each reply's `size` bytes. */
typedef struct {
    uint64_t kind, size;
} ReplyHeader;

typedef struct {
    uint64_t heap_limit; /* what could be reserved; 0 if nothing */
    uint64_t heap_bytes; /* for libc and its peers, the growth of resident memory */
    uint64_t nanos, repeats;
    uint64_t has_checkheap, calloc_is_stub;
    uint64_t init_bytes;   /* the heap's size right after mm_init */
    uint64_t place_sum;    /* of all the pointers that were returned */
    uint64_t realloc_zero; /* 1 + the first realloc to 0 bytes that gave no NULL; else 0 */
} Done;

typedef enum {
    FAILURE_NONE,
    FAILURE_MISALIGNED,
    FAILURE_OUTSIDE_HEAP,
    FAILURE_OVERLAP,
    FAILURE_CORRUPTED,
    FAILURE_REALLOC_LOST_DATA,
    FAILURE_NOT_ZEROED,
    FAILURE_OUT_OF_MEMORY,
    FAILURE_INIT_FAILED,
    FAILURE_CHECKHEAP,
    FAILURE_CRASH,
    FAILURE_TIMEOUT,
    FAILURE_EXIT,
    FAILURE_BUILD, /* from here on, never a runner's to report; these three are for a whole run */
    FAILURE_RULE,
    FAILURE_GRADER,     /* the grader or the machine failed, so there is no verdict */
    FAILURE_SKIPPED,    /* no file of the student was graded, so there is none either */
    FAILURE_FRESH_HEAP, /* these three are warnings, unless the rules are strict */
    FAILURE_HEAP_VARIES,
    FAILURE_REALLOC_ZERO,
    FAILURE_UNDEFINED, /* only ever a warning */
    FAILURE_KINDS,
} FailureKind;

/* Whose code is running. */
typedef enum { IN_RUNNER, IN_INIT, IN_REQUEST, IN_CHECKHEAP, IN_WALK, IN_TIMING } Call;

/* Lives in the file at FD_PROGRESS, where it outlasts any kind of death. */
typedef struct {
    uint64_t op; /* NO_OP before the first request; `op_count` in the last look at the payloads */
    uint64_t call;
    uint64_t beat; /* counts calls into the allocator */
} Progress;

typedef struct {
    uint64_t op; /* the request that returned it, or NO_OP for no block */
    uint64_t address, size;
} Span;

enum { FRAME_LIMIT = 48, WINDOW = 8 };

/* Payload bytes that are not what they should be. */
typedef struct {
    uint64_t first, last;
    uint64_t window_at; /* `first`, rounded down to a multiple of 4 */
    uint64_t window_size;
    uint8_t found[WINDOW], expected[WINDOW];
} Damage;

typedef enum { CAUGHT_NOT, CAUGHT_READ, CAUGHT_WRITE, CAUGHT_OTHER } Caught; /* by a sanitizer */

typedef struct {
    uint64_t kind;
    Progress at;
    uint64_t heap_start, heap_bytes, heap_limit;
    int64_t refused; /* the last step that mem_sbrk refused, or 0 */
    Span block;      /* the block returned, or the damaged one */
    Span other;      /* the one it overlaps, or the one handed to free or realloc */
    Damage damage;
    uint64_t signal, address, stack_overflow, is_assert, caught, access_size;
    uint64_t exit_status; /* filled in by the driver */
    uint64_t frame_count, frames[FRAME_LIMIT];
} Fault;

#endif
