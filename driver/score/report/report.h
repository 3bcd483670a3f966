/* Writes a scored result in each format. No figure is computed here. */
#ifndef HEAPLAB_SCORE_REPORT_REPORT_H
#define HEAPLAB_SCORE_REPORT_REPORT_H

#include "score/result.h"
#include "sys/json.h"

typedef enum {
    FORMAT_TEXT,
    FORMAT_JSON,
    FORMAT_CSV,
    FORMAT_AUTOLAB,
    FORMAT_GRADESCOPE,
    FORMAT_CLASSROOM
} Format;

typedef struct {
    unsigned verbosity; /* 0: the verdict; 1: the table too; 2: every detail */
    bool tabs;
    bool grader_lines;
    bool colour;
    const Result *libc;   /* a table to show first; may be NULL */
    bool ends_with_score; /* after an error too */
} TextStyle;

void report_text(Text *out, const Result *result, const TextStyle *style);
void report_csv(Text *out, const Result *result);

/* The members of a result's object, so that a caller can add its own. */
void report_json_members(Json *json, const Result *result);
void report_json(Text *out, const Result *result, const Result *libc);
void report_json_error(Json *json, const Failure *error); /* the member "error" */

/* The lines of the text format that say what produced a result. */
void report_conditions(Text *out, const Conditions *conditions, const char *compiler,
                       unsigned verbosity);

/* "time" or "work"; and the line of the text format that says so. */
const char *report_measure_name(SpeedMeasure measure);
void report_measure(Text *out, SpeedMeasure measure);

/* The failures and the notes, as the text format has them. */
void report_failures(Text *out, const Result *result, const TextStyle *style);
void report_checker(Text *out, const Result *result);
void report_notes(Text *out, const Result *result);
void report_no_score(Text *out, const Rules *rules); /* nothing if there is a score */

/* The last lines of the text format, with the score. */
void report_verdict(Text *out, const Result *result, const TextStyle *style);

/* The three largest losses of a run without errors; and all of them, as the member "losses". */
void report_losses(Text *out, const Result *result, bool with_commands);
void report_json_losses(Json *json, const Result *result);

/* One line on what has changed since the version before; and the member "previous". */
void report_previous(Text *out, const Result *result);
void report_json_previous(Json *json, const Result *result);

/* `value` by a printf format for one double, or "-" for NAN; right-aligned in `width`. */
void report_figure(Text *out, int width, const char *format, double value);

/* In sixteen hexadecimal digits. */
const char *report_checksum(uint64_t checksum);

#endif
