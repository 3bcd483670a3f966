#include "allocator/mirror.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "source/file.h"
#include "sys/cleanup.h"
#include "sys/encoding.h"
#include "sys/files.h"
#include "sys/home.h"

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

static const char memlib_names[] =
    "mem_init mem_deinit mem_sbrk mem_reset_brk mem_heap_lo mem_heap_hi mem_heapsize mem_pagesize "
    "mem_memcpy mem_memset mm_sbrk mm_heap_lo mm_heap_hi mm_heapsize mm_pagesize mm_memcpy "
    "mm_memset";

char *neighbour_path(Neighbours neighbours, const char *name) {
    char *const path = path_join(neighbours.folder, name);
    if (path_is_file(path))
        return path;
    for (size_t i = 0; i < neighbours.supplied.count; i++)
        if (string_is(path_name(neighbours.supplied.items[i]), name))
            return realpath(neighbours.supplied.items[i], NULL);
    return NULL;
}

static bool has_own(Neighbours neighbours, const char *header) {
    char *const path = neighbour_path(neighbours, header), *const ours = home_path("%s", header);
    return path != NULL && !path_is_same(path, ours);
}

bool mirror_has_use_for(Neighbours neighbours, OwnHeaders headers) {
    if (headers == OWN_HEADERS_ALL)
        return has_own(neighbours, "memlib.h");
    return headers == OWN_HEADERS_NONE || has_own(neighbours, "mm.h") ||
           has_own(neighbours, "config.h");
}

/* Of two entries with one name, the first stays. */
static bool add_text(const char *mirror, const char *name, const char *text) {
    char *const path = path_join(mirror, name);
    struct stat taken;
    return lstat(path, &taken) == 0 || file_write(path, text, strlen(text), &(Error){0});
}

static bool add_link(const char *mirror, const char *name, Neighbours from, const char *file,
                     Strings *copied) {
    char *const link = path_join(mirror, name), *const found = neighbour_path(from, file);
    char *const target = found != NULL ? found : path_join(from.folder, file);
    Text text = {0};
    const bool is_source = string_ends(file, ".c") || string_ends(file, ".h");
    const bool is_copied =
        is_source && encoding_is_wide(encoding_of_file(target)) && source_read(target, &text, &(Error){0});
    if (is_copied)
        strings_add(copied, target);
    return is_copied ? add_text(mirror, name, text_string(&text))
                     : symlink(target, link) == 0 || errno == EEXIST;
}

/* Their memlib.h or memlib.c, with all that ours has renamed out of the way. */
static bool add_their_memlib(const char *mirror, const char *name, const char *theirs) {
    Strings names = {0};
    Text text = {0};
    strings_add_words(&names, memlib_names);
    text_add(&text, "#include \"heaplab-our-memlib.h\"\n#pragma push_macro(\"ALIGNMENT\")\n"
                    "#undef ALIGNMENT\n");
    for (size_t i = 0; i < names.count; i++)
        text_add(&text, "#pragma push_macro(\"%s\")\n#undef %s\n#define %s heaplab_their_%s\n",
                 names.items[i], names.items[i], names.items[i], names.items[i]);
    text_add(&text, "#include \"%s\"\n", theirs);
    for (size_t i = 0; i < names.count; i++)
        text_add(&text, "#undef %s\n#pragma pop_macro(\"%s\")\n", names.items[i], names.items[i]);
    text_add(&text, "#pragma pop_macro(\"ALIGNMENT\")\n");
    return add_text(mirror, name, text_string(&text));
}

static bool add_memlib(const char *mirror, Neighbours theirs, bool with_theirs, Strings *copied) {
    const Neighbours home = {.folder = home_folder()};
    /* A file that includes memlib.c gets its declarations. */
    if (!add_link(mirror, "memlib.c", home, "memlib.h", copied))
        return false;
    if (!with_theirs)
        return add_link(mirror, "memlib.h", home, "memlib.h", copied);
    return add_link(mirror, "heaplab-our-memlib.h", home, "memlib.h", copied) &&
           add_link(mirror, "heaplab-their-memlib.h", theirs, "memlib.h", copied) &&
           add_link(mirror, "heaplab-their-memlib.c", theirs, "memlib.c", copied) &&
           add_their_memlib(mirror, "memlib.h", "heaplab-their-memlib.h") &&
           add_their_memlib(mirror, MIRROR_MEMLIB_EXTRAS, "heaplab-their-memlib.c");
}

char *mirror_make(Neighbours theirs, const char *name, const char *text, OwnHeaders headers,
                  Strings *copied) {
    char *const mirror = scratch_folder("source");
    const Neighbours home = {.folder = home_folder()};
    const bool own = headers != OWN_HEADERS_NONE;
    bool ok =
        add_memlib(mirror, theirs, headers == OWN_HEADERS_ALL, copied) &&
        add_link(mirror, "mm.h", own && has_own(theirs, "mm.h") ? theirs : home, "mm.h", copied);
    if (own && has_own(theirs, "config.h"))
        ok = ok && add_link(mirror, "heaplab-their-config.h", theirs, "config.h", copied) &&
             add_link(mirror, "heaplab-our-config.h", home, "config.h", copied) &&
             add_text(mirror, "config.h", both_configs);
    else
        ok = ok && add_link(mirror, "config.h", home, "config.h", copied);
    if (!ok || (text != NULL && !add_text(mirror, name, text)))
        fatal("cannot write to the temporary folder %s; set TMPDIR", mirror);
    Strings names = {0};
    strings_add(&names, name); /* a hand-in's folder may be closed to us */
    folder_list(theirs.folder, &names, &(Error){0});
    for (size_t i = 0; i < theirs.supplied.count; i++)
        strings_add(&names, path_name(theirs.supplied.items[i]));
    for (size_t i = 0; i < names.count; i++)
        add_link(mirror, names.items[i], theirs, names.items[i], copied);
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
    return size > 0 ? string_format("%.*s%s", (int)size, target, name + length) : NULL;
}

const char *mirror_original(const char *path, const Strings *copied) {
    static const char theirs[] = "heaplab-their-";
    const char *name = path_name(path);
    name += string_starts(name, theirs) ? strlen(theirs) : 0;
    for (size_t i = 0; i < copied->count; i++)
        if (string_is(path_name(copied->items[i]), name))
            return copied->items[i];
    return NULL;
}

char *mirror_translate(const char *mirror, const char *shown_folder, const char *words) {
    static const char *const headers[] = {"memlib.h",
                                          "mm.h",
                                          "config.h",
                                          "heaplab-their-config.h",
                                          "heaplab-our-config.h",
                                          "heaplab-their-memlib.h",
                                          "heaplab-their-memlib.c",
                                          "heaplab-our-memlib.h"};
    char *result = xstrdup(words);
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        char *const link = path_join(mirror, headers[i]), *const old = result;
        char *const real = mirror_real_path(mirror, link);
        result = string_replace(old, link, real != NULL ? path_for_user(real) : link);
    }
    return string_replace(result, mirror, shown_folder);
}
