/* A trace: requests that are known to be consistent. docs/reference.md has the file formats. */
#ifndef HEAPLAB_TRACE_H
#define HEAPLAB_TRACE_H

#include <stdio.h>

#include "sys/text.h"
#include "trace/op.h"

enum { REQUEST_LIMIT = 200000000 };

/* The numbers are those of the 2013 header. */
typedef enum { WEIGHT_NONE, WEIGHT_BOTH, WEIGHT_UTIL, WEIGHT_THRU } Weight;

#define NULL_ID UINT64_MAX /* written -1 */

typedef struct {
    char *path; /* as the user gave it */
    Op *ops;
    uint64_t *ids; /* ids[n] is what the file calls the block of ops[n] */
    size_t op_count;
    uint32_t slot_count;
    uint64_t peak_bytes;
    size_t peak_op; /* the first request after which `peak_bytes` are live */
    Weight weight;
    bool has_2002_header;
    uint64_t checksum; /* of the requests, so every spelling of a trace has the same one */
    char *remark;      /* an oddity that the user should hear of, or NULL */
} Trace;

extern const Trace empty_trace;

/* Reads any dialect; the path "-" is standard input. */
bool trace_read(Trace *trace, const char *path, Error *error);
bool trace_read_stream(Trace *trace, FILE *file, const char *path, Error *error);
void trace_free(Trace *trace);

/* Writes the 2016 dialect, whole or not at all. The requests start on this line. */
enum { FIRST_REQUEST_LINE = 5 };
bool trace_write(const Trace *trace, const char *path, Error *error);

/* A copy with every size multiplied by `factor`; a size that was not 0 stays so. */
Trace trace_scale(const Trace *trace, double factor);

/* A request as the file has it ("a 7 100"), and the function it calls ("mm_malloc"). */
void trace_add_request(Text *out, const Trace *trace, size_t op);
const char *op_function(OpKind kind);

/* The last request before `op` that gave `op`'s slot its block, or SIZE_MAX if it was empty. */
size_t trace_origin(const Trace *trace, size_t op);

/* Payload bytes that are live just before request `op`. */
uint64_t trace_live_bytes(const Trace *trace, size_t op);

/* Adds the paths of a folder's traces: the classic eleven in their order if it holds them all,
 * which sets `*classic`, and else every trace by name. */
bool trace_find(const char *folder, Strings *paths, bool *classic, Error *error);

/* Words for what trace_find found, such as "all 9 in traces". */
char *trace_found_words(const char *folder, size_t count, bool classic);

/* Is this file one that trace_find would take for a trace? */
bool trace_is_file(const char *path);

/* The first few of these names, with commas between them. */
char *first_few_names(const Strings *names);

#endif
