#include "grade/roster.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "allocator/probe.h"
#include "base/files.h"
#include "base/random.h"
#include "grade/exports.h"
#include "platform/platform.h"

enum { DEEPEST = 64 };

static const char unreadable[] = "you have no permission to read it";

typedef struct {
    char *path;
    FileName parsed;
} LoneFile;

static void remark(Roster *roster, const char *path, bool is_skipped, char *reason) {
    roster->remarks = xgrow(roster->remarks, roster->remark_count, sizeof *roster->remarks);
    roster->remarks[roster->remark_count++] = (Remark){xstrdup(path), reason, is_skipped};
}

static void skip(Roster *roster, const char *path, const char *reason) {
    remark(roster, path, true, xstrdup(reason));
}

static void add_submission(Roster *roster, Submission submission) {
    roster->submissions = xgrow(roster->submissions, roster->count, sizeof submission);
    roster->submissions[roster->count++] = submission;
}

static bool has_ending(const char *name, const char *ending) {
    const char *const dot = strrchr(name, '.');
    return dot != NULL && strcasecmp(dot, ending) == 0;
}

static bool is_archive(const char *name) {
    static const char *const endings[] = {".zip", ".tar", ".gz", ".tgz",
                                          ".bz2", ".xz",  ".7z", ".rar"};
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (has_ending(name, endings[i]))
            return true;
    return false;
}

static bool is_hidden_or_macos(const char *name) {
    return *name == '.' || string_is(name, "__MACOSX");
}

/* Adds all that is below `folder` and is no folder. A student's links are not followed. */
static void walk(const char *folder, unsigned depth, Strings *paths) {
    Strings names = {0};
    folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++) {
        char *const path = path_join(folder, names.items[i]);
        struct stat status;
        const bool wanted = !is_hidden_or_macos(names.items[i]) && lstat(path, &status) == 0;
        if (wanted && !S_ISDIR(status.st_mode))
            strings_add(paths, path);
        else if (wanted && depth < DEEPEST)
            walk(path, depth + 1, paths);
        free(path);
    }
    strings_free(&names);
}

/* A link to a file elsewhere could hand in someone else's work. */
static bool is_own_file(const char *path, const char *folder) {
    char *const real = realpath(path, NULL), *const real_folder = realpath(folder, NULL);
    const bool own = real != NULL && real_folder != NULL && path_is_file(real) &&
                     path_is_within(real, real_folder);
    free(real), free(real_folder);
    return own;
}

/* The mm.c that `path` is a spare copy of: one further up, or beside it and spelled right. */
static const char *preferred_copy(const char *path, const Strings *found) {
    for (size_t i = 0; i < found->count; i++) {
        const char *const other = found->items[i];
        const size_t length = (size_t)(path_name(other) - other);
        if (other != path && strncmp(path, other, length) == 0 &&
            (strchr(path + length, '/') != NULL || strcmp(other, path) > 0))
            return other;
    }
    return NULL;
}

static void explain_empty(Roster *roster, const char *folder, const Strings *files) {
    const char *hint = NULL;
    for (size_t i = 0; hint == NULL && i < files->count; i++)
        if (is_archive(files->items[i]) || has_ending(files->items[i], ".c"))
            hint = path_name(files->items[i]);
    Error error;
    Strings names = {0};
    if (!folder_list(folder, &names, &error))
        skip(roster, folder, error.text + strlen(folder) + strlen(": "));
    else if (hint == NULL)
        skip(roster, folder, "it holds no mm.c");
    else
        remark(roster, folder, true,
               string_format("it holds no mm.c; %s %s if that is the hand-in",
                             is_archive(hint) ? "unpack" : "rename", hint));
    strings_free(&names);
}

