/* Text on its way out: CSV and base64. */
#include <math.h>
#include <string.h>

#include "sys/csv.h"
#include "sys/quote.h"
#include "tests/check.h"

static void csv_cells_stay_text(void) {
    static const char *const rows[][2] = {{"plain", "plain"},    {NULL, ""},
                                          {"a,b", "\"a,b\""},    {"a;b", "\"a;b\""},
                                          {"a\nb", "\"a\nb\""},  {"5\"", "\"5\"\"\""},
                                          {"=1+1", "\"'=1+1\""}, {"-n", "\"'-n\""},
                                          {"J\xF6", "J?"},       {"J\xC3\xB6", "J\xC3\xB6"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        Csv csv = {.out = &(Text){0}};
        csv_string(&csv, NULL, rows[i][0]);
        csv_end_row(&csv);
        CHECK(string_is(csv.out->data, string_format("%s\n", rows[i][1])));
    }
}

static void csv_has_one_heading(void) {
    Text out = {0};
    for (int row = 0; row < 2; row++) {
        Csv csv = {.out = &out};
        csv_real(&csv, "a, b", row == 0 ? NAN : -0.25);
        csv_bool(&csv, "c", row == 0);
        csv_end_row(&csv);
    }
    CHECK(string_is(out.data, "\"a, b\",c\n,true\n-0.25,false\n"));
}

static void base64_is_padded(void) {
    static const char *const rows[][2] = {
        {"", ""},        {"f", "Zg=="},        {"fo", "Zm8="},
        {"foo", "Zm9v"}, {"foob", "Zm9vYg=="}, {"\xFB\xFF", "+/8="}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        Text out = {0};
        quote_base64(&out, &(Text){(char *)rows[i][0], strlen(rows[i][0])});
        CHECK(string_is(text_string(&out), rows[i][1]));
    }
}

int main(void) {
    RUN(csv_cells_stay_text);
    RUN(csv_has_one_heading);
    RUN(base64_is_padded);
    return 0;
}
