#include "allocator/mirror.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/cleanup.h"
#include "base/files.h"
#include "host/home.h"

/* The mirror's config.h, where the folder has one of its own. */
static const char both_configs[] = "#pragma push_macro(\"ALIGNMENT\")\n"
                                   "#pragma push_macro(\"MAX_HEAP\")\n"
                                   "#undef ALIGNMENT\n"
                                   "#undef MAX_HEAP\n"
                                   "#include \"heaplab-their-config.h\"\n"
                                   "#undef ALIGNMENT\n"
                                   "#undef MAX_HEAP\n"
                                   "#pragma pop_macro(\"ALIGNMENT\")\n"
                                   "#pragma pop_macro(\"MAX_HEAP\")\n"
                                   "#include \"heaplab-our-config.h\"\n";

static bool has_own(const char *folder, const char *header) {
    char *const path = path_join(folder, header);
    const bool has = path_is_file(path) && !path_is_same(folder, home_folder());
    free(path);
    return has;
}

bool mirror_finds_own_headers(const char *folder) {
    return has_own(folder, "mm.h") || has_own(folder, "config.h");
}

/* Of two links with one name, the first stays. */
static bool add_link(const char *mirror, const char *name, const char *folder, const char *file) {
    char *const link = path_join(mirror, name), *const target = path_join(folder, file);
    const bool ok = symlink(target, link) == 0;
    free(link), free(target);
    return ok;
}

char *mirror_make(const char *folder, const char *name, bool own_headers) {
    char *const mirror = scratch_folder("source"), *const config = path_join(mirror, "config.h");
    const char *const home = home_folder();
    /* A file that includes memlib.c gets its declarations. */
    bool ok =
        add_link(mirror, "memlib.h", home, "memlib.h") &&
        add_link(mirror, "memlib.c", home, "memlib.h") &&
        add_link(mirror, "mm.h", own_headers && has_own(folder, "mm.h") ? folder : home, "mm.h");
    if (own_headers && has_own(folder, "config.h"))
        ok = ok && add_link(mirror, "heaplab-their-config.h", folder, "config.h") &&
             add_link(mirror, "heaplab-our-config.h", home, "config.h") &&
             file_write(config, both_configs, strlen(both_configs), &(Error){0});
    else
        ok = ok && add_link(mirror, "config.h", home, "config.h");
    if (!ok)
        fatal("cannot write to the temporary folder %s; set TMPDIR", mirror);
    Strings names = {0};
    strings_add(&names, name); /* a hand-in's folder may be closed to us */
    folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++)
        add_link(mirror, names.items[i], folder, names.items[i]);
    strings_free(&names);
    free(config);
    return mirror;
}

char *mirror_real_path(const char *mirror, const char *path) {
    if (mirror == NULL || !path_is_within(path, mirror))
        return xstrdup(path);
    const char *name = path + strlen(mirror);
    while (*name == '/' || string_starts(name, "./"))
        name++;
    const size_t length = strcspn(name, "/");
    char *const link = string_format("%s/%.*s", mirror, (int)length, name);
    char target[PATH_MAX];
    const ssize_t size = readlink(link, target, sizeof target);
    free(link);
    return size > 0 ? string_format("%.*s%s", (int)size, target, name + length) : NULL;
}

char *mirror_translate(const char *mirror, const char *shown_folder, const char *words) {
    static const char *const headers[] = {"memlib.h", "mm.h", "config.h", "heaplab-their-config.h",
                                          "heaplab-our-config.h"};
    char *result = xstrdup(words);
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        char *const link = path_join(mirror, headers[i]), *const old = result;
        char *const real = mirror_real_path(mirror, link);
        result = string_replace(old, link, real != NULL ? path_for_user(real) : link);
        free(link), free(real), free(old);
    }
    char *const translated = string_replace(result, mirror, shown_folder);
    free(result);
    return translated;
}
