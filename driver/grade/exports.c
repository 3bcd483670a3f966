#include "grade/exports.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* An entry of a download. */
typedef struct {
    const char *name, *parent;
    bool is_folder;
} Listed;

static const char decimal_digits[] = "0123456789";

static char *text_between(const char *start, const char *end) {
    return string_format("%.*s", (int)(end - start), start);
}

/* Where "_123" at `at` ends, if another "_" follows; else NULL. */
static const char *after_number(const char *at) {
    const size_t digits = *at == '_' ? strspn(at + 1, decimal_digits) : 0;
    return digits > 0 && at[1 + digits] == '_' ? at + 1 + digits : NULL;
}

static bool parse_moodle(Listed entry, Export *export) {
    static const char mark[] = "_assignsubmission_";
    const char *const id_end = strstr(entry.name, mark);
    if (id_end == NULL)
        return false;
    const char *id = id_end;
    while (id > entry.name && isdigit((unsigned char)id[-1]))
        id--;
    if (id == id_end || id <= entry.name + 1 || id[-1] != '_')
        return false;
    const char *const file = strchr(id_end + strlen(mark), '_');
    export->name = text_between(entry.name, id - 1);
    export->id = text_between(id, id_end);
    export->owner = xstrdup(export->id);
    export->file = xstrdup(file != NULL ? file + 1 : "");
    /* Moodle takes the second part of a name as the id. */
    char *const spaced = string_replace(export->name, "_", " ");
    export->prefix = string_format("%s_%s%sfile_", spaced, export->id, mark);
    return true;
}

/* The title stays in the name and the id, until the whole folder shows where it ends. */
static bool parse_blackboard(Listed entry, Export *export) {
    static const char mark[] = "_attempt_", shape[] = "0000-00-00-00-00-00";
    for (const char *at = entry.name; (at = strstr(at, mark)) != NULL; at++) {
        const char *const time = at + strlen(mark);
        uint64_t attempt = 0;
        size_t i = 0;
        for (; shape[i] == '0' ? isdigit((unsigned char)time[i]) : shape[i] && time[i] == '-'; i++)
            attempt = shape[i] == '0' ? 10 * attempt + (uint64_t)(time[i] - '0') : attempt;
        if (shape[i] != '\0' || at == entry.name)
            continue;
        export->owner = text_between(entry.name, at);
        export->name = xstrdup(export->owner);
        export->id = xstrdup(export->owner);
        export->file = xstrdup(time[i] == '_' ? time + i + 1 : "");
        export->attempt = attempt;
        return true;
    }
    return false;
}

static bool parse_autolab(Listed entry, Export *export) {
    const char *const domain = strchr(entry.name, '@');
    const char *const version = domain != NULL ? strchr(domain, '_') : NULL;
    if (domain == entry.name || version == NULL || after_number(version) == NULL)
        return false;
    export->owner = text_between(entry.name, version);
    export->name = xstrdup(export->owner);
    export->id = xstrdup(export->owner);
    export->file = xstrdup(after_number(version) + 1);
    export->attempt = strtoull(version + 1, NULL, 10);
    return true;
}

static bool parse_gradescope(Listed entry, Export *export) {
    static const char mark[] = "submission_";
    if (!entry.is_folder || !string_starts(entry.name, mark) ||
        !parse_count(entry.name + strlen(mark), &(uint64_t){0}))
        return false;
    export->owner = xstrdup(entry.name);
    export->name = xstrdup(entry.name);
    export->file = xstrdup("");
    return true;
}

static bool parse_classroom(Listed entry, Export *export) {
    static const char ending[] = "submissions";
    if (!entry.is_folder || !string_ends(entry.parent, "-submissions"))
        return false;
    const size_t slug = strlen(entry.parent) - strlen(ending);
    if (strncmp(entry.name, entry.parent, slug) != 0 || entry.name[slug] == '\0')
        return false;
    export->owner = xstrdup(entry.name + slug);
    export->name = xstrdup(export->owner);
    export->id = xstrdup(export->owner);
    export->file = xstrdup("");
    return true;
}

/* `user` and `attachment` point at the "_" before each. A late upload comes after any other. */
static bool fill_canvas(const char *entry, const char *user, const char *attachment,
                        Export *export) {
    const char *const file = after_number(attachment) + 1;
    export->id = text_between(user + 1, attachment);
    export->owner = string_format("%s_%s", export->name, export->id);
    export->file = xstrdup(file);
    export->prefix = text_between(entry, file);
    export->attempt = export->is_late;
    export->upload = strtoull(attachment + 1, NULL, 10);
    return true;
}

static bool parse_canvas(Listed entry, Export *export) {
    static const char late[] = "_late";
    const size_t mark = strlen(late);
    const char *const rest = entry.name + (strncasecmp(entry.name, "late_", mark) == 0 ? mark : 0);
    const char *const code = string_starts(rest, "anon_") ? rest + strlen("anon") : NULL;
    const char *const code_end = code != NULL ? strchr(code + 1, '_') : NULL;
    if (code_end != NULL && after_number(code_end) != NULL) {
        export->name = text_between(rest, code_end);
        export->is_late = rest != entry.name;
        export->is_anonymous = true;
        return fill_canvas(entry.name, code, code_end, export);
    }
    /* A name in another script may have lost all its letters. */
    for (const char *at = entry.name; *at != '\0'; at++) {
        const char *const attachment = after_number(at);
        if (attachment == NULL || after_number(attachment) == NULL)
            continue;
        export->is_late =
            (size_t)(at - entry.name) >= mark && strncasecmp(at - mark, late, mark) == 0;
        const char *const end = export->is_late ? at - mark : at;
        export->name =
            end > entry.name ? text_between(entry.name, end) : text_between(at + 1, attachment);
        return fill_canvas(entry.name, at, attachment, export);
    }
    return false;
}

static const struct {
    const char *word, *title;
    bool (*parse)(Listed entry, Export *export);
} adapters[PLATFORM_COUNT] = {
    [PLATFORM_NONE] = {NULL, "no platform", NULL},
    [PLATFORM_MOODLE] = {"moodle", "Moodle", parse_moodle},
    [PLATFORM_BLACKBOARD] = {"blackboard", "Blackboard", parse_blackboard},
    [PLATFORM_AUTOLAB] = {"autolab", "Autolab", parse_autolab},
    [PLATFORM_GRADESCOPE] = {"gradescope", "Gradescope", parse_gradescope},
    [PLATFORM_CLASSROOM] = {"classroom", "GitHub Classroom", parse_classroom},
    [PLATFORM_CANVAS] = {"canvas", "Canvas", parse_canvas},
};

const char *export_word(Platform platform) {
    return adapters[platform].word;
}

const char *export_title(Platform platform) {
    return adapters[platform].title;
}

Export export_parse(const char *entry, const char *parent, bool is_folder) {
    for (Platform platform = PLATFORM_NONE + 1; platform < PLATFORM_COUNT; platform++) {
        Export export = {.platform = platform};
        if (adapters[platform].parse((Listed){entry, parent, is_folder}, &export))
            return export;
    }
    return (Export){0};
}
