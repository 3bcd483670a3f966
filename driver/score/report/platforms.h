/* What a graded student reads, and the formats of Autolab, Gradescope and Classroom 50. */
#ifndef HEAPLAB_SCORE_REPORT_PLATFORMS_H
#define HEAPLAB_SCORE_REPORT_PLATFORMS_H

#include "score/report/report.h"

/* False if the grader failed, or the rules give no score. No platform then gets one, not even 0. */
bool report_has_score(const Result *result);

/* Seconds since 1970, as 2026-10-01T23:10:05Z. */
const char *report_date(uint64_t seconds);

/* A line of a rules file under which a result that failed would pass, or else one under which its
 * breach of the code rules would cost nothing; or NULL. */
const char *report_setting(const Result *result);

/* Adds " with " and each of the setting's lines, between two `quote`s. */
void report_add_setting(Text *out, const char *setting, const char *quote);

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
