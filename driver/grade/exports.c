#include "grade/exports.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { SHORTEST_CANVAS_NUMBER = 3 };

/* The length of "_123" at `at` if another "_" follows, else 0. */
static size_t number_field(const char *at, size_t least_digits) {
    const size_t digits = *at == '_' ? strspn(at + 1, "0123456789") : 0;
    return digits >= least_digits && at[1 + digits] == '_' ? 1 + digits : 0;
}

static FileName exported(const char *file, const char *name_end, const char *version) {
    const char *const original = strchr(version + 1, '_') + 1;
    return (FileName){.name = string_format("%.*s", (int)(name_end - file), file),
                      .version = strtoull(version + 1, NULL, 10),
                      .is_export = true,
                      .is_mm = strncasecmp(original, "mm", 2) == 0 &&
                               strchr(".- (", original[2]) != NULL};
}

static bool parse_autolab(const char *file, FileName *parsed) {
    const char *const domain = strchr(file, '@');
    for (const char *at = domain; at != NULL && at > file && *at != '\0'; at++)
        if (number_field(at, 1) > 0) {
            *parsed = exported(file, strchr(domain, '_'), at);
            return true;
        }
    return false;
}

static bool parse_canvas(const char *file, FileName *parsed) {
    static const char late[] = "_late";
    const size_t mark = strlen(late);
    for (const char *at = file + 1; *at != '\0'; at++) {
        const size_t user = number_field(at, SHORTEST_CANVAS_NUMBER);
        if (user == 0 || number_field(at + user, SHORTEST_CANVAS_NUMBER) == 0)
            continue;
        const bool is_late = (size_t)(at - file) > mark && strncasecmp(at - mark, late, mark) == 0;
        *parsed = exported(file, is_late ? at - mark : at, at + user);
        parsed->id = string_format("%.*s", (int)user - 1, at + 1);
        parsed->is_late = is_late;
        return true;
    }
    return false;
}

FileName export_parse(const char *file) {
    FileName parsed;
    if (parse_canvas(file, &parsed) || parse_autolab(file, &parsed))
        return parsed;
    return (FileName){.name = string_format("%.*s", (int)(strlen(file) - strlen(".c")), file)};
}
