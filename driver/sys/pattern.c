#include "sys/pattern.h"

#include <regex.h>

#include "sys/text.h"

static char *part_of(const char *string, regoff_t start, regoff_t end) {
    return start < 0 ? xstrdup("") : string_format("%.*s", (int)(end - start), string + start);
}

bool pattern_find(const char *pattern, const char *string, PatternMatch *match) {
    regex_t regex;
    regmatch_t places[PATTERN_GROUPS];
    if (regcomp(&regex, pattern, REG_EXTENDED | (match == NULL ? REG_NOSUB : 0)) != 0)
        fatal("cannot compile the regular expression %s", pattern);
    const bool found = regexec(&regex, string, PATTERN_GROUPS, places, 0) == 0;
    regfree(&regex);
    if (found && match != NULL) {
        match->before = part_of(string, 0, places[0].rm_so);
        for (size_t i = 0; i < PATTERN_GROUPS; i++)
            match->groups[i] = part_of(string, places[i].rm_so, places[i].rm_eo);
    }
    return found;
}
