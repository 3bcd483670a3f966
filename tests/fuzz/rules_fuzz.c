/* Any bytes as a rules file: an error that names the line, or rules that make sense. */
#include <assert.h>

#include "rules/reader.h"
#include "rules/rules.h"
#include "rules/settings.h"
#include "sys/home.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static bool is_located;
    if (!is_located)
        home_locate("mdriver");
    is_located = true;
    FILE *const file = size > 0 ? fmemopen((void *)data, size, "rb") : NULL;
    Rules rules;
    Error error = {"input:"};
    if (file != NULL && rules_read_stream(&rules, file, "input", &error)) {
        Strings lines = {0};
        assert(rules.alignment == 4 || rules.alignment == 8 || rules.alignment == 16);
        assert(rules.max_heap > 0);
        assert(rules.util_range.low < rules.util_range.high && rules.util_range.high <= 1);
        assert(rules.speed_range.low < rules.speed_range.high);
        assert(rules_weight(&rules, &(Trace){.path = "a.rep"}) <= WEIGHT_THRU);
        rules_list(&rules, &lines);
    }
    assert(string_starts(error.text, "input:"));
    if (file != NULL)
        fclose(file);
    return 0;
}
