/* A number is a line of decimal digits; a string is its length plus one, or 0 for NULL, and then
 * its bytes. One list of fields serves both ways, so the two cannot drift apart. */
#include "grade/saved.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sys/files.h"

enum { SAVED_LIMIT = 64 << 20, LIST_LIMIT = 100000, MOST_LOSSES = 1000, MOST_DIGITS = 20 };

/* Writes if `out` is set, and else reads. */
typedef struct {
    Text *out;
    const char *next;
    size_t left;
    bool is_broken;
} SavedStream;

static uint64_t transfer_number(SavedStream *stream, uint64_t value, uint64_t most) {
    if (stream->out != NULL) {
        text_add(stream->out, "%" PRIu64 "\n", value);
        return value;
    }
    char digits[MOST_DIGITS + 1] = "";
    const char *const end = stream->left > 0 ? memchr(stream->next, '\n', stream->left) : NULL;
    const size_t length = end != NULL ? (size_t)(end - stream->next) : sizeof digits;
    if (length < sizeof digits) {
        memcpy(digits, stream->next, length);
        stream->next += length + 1;
        stream->left -= length + 1;
    }
    stream->is_broken |= !parse_count(digits, &value) || value > most;
    return stream->is_broken ? 0 : value;
}

static void transfer_constant(SavedStream *stream, uint64_t value) {
    const uint64_t found = transfer_number(stream, value, UINT64_MAX);
    stream->is_broken |= found != value;
}

static void transfer_real(SavedStream *stream, double *real) {
    uint64_t bits;
    memcpy(&bits, real, sizeof bits);
    bits = transfer_number(stream, bits, UINT64_MAX);
    memcpy(real, &bits, sizeof bits);
}

static void transfer_string(SavedStream *stream, char **string) {
    const size_t size =
        (size_t)transfer_number(stream, *string != NULL ? strlen(*string) + 1 : 0, SAVED_LIMIT);
    if (stream->out != NULL) {
        if (*string != NULL)
            text_add(stream->out, "%s\n", *string);
        return;
    }
    *string = NULL;
    stream->is_broken |= size > stream->left;
    if (size == 0 || stream->is_broken)
        return;
    *string = memcpy(xcalloc(size, 1), stream->next, size - 1);
    stream->next += size;
    stream->left -= size;
}

static void transfer_strings(SavedStream *stream, Strings *list) {
    const size_t count = (size_t)transfer_number(stream, list->count, LIST_LIMIT);
    for (size_t i = 0; i < count && !stream->is_broken; i++) {
        if (stream->out == NULL)
            strings_add(list, "");
        transfer_string(stream, &list->items[i]);
        stream->is_broken |= list->items[i] == NULL;
    }
}

static void transfer_failure(SavedStream *stream, Failure *failure) {
    failure->kind = (FailureKind)transfer_number(stream, failure->kind, FAILURE_KINDS - 1);
    failure->line = (uint32_t)transfer_number(stream, failure->line, UINT32_MAX);
    transfer_string(stream, &failure->summary);
    transfer_string(stream, &failure->message);
    transfer_string(stream, &failure->prints);
    transfer_string(stream, &failure->cure);
    failure->is_repeat = transfer_number(stream, failure->is_repeat, 1) != 0;
    failure->suspect_count = (size_t)transfer_number(stream, failure->suspect_count, SUSPECT_LIMIT);
    for (size_t i = 0; i < failure->suspect_count; i++) {
        Suspect *const suspect = &failure->suspects[i];
        transfer_string(stream, &suspect->function);
        transfer_string(stream, &suspect->file);
        suspect->line = (uint32_t)transfer_number(stream, suspect->line, UINT32_MAX);
        transfer_string(stream, &suspect->why);
        suspect->is_sure = transfer_number(stream, suspect->is_sure, 1) != 0;
    }
    stream->is_broken |=
        failure->kind != FAILURE_NONE && (failure->summary == NULL || failure->message == NULL);
}

static void transfer_trace(SavedStream *stream, TraceResult *row) {
    double *const reals[] = {&row->util,          &row->secs,        &row->kops,
                             &row->baseline_secs, &row->speed_ratio, &row->secs_error,
                             &row->baseline_error};
    transfer_failure(stream, &row->failure);
    row->heap_bytes = transfer_number(stream, row->heap_bytes, UINT64_MAX);
    row->work = transfer_number(stream, row->work, UINT64_MAX);
    row->is_disturbed = transfer_number(stream, row->is_disturbed, 1) != 0;
    for (size_t i = 0; i < COUNT_OF(reals); i++)
        transfer_real(stream, reals[i]);
}

