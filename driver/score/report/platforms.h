/* What a graded student reads, and the formats of Autolab, Gradescope and Classroom 50. */
#ifndef HEAPLAB_SCORE_REPORT_PLATFORMS_H
#define HEAPLAB_SCORE_REPORT_PLATFORMS_H

#include "score/report/report.h"

/* False if the grader failed, or the rules give no score. No platform then gets one, not even 0. */
bool report_has_score(const Result *result);

/* Seconds since 1970, as 2026-10-01T23:10:05Z. */
const char *report_date(uint64_t seconds);

/* A line of a rules file under which a result that failed would pass, or NULL. The second falls
 * back on the one under which a breach of the code rules would cost nothing. */
const char *report_cure(const Result *result);
const char *report_setting(const Result *result);

/* Adds " with " and each of the setting's lines, between two `quote`s. */
void report_add_setting(Text *out, const char *setting, const char *quote);

/* "passes", or "builds" where no more is known of that cure. */
const char *report_cure_verb(const Result *result);

/* Tells the student of those two settings. */
void report_cures(Text *out, const Result *result);

/* The text format, after those lines. For a failure of the grader it gives no verdict. */
void report_for_student(Text *out, const Result *result, const TextStyle *style);

void report_autolab(Text *out, const Result *result, const TextStyle *style);
void report_gradescope(Text *out, const Result *result);

/* Its result.json. The text goes to standard error, for the log. Without a score it ends the
 * program, which that platform takes for a failure of the grader. */
void report_classroom(Text *out, const Result *result, const TextStyle *style);

#endif
