#include "score/result.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

double utilization(uint64_t peak_bytes, uint64_t heap_bytes) {
    const double peak = (double)peak_bytes;
    return peak > 0 ? peak / fmax(peak, (double)heap_bytes) : 0;
}

void result_fail(Result *result, Failure failure) {
    assert(failure.kind != FAILURE_NONE && "a failure has a kind");
    result->trace_count = 0;
    result->failure = failure;
}

void trace_result_fail(TraceResult *row, Failure failure) {
    row->failure = failure;
    row->heap_bytes = 0;
    row->util = row->secs = row->kops = row->speed_ratio = NAN;
}

void result_warn(Result *result, Failure warning) {
    result->warnings = xgrow(result->warnings, result->warning_count, sizeof warning);
    result->warnings[result->warning_count++] = warning;
}

const Failure *result_run_failure(const Result *result) {
    return result->failure.kind == FAILURE_NONE && isinf(result->conditions.rules->breach_cost)
               ? &result->breach
               : &result->failure;
}

void result_note(Result *result, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *const words = string_vformat(format, arguments);
    va_end(arguments);
    if (!strings_have(&result->notes, words))
        strings_add(&result->notes, words);
}

void result_add_reason(Result *result, const char *reason) {
    if (!strings_have(&result->reasons_to_look, reason))
        strings_add(&result->reasons_to_look, reason);
}

char *result_reasons(const Result *result) {
    return result->reasons_to_look.count > 0 ? strings_join(&result->reasons_to_look, "; ") : NULL;
}

const Failure *result_first_failure(const Result *result) {
    const Failure *error = result_run_failure(result);
    for (size_t i = 0; error->kind == FAILURE_NONE && i < result->trace_count; i++)
        error = &result->traces[i].failure;
    return error;
}

SpeedMeasure result_speed_measure(const Result *result) {
    for (size_t i = 0; i < result->trace_count; i++)
        if (result->traces[i].work == 0 && !isnan(result->traces[i].secs))
            return SPEED_TIME;
    return result->conditions.rules->speed_measure;
}