/* Could this be someone's allocator under another name? The old handout's files cannot. */
static bool is_other_allocator(const char *path, const char *folder) {
    const char *const name = path_name(path);
    Text source = {0};
    const bool is = has_ending(name, ".c") && strcasecmp(name, "mm.c") != 0 &&
                    !string_is(name, "mdriver.c") && !string_is(name, "memlib.c") &&
                    is_own_file(path, folder) &&
                    file_read(path, SOURCE_LIMIT, &source, &(Error){0}) &&
                    probe_source(text_string(&source), 8).is_program;
    text_free(&source);
    return is;
}

static void read_folder(Roster *roster, const char *folder) {
    Strings files = {0}, found = {0}, chosen = {0};
    walk(folder, 0, &files);
    for (size_t i = 0; i < files.count; i++) {
        const char *const path = files.items[i];
        if (is_other_allocator(path, folder))
            skip(roster, path,
                 "inside a folder only mm.c is a hand-in; if this is one, move it up");
        if (strcasecmp(path_name(path), "mm.c") != 0)
            continue;
        if (!is_own_file(path, folder))
            skip(roster, path, "it is no plain file, or a link that leaves its folder");
        else if (access(path, R_OK) != 0)
            skip(roster, path, unreadable);
        else
            strings_add(&found, path);
    }
    for (size_t i = 0; i < found.count; i++) {
        const char *const better = preferred_copy(found.items[i], &found);
        if (better != NULL)
            remark(roster, found.items[i], true, string_format("%s comes before it", better));
        else
            strings_add(&chosen, found.items[i]);
    }
    const size_t name_at = (size_t)(path_name(folder) - folder);
    for (size_t i = 0; i < chosen.count; i++) {
        char *const own = chosen.count == 1 ? xstrdup(folder) : path_folder(chosen.items[i]);
        add_submission(roster, (Submission){xstrdup(own + name_at), xstrdup(chosen.items[i]), own,
                                            NULL, false});
    }
    if (chosen.count > 1)
        remark(
            roster, folder, false,
            string_format("it holds %zu files called mm.c; each is graded under its folder's path",
                          chosen.count));
    if (chosen.count == 0)
        explain_empty(roster, folder, &files);
    strings_free(&files), strings_free(&found), strings_free(&chosen);
}

static bool is_same_student(const FileName *a, const FileName *b) {
    if (!a->is_export || !b->is_export || (a->id == NULL) != (b->id == NULL))
        return false;
    return a->id != NULL ? string_is(a->id, b->id) : string_is(a->name, b->name);
}

static bool is_preferred(const FileName *a, const FileName *b) {
    return a->is_mm != b->is_mm ? a->is_mm : a->version > b->version;
}

/* Of one student's files in an export, the last mm.c counts. */
static void add_file_submissions(Roster *roster, const LoneFile *files, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const LoneFile *best = NULL;
        for (size_t n = 0; n < count; n++)
            if ((n == i || is_same_student(&files[i].parsed, &files[n].parsed)) &&
                (best == NULL || is_preferred(&files[n].parsed, &best->parsed)))
                best = &files[n];
        const FileName *const parsed = &files[i].parsed;
        if (best != NULL && best != &files[i])
            remark(roster, files[i].path, true,
                   string_format("the same student's %s is graded instead", path_name(best->path)));
        else
            add_submission(roster, (Submission){xstrdup(parsed->name), xstrdup(files[i].path), NULL,
                                                parsed->id != NULL ? xstrdup(parsed->id) : NULL,
                                                parsed->is_late});
    }
}

static int by_name(const void *a, const void *b) {
    const Submission *const first = a, *const second = b;
    const int order = strcmp(first->name, second->name);
    return order != 0 ? order : strcmp(first->source, second->source);
}

/* Submissions with the same name are renamed to their paths, which are unique. */
static void make_names_unique(Roster *roster, const char *folder) {
    char *const prefix = path_join(folder, "");
    for (bool again = roster->count > 0; again;) {
        again = false;
        qsort(roster->submissions, roster->count, sizeof *roster->submissions, by_name);
        for (size_t first = 0, end = 1; first < roster->count; first = end++) {
            Submission *const all = roster->submissions;
            while (end < roster->count && string_is(all[first].name, all[end].name))
                end++;
            for (size_t i = first; end - first > 1 && i < end; i++) {
                remark(roster, all[i].source, false,
                       string_format("%zu hand-ins are named %s; each is graded under its path",
                                     end - first, all[i].name));
                free(all[i].name);
                all[i].name = xstrdup(all[i].source + strlen(prefix));
                again = true;
            }
        }
    }
    free(prefix);
}