static void transfer_checker(SavedStream *stream, CheckerMark *mark) {
    transfer_real(stream, &mark->share);
    mark->is_unmarked = transfer_number(stream, mark->is_unmarked, 1) != 0;
    transfer_string(stream, &mark->verdict);
    transfer_strings(stream, &mark->reported);
    transfer_strings(stream, &mark->missed);
}

/* Without their commands, which name files of the machine that graded. */
static void transfer_losses(SavedStream *stream, Result *result) {
    const size_t count = (size_t)transfer_number(stream, result->loss_count, MOST_LOSSES);
    if (stream->out == NULL)
        result->losses = xcalloc(count, sizeof *result->losses);
    result->loss_count = count;
    for (size_t i = 0; i < count; i++) {
        Loss *const loss = &result->losses[i];
        const char **const words[] = {&loss->cause, &loss->part, &loss->summary, &loss->place,
                                      &loss->advice};
        for (size_t k = 0; k < COUNT_OF(words); k++) {
            char *copy = *words[k] != NULL ? xstrdup(*words[k]) : NULL;
            transfer_string(stream, &copy);
            *words[k] = copy;
        }
        transfer_real(stream, &loss->points);
        transfer_real(stream, &loss->util);
        transfer_strings(stream, &loss->traces);
        stream->is_broken |= loss->cause == NULL || loss->part == NULL || loss->summary == NULL;
    }
}

static void transfer_inspection(SavedStream *stream, Inspection *inspection, size_t trace_count) {
    transfer_strings(stream, &inspection->reads);
    inspection->reads_digest = transfer_number(stream, inspection->reads_digest, UINT64_MAX);
    inspection->source_digest = transfer_number(stream, inspection->source_digest, UINT64_MAX);
    inspection->date = transfer_number(stream, inspection->date, UINT64_MAX);
    if (transfer_number(stream, inspection->traces != NULL, 1) == 0)
        return;
    if (inspection->traces == NULL)
        inspection->traces = xcalloc(trace_count + 1, sizeof *inspection->traces);
    for (size_t i = 0; i < trace_count; i++) {
        transfer_real(stream, &inspection->traces[i].best_util);
        inspection->traces[i].places =
            transfer_number(stream, inspection->traces[i].places, UINT64_MAX);
    }
    stream->is_broken |= trace_count == 0;
}

static void transfer_result(SavedStream *stream, Result *result, Inspection *inspection,
                            uint64_t key) {
    transfer_constant(stream, key);
    transfer_string(stream, &result->allocator);
    transfer_string(stream, &result->compiler);
    transfer_string(stream, &result->baseline);
    transfer_strings(stream, &result->reasons_to_look);
    transfer_real(stream, &result->perturbed_util);
    result->is_peer = transfer_number(stream, result->is_peer, 1) != 0;
    transfer_strings(stream, &result->team);
    transfer_strings(stream, &result->notes);
    const size_t warning_count = (size_t)transfer_number(stream, result->warning_count, LIST_LIMIT);
    for (size_t i = 0; i < warning_count && !stream->is_broken; i++) {
        if (stream->out == NULL)
            result_warn(result, (Failure){0});
        transfer_failure(stream, &result->warnings[i]);
        stream->is_broken |= result->warnings[i].kind == FAILURE_NONE;
    }
    if (result->conditions.rules->checker_points > 0)
        transfer_checker(stream, &result->checker);
    transfer_failure(stream, &result->breach);
    transfer_failure(stream, &result->failure);
    if (result->failure.kind != FAILURE_NONE)
        result->trace_count = 0;
    transfer_constant(stream, result->trace_count);
    for (size_t i = 0; i < result->trace_count; i++)
        transfer_trace(stream, &result->traces[i]);
    transfer_losses(stream, result);
    transfer_inspection(stream, inspection, result->trace_count);
    transfer_constant(stream, key);
    stream->is_broken |= result->allocator == NULL;
}

void saved_write(Text *out, const Result *result, const Inspection *inspection, uint64_t key) {
    Result same = *result; /* writing puts each value back as it was */
    Inspection same_inspection = *inspection;
    transfer_result(&(SavedStream){.out = out}, &same, &same_inspection, key);
}

bool saved_parse(Result *result, Inspection *inspection, const Lab *lab, uint64_t key,
                 const Text *bytes) {
    SavedStream stream = {.next = bytes->data, .left = bytes->length};
    *result = result_start(lab, "");
    *inspection = (Inspection){0};
    transfer_result(&stream, result, inspection, key);
    if (!stream.is_broken && stream.left == 0)
        return true;
    *result = (Result){0};
    return false;
}

bool saved_read(Result *result, Inspection *inspection, const Lab *lab, uint64_t key,
                const char *path) {
    Text content = {0};
    return path_is_file(path) && file_read(path, SAVED_LIMIT, &content, &(Error){0}) &&
           saved_parse(result, inspection, lab, key, &content);
}
