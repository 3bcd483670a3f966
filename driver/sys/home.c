#include "sys/home.h"

#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sys/files.h"
#include "sys/os/platform.h"

static char *home;
static const char *typed = "mdriver", *real_program;

static void consider(const char *folder, const char *below) {
    char *const path = path_join(folder, below);
    char *const landmark = path_join(path, "driver/runner/protocol.h");
    if (home == NULL && path_is_file(landmark))
        home = realpath(path, NULL);
}

void home_locate(const char *program) {
    typed = program;
    const char *const chosen = getenv("HEAPLAB_HOME");
    if (chosen != NULL)
        consider(chosen, ".");
    char *const on_path = path_of_program(program);
    const char *const candidates[] = {platform_own_path(), on_path};
    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        char *const real = candidates[i] != NULL ? realpath(candidates[i], NULL) : NULL;
        if (real == NULL)
            continue;
        real_program = real_program != NULL ? real_program : real;
        char *const folder = path_folder(real);
        consider(folder, ".");
        consider(folder, "../lib/heaplab");
    }
}

const char *home_program(void) {
    return typed;
}

const char *home_real_program(void) {
    return real_program != NULL ? real_program : typed;
}

const char *home_folder(void) {
    if (home == NULL)
        fatal("cannot find heaplab's files beside this program or in ../lib/heaplab; "
              "set HEAPLAB_HOME to their folder");
    return home;
}

char *home_path(const char *format, ...) {
    va_list args;
    va_start(args, format);
    const char *const below = string_vformat(format, args);
    va_end(args);
    return path_join(home_folder(), below);
}

const char *home_lab_folder(void) {
    if (access(LAB_FOLDER_MARK, F_OK) == 0)
        return ".";
    const bool is_handout = string_is(path_name(home_folder()), LAB_FOLDER_MARK);
    return is_handout ? path_for_user(path_folder(home_folder())) : NULL;
}

char *home_lab_path(const char *name) {
    const char *const folder = home_lab_folder();
    return string_is(folder, ".") ? xstrdup(name) : path_join(folder, name);
}

bool home_lab_folder_is_whole(void) {
    return home_lab_folder() != NULL && path_is_folder(home_lab_path(LAB_FOLDER_MARK));
}

const char *path_for_user(const char *path) {
    char here[PATH_MAX];
    if (getcwd(here, sizeof here) == NULL || !string_starts(path, here))
        return path;
    return path[strlen(here)] == '/' ? path + strlen(here) + 1 : path;
}
