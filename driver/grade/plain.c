#include "grade/plain.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "grade/handin.h"
#include "sys/files.h"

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
        if (handin_is_archive(files->items[i]) || handin_has_ending(files->items[i], ".c"))
            hint = path_name(files->items[i]);
    if (access(folder, R_OK | X_OK) != 0)
        roster_skip(roster, folder, "%s", strerror(errno));
    else if (hint == NULL)
        roster_skip(roster, folder, "it holds no mm.c");
    else
        roster_skip(roster, folder, "it holds no mm.c; %s %s if that is the hand-in",
                    handin_is_archive(hint) ? "unpack" : "rename", hint);
}

/* The name of the hand-in among these files: mm.c, unless another course's name alone is there. */
static const char *likeliest_name(const Strings *files) {
    const char *name = "mm.c";
    size_t best = SIZE_MAX;
    for (size_t i = 0; i < files->count; i++) {
        const size_t order = handin_order_of_name(files->items[i], path_name(files->items[i]));
        name = order > 0 && order < best ? path_name(files->items[i]) : name;
        best = order > 0 && order < best ? order : best;
    }
    return name;
}

static void add_folder(Roster *roster, const char *folder) {
    Strings files = {0}, found = {0}, chosen = {0};
    folder_walk(folder, &files);
    const char *const wanted = likeliest_name(&files);
    bool has_unusable = false;
    for (size_t i = 0; i < files.count; i++) {
        const char *const path = files.items[i], *const obstacle = handin_obstacle(path, folder);
        const bool is_mm = strcasecmp(path_name(path), wanted) == 0;
        has_unusable |= is_mm && obstacle != NULL;
        if (is_mm && obstacle != NULL)
            roster_skip(roster, path, "%s", obstacle);
        else if (is_mm)
            strings_add(&found, path);
        else if (obstacle == NULL && handin_is_allocator(path, path_name(path)))
            roster_skip(roster, path,
                        "inside a folder only %s is a hand-in; if this is one, move it up", wanted);
    }
    for (size_t i = 0; i < found.count; i++) {
        const char *const better = preferred_copy(found.items[i], &found);
        if (better != NULL)
            roster_skip(roster, found.items[i], "%s comes before it", better);
        else
            strings_add(&chosen, found.items[i]);
    }
    const size_t name_at = (size_t)(path_name(folder) - folder);
    for (size_t i = 0; i < chosen.count; i++) {
        const char *const own = chosen.count == 1 ? folder : path_folder(chosen.items[i]);
        roster_add(roster,
                   (Submission){.name = own + name_at, .source = chosen.items[i], .folder = own});
    }
    if (chosen.count > 1)
        roster_doubt(roster, folder,
                     "it holds %zu files called %s; each is graded under its folder's path",
                     chosen.count, wanted);
    if (chosen.count == 0 && !has_unusable)
        explain_empty(roster, folder, &files);
}

/* Why a file is not a hand-in; NULL if it is one. */
static const char *reason_to_skip(const char *path) {
    if (!path_is_file(path))
        return "it is no plain file";
    if (access(path, R_OK) != 0)
        return "you have no permission to read it";
    if (handin_is_archive(path_name(path)))
        return "it is an archive; unpack it into a folder with the student's name";
    if (handin_has_ending(path_name(path), ".h"))
        return "it is a header, which the C files beside it may include";
    return handin_has_ending(path_name(path), ".c") ? NULL : "it is no C file";
}

void plain_add(Roster *roster, const char *folder, const char *path) {
    const char *const name = path_name(path);
    if (path_is_folder(path))
        add_folder(roster, path);
    else if (reason_to_skip(path) != NULL)
        roster_skip(roster, path, "%s", reason_to_skip(path));
    else
        roster_add(roster, (Submission){.name = string_format(
                                            "%.*s", (int)(strlen(name) - strlen(".c")), name),
                                        .source = path});
    if (handin_has_ending(name, ".h") && handin_obstacle(path, folder) == NULL)
        strings_add(&roster->headers, path);
}
