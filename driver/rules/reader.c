#include "rules/reader.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "config.h"
#include "rules/settings.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/lines.h"

static const char *const built_in[] = {
    "default", "2002", "2013", "2016", "2016-checkpoint", "course", "course-checkpoint"};
static const char built_in_words[] = "course, course-checkpoint, 2002, 2013, 2016, 2016-checkpoint";

typedef struct {
    Rules *rules;
    Lines *lines;
    char *folder;     /* that relative paths start from */
    uint32_t *set_on; /* for each setting, its last line in this file, or 0 */
    bool has_key;
} RulesReader;

bool rules_are_built_in(const char *name) {
    for (size_t i = 0; i < COUNT_OF(built_in); i++)
        if (string_is(name, built_in[i]))
            return true;
    return false;
}

bool rules_are_for_grading(const char *name) {
    return !rules_are_built_in(name) || string_is(name, "course") ||
           string_is(name, "course-checkpoint");
}

static void start_from(Rules *rules, const char *base) {
    char *const name = rules->name;
    Error error;
    if (!rules_read(rules, base, &error))
        fatal("%s", error.text);
    rules->name = name;
}

static bool read_base(const RulesReader *reader, const char *base) {
    if (reader->has_key || !rules_are_built_in(base) || string_is(base, reader->rules->name))
        return lines_fail(reader->lines,
                          "bad value '%.200s' for base; expected %s or default, before any other "
                          "key",
                          base, built_in_words);
    start_from(reader->rules, base);
    return true;
}

static bool refuse_key(const RulesReader *reader, const char *key) {
    Strings keys = {0};
    strings_add(&keys, "base");
    for (size_t i = 0; i < setting_count; i++)
        strings_add(&keys, settings[i].key);
    return lines_fail(reader->lines, "unknown key '%.80s'; the nearest valid key is '%s'", key,
                      string_nearest(key, (const char *const *)keys.items, keys.count));
}

static bool read_setting(const RulesReader *reader, const char *key, const char *value) {
    size_t index = 0;
    while (index < setting_count && !string_is(key, settings[index].key))
        index++;
    if (index == setting_count)
        return refuse_key(reader, key);
    const Setting *const setting = &settings[index];
    const uint32_t earlier = reader->set_on[index], line = lines_number(reader->lines);
    if (earlier != 0 && !setting->type->is_list)
        return lines_fail(reader->lines, "%s was already set on line %" PRIu32, key, earlier);
    reader->set_on[index] = line;
    return setting_read(setting, reader->rules,
                        (Written){value, reader->folder, line, .is_repeat = earlier != 0}) ||
           lines_fail(reader->lines, "bad value '%.200s' for %s; expected %s", value, key,
                      setting->type->expects);
}

/* A # starts a comment at the start of a line or after a blank, unless it is in quotes. */
static void cut_comment(char *line) {
    for (char *c = line; *c != '\0'; c++) {
        if (*c == '"' && strchr(c + 1, '"') != NULL) {
            c = strchr(c + 1, '"');
        } else if (*c == '#' && (c == line || isspace((unsigned char)c[-1]))) {
            *c = '\0';
            return;
        }
    }
}

static char *unquote(char *value) {
    const size_t length = strlen(value);
    if (length < 2 || *value != '"' || strchr(value + 1, '"') != value + length - 1)
        return value;
    value[length - 1] = '\0';
    return value + 1;
}

static bool read_line(RulesReader *reader, char *line) {
    cut_comment(line);
    char *const equals = strchr(line, '=');
    if (equals == NULL)
        return *trimmed(line) == '\0' ||
               lines_fail(reader->lines, "expected `key = value`, but found '%.80s'",
                          trimmed(line));
    *equals = '\0';
    char *const name = trimmed(line), *const value = unquote(trimmed(equals + 1));
    for (char *c = name; *c != '\0'; c++)
        *c = (char)(*c == '-' ? '_' : tolower((unsigned char)*c));
    const bool ok =
        string_is(name, "base") ? read_base(reader, value) : read_setting(reader, name, value);
    reader->has_key = true;
    return ok;
}

bool rules_check_units(const Rules *rules, Error *error) {
    if (rules->reference_line == 0 || rules->sets_speed_range ||
        (rules->reference != NULL) == (rules->speed_range.high < 100))
        return true;
    return error_set(error, "%s:%" PRIu32 ": speed_range must be set too: %s", rules->name,
                     rules->reference_line,
                     rules->reference != NULL ? "with a reference it is relative, such as 0.5 0.9"
                                              : "without a reference it is in Kops");
}

static bool read_named(Rules *rules, FILE *file, const char *path, const char *name, Error *error) {
    *rules = (Rules){.name = xstrdup(name),
                     .alignment = ALIGNMENT,
                     .max_heap = MAX_HEAP,
                     .timeout = HEAPLAB_TIMEOUT,
                     .request_timeout = HEAPLAB_REQUEST_TIMEOUT,
                     .util_range = {0, 1},
                     .speed_range = {0, 1},
                     .check_depth = 1,
                     .breach_cost = INFINITY,
                     .max_globals = NO_LIMIT,
                     .problem = xstrdup("Autograded Score")};
    RulesReader reader = {.rules = rules,
                          .folder = path_folder(path),
                          .set_on = xcalloc(setting_count, sizeof(uint32_t))};
    const bool is_default = string_is(name, "default");
    if (!is_default)
        start_from(rules, "default");
    reader.lines = lines_open(file, path, error);
    bool ok = true;
    for (char *line; ok && (line = lines_next(reader.lines)) != NULL;)
        ok = read_line(&reader, line);
    rules->reference_line = reader.set_on[SETTING(reference) - settings];
    rules->sets_speed_range = reader.set_on[SETTING(speed_range) - settings] != 0;
    rules->given = is_default ? 0 : rules->given;
    ok = ok && !lines_failed(reader.lines) &&
         (reader.has_key || error_set(error, "%s:1: the file sets no key", path));
    rules->is_later |= string_is(name, "2013") || string_is(name, "2016");
    lines_close(reader.lines);
    return ok;
}

bool rules_read_stream(Rules *rules, FILE *file, const char *path, Error *error) {
    return read_named(rules, file, path, path, error);
}

/* A handout adds its course's rules to the built-in ones. */
static char *find_ours(const char *name) {
    char *const path = home_path("rules/%s.rules", name);
    const bool ours =
        rules_are_built_in(name) || (strpbrk(name, "./") == NULL && path_is_file(path));
    return ours ? xstrdup(path_for_user(path)) : NULL;
}

char *rules_checkpoint_of(const char *name) {
    if (string_ends(name, "-checkpoint") || string_ends(name, "-checkpoint.rules"))
        return xstrdup(name);
    if (string_is(name, "default"))
        return xstrdup("2016-checkpoint"); /* the lab whose driver brought -p */
    const int stem = (int)(strlen(name) - (string_ends(name, ".rules") ? strlen(".rules") : 0));
    char *const early = string_format("%.*s-checkpoint%s", stem, name, name + stem);
    char *const ours = find_ours(early);
    return path_is_file(ours != NULL ? ours : early) ? early : NULL;
}

bool rules_read(Rules *rules, const char *name, Error *error) {
    char *const ours = find_ours(name);
    const char *const path = ours != NULL ? ours : name;
    FILE *const file = file_open(path, error);
    if (file == NULL && strpbrk(path, "./") == NULL && !path_is_folder(path))
        error_write(error, "unknown rules '%s'; choose %s or a file", name, built_in_words);
    const bool ok = file != NULL && read_named(rules, file, path, name, error);
    if (file != NULL)
        fclose(file);
    return ok;
}
