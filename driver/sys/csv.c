#include "sys/csv.h"

#include <math.h>
#include <string.h>

#include "sys/quote.h"

static void add_field(Text *out, const char *string) {
    const bool is_formula = *string != '\0' && strchr("=+-@\t\r", *string) != NULL;
    if (!is_formula && strpbrk(string, ",;\"\r\n") == NULL)
        quote_utf8(out, string);
    else
        quote_utf8(out, string_format("\"%s%s\"", is_formula ? "'" : "",
                                      string_replace(string, "\"", "\"\"")));
}

static void start_cell(Csv *csv, const char *column) {
    const char *const comma = csv->cells++ > 0 ? "," : "";
    text_add(&csv->row, "%s", comma);
    if (column != NULL && csv->out->length == 0) {
        text_add(&csv->heading, "%s", comma);
        add_field(&csv->heading, column);
    }
}

void csv_string(Csv *csv, const char *column, const char *value) {
    start_cell(csv, column);
    add_field(&csv->row, value != NULL ? value : "");
}

void csv_real(Csv *csv, const char *column, double value) {
    start_cell(csv, column);
    if (isfinite(value))
        text_add(&csv->row, "%.15g", value == floor(value) ? value : round(value * 1e12) / 1e12);
}

void csv_bool(Csv *csv, const char *column, bool value) {
    csv_string(csv, column, value ? "true" : "false");
}

void csv_end_row(Csv *csv) {
    if (csv->heading.length > 0)
        text_add(csv->out, "%s\n", csv->heading.data);
    text_add(csv->out, "%s\n", text_string(&csv->row));
    text_cut(&csv->heading, 0);
    text_cut(&csv->row, 0);
    csv->cells = 0;
}