/* Why a file is not a hand-in; NULL if it is one. */
static const char *reason_to_skip(const char *path) {
    if (!path_is_file(path))
        return "it is no plain file";
    if (access(path, R_OK) != 0)
        return unreadable;
    if (is_archive(path_name(path)))
        return "it is an archive; unpack it into a folder with the student's name";
    if (has_ending(path_name(path), ".h"))
        return "it is a header, which the C files beside it may include";
    return has_ending(path_name(path), ".c") ? NULL : "it is no C file";
}

bool roster_read(Roster *roster, const char *folder, const char *ours, Error *error) {
    Strings names = {0};
    *roster = (Roster){0};
    if (!folder_list(folder, &names, error))
        return false;
    LoneFile *const files = xcalloc(names.count, sizeof *files);
    size_t count = 0;
    for (size_t i = 0; i < names.count; i++) {
        char *const path = path_join(folder, names.items[i]);
        if (path_is_same(path, ours))
            skip(roster, path, "the grades go there");
        else if (is_hidden_or_macos(names.items[i]))
            skip(roster, path, "it is hidden, or an archiver's own");
        else if (path_is_folder(path))
            read_folder(roster, path);
        else if (reason_to_skip(path) != NULL)
            skip(roster, path, reason_to_skip(path));
        else
            files[count++] = (LoneFile){xstrdup(path), export_parse(names.items[i])};
        if (has_ending(names.items[i], ".h") && is_own_file(path, folder))
            strings_add(&roster->headers, path);
        free(path);
    }
    add_file_submissions(roster, files, count);
    make_names_unique(roster, folder);
    for (size_t i = 0; i < count; i++)
        free(files[i].path), free(files[i].parsed.name), free(files[i].parsed.id);
    free(files);
    strings_free(&names);
    return true;
}

void roster_free(Roster *roster) {
    for (size_t i = 0; i < roster->count; i++) {
        const Submission *const submission = &roster->submissions[i];
        free(submission->name), free(submission->source);
        free(submission->folder), free(submission->id);
    }
    for (size_t i = 0; i < roster->remark_count; i++)
        free(roster->remarks[i].path), free(roster->remarks[i].reason);
    free(roster->submissions), free(roster->remarks);
    strings_free(&roster->headers);
}

uint64_t fingerprint_add(uint64_t fingerprint, const char *bytes, size_t size) {
    for (size_t i = 0; i < size; i++)
        fingerprint = scramble(fingerprint + 1 + (unsigned char)bytes[i]);
    return scramble(fingerprint + size);
}

uint64_t fingerprint_add_file(uint64_t fingerprint, const char *path) {
    Text content = {0};
    if (path_is_file(path))
        file_read(path, SOURCE_LIMIT, &content, &(Error){0});
    fingerprint = fingerprint_add(fingerprint, content.data, content.length);
    text_free(&content);
    return fingerprint;
}

uint64_t roster_fingerprint(const Roster *roster, const Submission *submission) {
    Strings files = {0};
    strings_add(&files, submission->source);
    if (submission->folder != NULL)
        walk(submission->folder, 0, &files);
    else
        strings_add_all(&files, &roster->headers);
    uint64_t fingerprint = 0;
    for (size_t i = 0; i < files.count; i++) {
        const char *const path = files.items[i];
        fingerprint = fingerprint_add(fingerprint, path, strlen(path));
        if (has_ending(path, ".c") || has_ending(path, ".h"))
            fingerprint = fingerprint_add_file(fingerprint, path);
        else
            fingerprint = scramble(fingerprint + platform_modified(path));
    }
    strings_free(&files);
    return fingerprint;
}
