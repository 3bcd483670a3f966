#include "grade/plain.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "grade/handin.h"
#include "grade/student.h"
#include "sys/files.h"

/* The files below `folder` with the likeliest name for a hand-in; failing those, its allocators. */
static Strings likeliest_files(const char *folder) {
    Strings files = {0}, found = {0};
    folder_walk(folder, &files);
    size_t best = SIZE_MAX;
    for (size_t i = 0; i < files.count; i++) {
        const size_t order = handin_order_of_name(files.items[i], path_name(files.items[i]));
        if (order > 0 && order < best) {
            best = order;
            strings_cut(&found, 0);
        }
        if (order == best)
            strings_add(&found, files.items[i]);
    }
    for (size_t i = 0; best == SIZE_MAX && i < files.count; i++)
        if (!handin_is_course_file(path_name(files.items[i])) &&
            handin_is_allocator(files.items[i]))
            strings_add(&found, files.items[i]);
    return found;
}

/* In one student's folder, the others of those files lie beside the topmost one, or below it. */
static bool holds_several_students(const char *folder) {
    const Strings found = likeliest_files(folder);
    const char *top = NULL;
    for (size_t i = 0; i < found.count; i++)
        if (top == NULL || strlen(path_folder(found.items[i])) < strlen(top))
            top = path_folder(found.items[i]);
    for (size_t i = 0; i < found.count; i++)
        if (!path_is_within(found.items[i], top))
            return true;
    return false;
}

/* `name` is the end of `path`, from the class's folder on. */
static void add_file(Roster *roster, const char *path, const char *name) {
    const bool is_archive = handin_is_archive(name);
    if (handin_is_course_file(path_name(name)) && !handin_is_allocator(path))
        return;
    if (!is_archive && !handin_has_ending(name, ".c")) {
        if (!handin_has_ending(name, ".h"))
            roster_skip(roster, path, "it is no C file");
        return;
    }
    const char *const stem = string_format("%.*s", (int)(strrchr(name, '.') - name), name);
    const char *const unpacked = string_format("%.*s%s", (int)(name - path), path, stem);
    if (is_archive && path_is_folder(unpacked))
        return;
    const char *const obstacle =
        is_archive            ? "it is an archive; unpack it into a folder with the student's name"
        : !path_is_file(path) ? "it is no plain file"
        : access(path, R_OK) != 0 ? "you have no permission to read it"
                                  : NULL;
    roster_add(roster, (Submission){.name = stem, .source = path, .obstacle = obstacle});
}

static void add_folder(Roster *roster, const char *folder, size_t name_at) {
    if (!holds_several_students(folder)) {
        const DownloadEntry entry = {xstrdup(folder), {.name = folder + name_at, .file = ""}};
        roster_add(roster, student_choose(roster, &entry, 1));
        return;
    }
    roster_ambiguous(roster, folder, "it holds several hand-ins; each is graded under its path");
    Strings names = {0};
    folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++) {
        char *const path = path_join(folder, names.items[i]);
        struct stat status;
        if (path_is_hidden(names.items[i]) || lstat(path, &status) != 0)
            continue;
        if (S_ISDIR(status.st_mode))
            add_folder(roster, path, name_at);
        else if (S_ISLNK(status.st_mode))
            roster_skip(roster, path, "it is a link");
        else if (handin_is_archive(path) || handin_is_allocator(path))
            add_file(roster, path, path + name_at);
    }
}

void plain_add(Roster *roster, const char *folder, const char *path) {
    const char *const name = path_name(path);
    if (path_is_folder(path))
        add_folder(roster, path, (size_t)(name - path));
    else
        add_file(roster, path, name);
    if (handin_has_ending(name, ".h") && handin_obstacle(path, folder) == NULL)
        strings_add(&roster->headers, path);
}
