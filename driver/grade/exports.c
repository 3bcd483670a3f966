#include "grade/exports.h"

#include <stdlib.h>
#include <string.h>

#include "sys/pattern.h"

/* An entry of a download. */
typedef struct {
    const char *name, *parent;
    bool is_folder;
} Listed;

/* Where one word is the student's name and id alike. */
static Export export_of_user(const char *user, const char *file, const char *attempt) {
    return (Export){.owner = user,
                    .name = user,
                    .id = user,
                    .file = file,
                    .attempt = strtoull(attempt, NULL, 10)};
}

static bool parse_moodle(Listed entry, Export *export) {
    PatternMatch match;
    if (!pattern_find("_([0-9]+)_assignsubmission_[^_]*_?(.*)", entry.name, &match) ||
        *match.before == '\0')
        return false;
    const char *const name = match.before, *const id = match.groups[1];
    *export = (Export){.owner = id, .name = name, .id = id, .file = match.groups[2]};
    /* Moodle takes the second part of a name as the id. */
    export->prefix =
        string_format("%s_%s_assignsubmission_file_", string_replace(name, "_", " "), id);
    return true;
}

/* The title stays in the name and the id, until the whole folder shows where it ends. */
static bool parse_blackboard(Listed entry, Export *export) {
    PatternMatch match;
    if (!pattern_find("_attempt_([0-9]{4}(-[0-9]{2}){5})(_(.*))?", entry.name, &match) ||
        *match.before == '\0')
        return false;
    *export =
        export_of_user(match.before, match.groups[4], string_replace(match.groups[1], "-", ""));
    return true;
}

static bool parse_autolab(Listed entry, Export *export) {
    PatternMatch match;
    if (!pattern_find("^([^@]+@[^_]*)_([0-9]+)_(.*)", entry.name, &match))
        return false;
    *export = export_of_user(match.groups[1], match.groups[3], match.groups[2]);
    return true;
}

static bool parse_gradescope(Listed entry, Export *export) {
    *export = (Export){.owner = entry.name, .name = entry.name, .file = ""};
    return entry.is_folder && pattern_find("^submission_[0-9]+$", entry.name, NULL);
}

static bool parse_classroom(Listed entry, Export *export) {
    if (!entry.is_folder || !string_ends(entry.parent, "-submissions"))
        return false;
    const size_t slug = strlen(entry.parent) - strlen("submissions");
    if (strncmp(entry.name, entry.parent, slug) != 0 || entry.name[slug] == '\0')
        return false;
    *export = export_of_user(entry.name + slug, "", "0");
    return true;
}

static bool parse_canvas(Listed entry, Export *export) {
    enum { LATE = 1, USER, ATTACHMENT, FILE_NAME }; /* the groups of both patterns */
    static const char anonymous[] = "^([Ll][Aa][Tt][Ee]_)?anon_([^_]*)_([0-9]+)_(.*)";
    static const char named[] = "(_[Ll][Aa][Tt][Ee])?_([0-9]+)_([0-9]+)_(.*)";
    PatternMatch match;
    export->is_anonymous = pattern_find(anonymous, entry.name, &match);
    if (!export->is_anonymous && !pattern_find(named, entry.name, &match))
        return false;
    export->id = match.groups[USER];
    if (export->is_anonymous)
        export->name = string_format("anon_%s", export->id);
    else /* a name in another script may have lost all its letters */
        export->name = *match.before != '\0' ? match.before : export->id;
    export->owner = string_format("%s_%s", export->name, export->id);
    export->file = match.groups[FILE_NAME];
    export->prefix =
        string_format("%.*s", (int)(strlen(entry.name) - strlen(export->file)), entry.name);
    export->is_late = *match.groups[LATE] != '\0';
    export->attempt = export->is_late; /* a late upload comes after any other */
    export->upload = strtoull(match.groups[ATTACHMENT], NULL, 10);
    return true;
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
        Export export = {0};
        if (adapters[platform].parse((Listed){entry, parent, is_folder}, &export)) {
            export.platform = platform;
            return export;
        }
    }
    return (Export){0};
}
