#include "grade/exports.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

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

/* The name and the number may be a group's. The default group has no number. */
static bool parse_moodle(Listed entry, Export *export) {
    enum { NUMBER = 2, FILE_NAME };
    PatternMatch match;
    if (!pattern_find("(_([0-9]*))?_assignsubmission_[^_]*_?(.*)", entry.name, &match) ||
        *match.before == '\0')
        return false;
    const char *const name = match.before, *const id = match.groups[NUMBER];
    /* Moodle takes the second part of a name as the id. */
    const char *const owner =
        string_format("%s%s%s", string_replace(name, "_", " "), *id != '\0' ? "_" : "", id);
    *export = (Export){.owner = owner,
                       .name = name,
                       .id = *id != '\0' ? id : NULL,
                       .file = match.groups[FILE_NAME],
                       .prefix = string_format("%s_assignsubmission_file_", owner)};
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
    export->has_title = true;
    return true;
}

/* Autolab puts the address before the last two parts of VERSION_FILE. So if the file's name has
 * underscores, the version comes first, and all but two parts of that name follow it. */
static bool parse_autolab(Listed entry, Export *export) {
    static const char version_first[] = "^([1-9][0-9]{0,2})_([^@]+@[^_]*)_([^_]*_[^_]*)$";
    PatternMatch usual, turned;
    const bool is_usual = pattern_find("^([^@]+@[^_]*)_([0-9]+)_(.*)", entry.name, &usual);
    if (pattern_find(version_first, entry.name, &turned) &&
        (!is_usual || strchr(turned.groups[2], '_') != NULL)) {
        *export = export_of_user(turned.groups[2], turned.groups[3], turned.groups[1]);
        export->has_title = true;
        return true;
    }
    if (is_usual)
        *export = export_of_user(usual.groups[1], usual.groups[3], usual.groups[2]);
    return is_usual;
}

static bool parse_gradescope(Listed entry, Export *export) {
    *export = (Export){.owner = entry.name, .name = entry.name, .file = ""};
    return entry.is_folder && pattern_find("^submission_[0-9]+$", entry.name, NULL);
}

static bool parse_classroom(Listed entry, Export *export) {
    PatternMatch match;
    if (!entry.is_folder || !pattern_find("_submissions_|-submissions$", entry.parent, &match))
        return false;
    const char *const slug = string_format("%s-", match.before);
    if (strncasecmp(entry.name, slug, strlen(slug)) != 0 || entry.name[strlen(slug)] == '\0')
        return false;
    *export = export_of_user(entry.name + strlen(slug), "", "0");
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
    const char *own_file;
} adapters[PLATFORM_COUNT] = {
    [PLATFORM_NONE] = {NULL, "no platform", NULL, NULL},
    [PLATFORM_MOODLE] = {"moodle", "Moodle", parse_moodle, NULL},
    [PLATFORM_BLACKBOARD] = {"blackboard", "Blackboard", parse_blackboard, NULL},
    [PLATFORM_AUTOLAB] = {"autolab", "Autolab", parse_autolab, NULL},
    [PLATFORM_GRADESCOPE] = {"gradescope", "Gradescope", parse_gradescope,
                             "submission_metadata.yml"},
    [PLATFORM_CLASSROOM] = {"classroom", "Classroom 50", parse_classroom, "scores.csv"},
    [PLATFORM_CANVAS] = {"canvas", "Canvas", parse_canvas, NULL},
};

const char *export_word(Platform platform) {
    return adapters[platform].word;
}

const char *export_title(Platform platform) {
    return adapters[platform].title;
}

const char *export_own_file(Platform platform) {
    return adapters[platform].own_file;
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
