#include "grade/feedback.h"

#include <inttypes.h>
#include <string.h>

#include "score/report/platforms.h"
#include "sys/digest.h"
#include "sys/quote.h"

enum { LONGEST_FILE_NAME = 200 };

char *feedback_name(const Submission *submission, Platform upload) {
    if (submission->platform == upload && submission->prefix != NULL &&
        strlen(submission->prefix) <= LONGEST_FILE_NAME)
        return string_format("%sfeedback.txt", submission->prefix);
    const char *const name = submission->name;
    Text file = {0};
    for (const char *c = name; *c != '\0'; c++) {
        if (file.length >= LONGEST_FILE_NAME && (*c & 0xC0) != 0x80) {
            text_add(&file, "%%%016" PRIx64, digest_string(0, name));
            break;
        }
        const bool is_awkward = *c == '/' || *c == '%' || (unsigned char)*c < ' ';
        text_add(&file, is_awkward ? "%%%02X" : "%c", (unsigned char)*c);
    }
    text_add(&file, ".txt");
    return text_take(&file);
}

void feedback_write(Text *out, const Grade *grade) {
    const Score *const score = &grade->result.score;
    text_add(out, "Hand-in:  ");
    quote_plain(out, grade->submission->name);
    if (grade_is_verdict(grade) && !rules_give_score(grade->result.conditions.rules))
        text_add(out, "\nScore:    none; the last lines say why\n\n");
    else if (grade_is_verdict(grade))
        text_add(out, "\nScore:    %.1f of %g\n\n", score->perf_index, score->most_points);
    else
        text_add(out, "\nScore:    not graded yet\n\n");
    report_for_student(out, &grade->result,
                       &(TextStyle){.verbosity = 2, .folds_errors = true, .errors_first = true});
}
