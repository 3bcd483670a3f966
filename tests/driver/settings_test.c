/* Rules files, and the words for a change of settings. */
#include "rules/settings.h"

#include <string.h>

#include "rules/reader.h"
#include "sys/home.h"
#include "tests/check.h"

static bool read_rules_text(const char *text, Rules *rules) {
    FILE *const file = fmemopen(xstrdup(text), strlen(text), "rb");
    const bool ok = rules_read_stream(rules, file, "test.rules", &(Error){0});
    fclose(file);
    return ok;
}

static void values_are_read_and_written(void) {
    static const struct {
        const char *text, *listed; /* NULL if it is refused */
    } rows[] = {
        {"alignment = 4", "alignment = 4"},
        {"alignment = 12", NULL},
        {"Max-Heap = 20M # why", "max_heap = 20971520"},
        {"max_heap = lots", NULL},
        {"max_heap = 0", NULL},
        {"util_floor = 0", "util_floor = 0"},
        {"timeout = 1.5", "timeout = 1.5"},
        {"timeout = -1", NULL},
        {"timeout = nan", NULL},
        {"timeout =", NULL},
        {"util_points = 60,5", NULL},
        {"util_points = 2e6", NULL},
        {"util_range = .5\t 1", "util_range = 0.5 1"},
        {"util_range = 55 74", NULL},
        {"util_range = 0.9 0.5", NULL},
        {"speed_range = 1", NULL},
        {"speed_needs_util = 2", NULL},
        {"speed_mean = harmonic", "speed_mean = harmonic"},
        {"speed_mean = median", NULL},
        {"speed_measure = work", "speed_measure = work"},
        {"max_globals = none", "max_globals = none"},
        {"m32 = True", "m32 = yes"},
        {"strict = 0", "strict = no"},
        {"low_heap = maybe", NULL},
        {"check_depth = 3", NULL},
        {"code_breach = flag", "code_breach = flag"},
        {"code_breach = 12.5", "code_breach = 12.5"},
        {"cflags = -DA -DB", "cflags = -DA -DB"},
        {"cflags = mm.c", NULL},
        {"problem = \"Part #2\"", "problem = \"Part #2\""},
        {"problem = a: b", NULL},
        {"reference = missing.c", NULL},
        {"traces = missing", NULL},
        {"helper = /", NULL},
        {"weight = c 1.rep 2", "weight = c 1.rep util"},
        {"weight = a.rep 7", NULL},
        {"weight = a.rep", NULL},
        {"forbidden_calls = a,b\nforbidden_calls = c", "forbidden_calls = a b c"},
        {"forbidden_calls = mmap()", NULL},
        {"base = 2016\nallowed_calls = any", "allowed_calls = any"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        Rules rules;
        Strings lines = {0};
        if (read_rules_text(rows[i].text, &rules))
            rules_list(&rules, &lines);
        if (rows[i].listed != NULL ? !strings_have(&lines, rows[i].listed) : lines.count > 0)
            check_failed(__FILE__, __LINE__, rows[i].text);
    }
}

static void a_change_is_put_into_words(void) {
    static const struct {
        const char *before, *after, *lines, *flags;
    } rows[] = {
        {"m32 = no", "strict = no", "", ""},
        {"m32 = no", "m32 = yes\nalignment = 16", "alignment = 16\nm32 = yes", "--align 16 --m32"},
        {"max_heap = 1M", "max_heap = 2048M", "max_heap = 2G", "--max-heap 2G"},
        {"max_heap = 1M", "max_heap = 1000", "max_heap = 1000", "--max-heap 1000"},
        {"cflags = -DA", "cflags = -DA -DB -DC", "cflags = -DA -DB -DC", "CFLAGS='-DB -DC'"},
        {"strict = no", "strict = yes", "strict = yes", "`strict = yes` in the rules"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        Rules before, after;
        CHECK(read_rules_text(rows[i].before, &before) && read_rules_text(rows[i].after, &after));
        if (!string_is(rules_change_as_lines(&before, &after), rows[i].lines) ||
            !string_is(rules_change_as_flags(&before, &after, " "), rows[i].flags))
            check_failed(__FILE__, __LINE__, rows[i].after);
    }
}

static void a_file_and_its_base_give_settings_and_the_defaults_do_not(void) {
    Rules rules;
    CHECK(read_rules_text("base = 2002\ntimeout = 3", &rules));
    CHECK(setting_is_given(SETTING(timeout), &rules));
    CHECK(setting_is_given(SETTING(max_heap), &rules));
    CHECK(!setting_is_given(SETTING(max_globals), &rules));
}

int main(void) {
    home_locate("mdriver");
    RUN(values_are_read_and_written);
    RUN(a_change_is_put_into_words);
    RUN(a_file_and_its_base_give_settings_and_the_defaults_do_not);
    return 0;
}
