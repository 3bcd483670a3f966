#include "allocator/copy.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "source/source.h"
#include "sys/cleanup.h"
#include "sys/encoding.h"
#include "sys/files.h"
#include "sys/home.h"

/* The copy's config.h, where the folder has one of its own. */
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

bool copy_has_use_for(Neighbours neighbours, OwnHeaders headers) {
    if (headers == OWN_HEADERS_ALL)
        return has_own(neighbours, "memlib.h");
    return headers == OWN_HEADERS_NONE || has_own(neighbours, "mm.h") ||
           has_own(neighbours, "config.h");
}

/* Of two entries with one name, the first stays. */
static bool add_text(const FolderCopy *copy, const char *name, const char *text) {
    const char *const path = path_join(copy->path, name);
    struct stat taken;
    return lstat(path, &taken) == 0 || file_write(path, text, strlen(text), &(Error){0});
}

static bool add_link(FolderCopy *copy, const char *name, Neighbours from, const char *file) {
    const char *const found = neighbour_path(from, file);
    const char *const target = found != NULL ? found : path_join(from.folder, file);
    const bool is_source = string_ends(file, ".c") || string_ends(file, ".h");
    Text text = {0};
    if (is_source && encoding_is_wide(encoding_of_file(target)) &&
        file_read_text(target, SOURCE_LIMIT, &text, &(Error){0})) {
        strings_add(&copy->converted, target);
        return add_text(copy, name, text_string(&text));
    }
    return symlink(target, path_join(copy->path, name)) == 0 || errno == EEXIST;
}

/* Their memlib.h or memlib.c, with all that ours has renamed out of the way. */
static bool add_their_memlib(const FolderCopy *copy, const char *name, const char *theirs) {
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
    return add_text(copy, name, text_string(&text));
}

static bool add_memlib(FolderCopy *copy, Neighbours theirs, bool with_theirs) {
    const Neighbours home = {.folder = home_folder()};
    /* A file that includes memlib.c gets its declarations. */
    if (!add_link(copy, "memlib.c", home, "memlib.h"))
        return false;
    if (!with_theirs)
        return add_link(copy, "memlib.h", home, "memlib.h");
    return add_link(copy, "heaplab-our-memlib.h", home, "memlib.h") &&
           add_link(copy, "heaplab-their-memlib.h", theirs, "memlib.h") &&
           add_link(copy, "heaplab-their-memlib.c", theirs, "memlib.c") &&
           add_their_memlib(copy, "memlib.h", "heaplab-their-memlib.h") &&
           add_their_memlib(copy, COPY_MEMLIB_EXTRAS, "heaplab-their-memlib.c");
}

FolderCopy copy_make(Neighbours theirs, const char *name, const char *text, OwnHeaders headers) {
    FolderCopy made = {.path = scratch_folder("source")}, *const copy = &made;
    const Neighbours home = {.folder = home_folder()};
    const bool own = headers != OWN_HEADERS_NONE;
    bool ok = add_memlib(copy, theirs, headers == OWN_HEADERS_ALL) &&
              add_link(copy, "mm.h", own && has_own(theirs, "mm.h") ? theirs : home, "mm.h");
    if (own && has_own(theirs, "config.h"))
        ok = ok && add_link(copy, "heaplab-their-config.h", theirs, "config.h") &&
             add_link(copy, "heaplab-our-config.h", home, "config.h") &&
             add_text(copy, "config.h", both_configs);
    else
        ok = ok && add_link(copy, "config.h", home, "config.h");
    if (!ok || (text != NULL && !add_text(copy, name, text)))
        fatal("cannot write to the temporary folder %s; set TMPDIR", copy->path);
    Strings names = {0};
    strings_add(&names, name); /* a hand-in's folder may be closed to us */
    folder_list(theirs.folder, &names, &(Error){0});
    for (size_t i = 0; i < theirs.supplied.count; i++)
        strings_add(&names, path_name(theirs.supplied.items[i]));
    for (size_t i = 0; i < names.count; i++)
        add_link(copy, names.items[i], theirs, names.items[i]);
    return made;
}

static const char *original_of_converted(const FolderCopy *copy, const char *name) {
    static const char theirs[] = "heaplab-their-";
    name += string_starts(name, theirs) ? strlen(theirs) : 0;
    for (size_t i = 0; i < copy->converted.count; i++)
        if (string_is(path_name(copy->converted.items[i]), name))
            return copy->converted.items[i];
    return NULL;
}

const char *copy_original(const FolderCopy *copy, const char *path) {
    if (!path_is_within(path, copy->path))
        return path;
    const char *name = path + strlen(copy->path);
    while (*name == '/' || string_starts(name, "./"))
        name++;
    const size_t length = strcspn(name, "/");
    const char *const link = string_format("%s/%.*s", copy->path, (int)length, name);
    char target[PATH_MAX];
    const ssize_t size = readlink(link, target, sizeof target);
    return size > 0 ? string_format("%.*s%s", (int)size, target, name + length)
                    : original_of_converted(copy, name);
}

char *copy_translate(const FolderCopy *copy, const char *shown_folder, const char *words) {
    static const char *const headers[] = {"memlib.h",
                                          "mm.h",
                                          "config.h",
                                          "heaplab-their-config.h",
                                          "heaplab-our-config.h",
                                          "heaplab-their-memlib.h",
                                          "heaplab-their-memlib.c",
                                          "heaplab-our-memlib.h"};
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        const char *const link = path_join(copy->path, headers[i]);
        const char *const original = copy_original(copy, link);
        if (original != NULL)
            words = string_replace(words, link, path_for_user(original));
    }
    return string_replace(words, copy->path, shown_folder);
}
