#include "sys/csv.h"

#include <inttypes.h>
#include <math.h>

#include "sys/quote.h"

static void start_cell(Csv *csv, const char *column) {
    const char *const comma = csv->cells++ > 0 ? "," : "";
    text_add(&csv->row, "%s", comma);
    if (column != NULL && csv->out->length == 0) {
        text_add(&csv->heading, "%s", comma);
        quote_csv(&csv->heading, column);
    }
}

void csv_string(Csv *csv, const char *column, const char *value) {
    start_cell(csv, column);
    quote_csv(&csv->row, value != NULL ? value : "");
}

void csv_real(Csv *csv, const char *column, double value) {
    start_cell(csv, column);
    if (isfinite(value))
        text_add(&csv->row, "%.15g", value == floor(value) ? value : round(value * 1e12) / 1e12);
}

void csv_count(Csv *csv, const char *column, uint64_t value) {
    start_cell(csv, column);
    text_add(&csv->row, "%" PRIu64, value);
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
