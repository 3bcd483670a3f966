#include "grade/handin.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "source/probe.h"
#include "sys/cleanup.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/pattern.h"

bool handin_has_ending(const char *name, const char *ending) {
    const char *const dot = strrchr(name, '.');
    return dot != NULL && strcasecmp(dot, ending) == 0;
}

bool handin_is_archive(const char *name) {
    static const char *const endings[] = {".zip", ".tar", ".gz", ".tgz",
                                          ".bz2", ".xz",  ".7z", ".rar"};
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (handin_has_ending(name, endings[i]))
            return true;
    return false;
}

/* A link to a file elsewhere could hand in someone else's work. */
const char *handin_obstacle(const char *path, const char *folder) {
    char *const real = realpath(path, NULL), *const real_folder = realpath(folder, NULL);
    const bool is_own = real != NULL && real_folder != NULL && path_is_file(real) &&
                        path_is_within(real, real_folder);
    if (!is_own)
        return "it is no plain file, or a link that leaves its folder";
    return access(path, R_OK) != 0 ? "you have no permission to read it" : NULL;
}

bool handin_is_allocator(const char *path) {
    Probe probe;
    return handin_has_ending(path, ".c") && path_is_file(path) &&
           probe_file(path, 8, &probe, &(Error){0}) && probe.is_allocator;
}

bool handin_is_course_file(const char *name) {
    static const char *const names[] = {
        "mdriver.c",     "memlib.c", "clock.c",         "fcyc.c",          "fsecs.c",
        "ftimer.c",      "stree.c",  "tracefile.c",     "mm-naive.c",      "mm-textbook.c",
        "mm-baseline.c", "bump.c",   "bad_allocator.c", "libc_allocator.c"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (string_is(name, names[i]))
            return true;
    return false;
}

size_t handin_order_of_name(const char *path, const char *name) {
    Strings usual = {0};
    for (size_t i = 0; i < interface_count; i++)
        strings_add_words(&usual, interfaces[i].files);
    size_t order = 0;
    for (size_t i = 0; order == 0 && i < usual.count; i++)
        if (strcasecmp(name, usual.items[i]) == 0 && (i == 0 || handin_is_allocator(path)))
            order = i + 1;
    return order;
}

char *handin_plain_name(const char *name, uint64_t *number) {
    enum { AFTER_DASH = 2, IN_BRACKETS, ENDING };
    PatternMatch match;
    const bool is_copy =
        pattern_find("(-([0-9]{1,3})| ?\\(([0-9]{1,3})\\))(\\.[^./]*)$", name, &match) &&
        *match.before != '\0';
    if (number != NULL)
        *number = is_copy
                      ? strtoull(match.groups[*match.groups[AFTER_DASH] ? AFTER_DASH : IN_BRACKETS],
                                 NULL, 10)
                      : 0;
    return is_copy ? string_format("%s%s", match.before, match.groups[ENDING]) : xstrdup(name);
}

/* Of two files with one name, the first stays. */
static bool copy_part(const char *from, const char *folder, const char *name, Error *error) {
    char *const to = path_join(folder, name);
    if (!folder_make(path_folder(to), NULL, error))
        return false;
    struct stat status;
    const bool is_too_large = stat(from, &status) == 0 && status.st_size > SOURCE_LIMIT;
    return is_too_large || access(to, F_OK) == 0 || file_copy(from, to, SOURCE_LIMIT, error);
}

bool handin_assemble(Submission *submission, const Roster *roster, const char *folder,
                     Error *error) {
    const Strings *const parts = &submission->parts, *const names = &submission->part_names;
    remove_tree(folder);
    bool ok = true;
    for (size_t i = 0; ok && i < parts->count; i++)
        ok = copy_part(parts->items[i], folder, names->items[i], error);
    /* The source includes list.h, though the platform has made list-1.h of it. */
    for (size_t i = 1; ok && i < parts->count; i++) {
        char *const plain = handin_plain_name(names->items[i], NULL);
        ok = copy_part(parts->items[i], folder, plain, error);
    }
    for (size_t i = 0; ok && i < roster->headers.count; i++)
        ok =
            copy_part(roster->headers.items[i], folder, path_name(roster->headers.items[i]), error);
    submission->assembled = path_join(folder, names->items[0]);
    return ok;
}

/* Of other files only name and size count here. If a build reads one, its saved grade lists it. */
uint64_t handin_digest(const Submission *submission, const Roster *roster) {
    Strings files = {0};
    strings_add(&files, submission->source);
    strings_add_all(&files, &submission->parts);
    const size_t own_count = files.count;
    if (submission->folder != NULL)
        folder_walk(submission->folder, &files);
    else
        strings_add_all(&files, &roster->headers);
    uint64_t digest = digest_strings(0, &files);
    for (size_t i = 0; i < files.count; i++) {
        const char *const path = files.items[i];
        struct stat status = {0};
        stat(path, &status);
        digest += (uint64_t)status.st_size;
        if (status.st_size <= SOURCE_LIMIT &&
            (i < own_count || handin_has_ending(path, ".c") || handin_has_ending(path, ".h") ||
             handin_has_ending(path, ".inc")))
            digest = digest_file(digest, path);
    }
    return digest;
}
