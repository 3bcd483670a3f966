#include "allocator/helpers.h"

#include <stdlib.h>
#include <string.h>

#include "allocator/unit.h"
#include "source/probe.h"
#include "source/source.h"
#include "sys/files.h"
#include "sys/object_file.h"

enum { MOST_COMPILED = 24 };

static const char name_characters[] =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";

static bool is_never_linked(const Build *build, const char *name) {
    static const char *const of_a_driver[] = {"memlib.c",  "clock.c", "fcyc.c",      "fsecs.c",
                                              "ftimer.c",  "stree.c", "driverlib.c", "csapp.c",
                                              "dataseg.c", NULL};
    /* These make a heap, as an adapter does here. */
    static const char *const of_a_heap[] = {"segment.c", "csbrk.c", NULL};
    return name_matches(name, of_a_driver) ||
           (build->interface->adapter != NULL && name_matches(name, of_a_heap));
}

void helpers_list_missing(const char *log, Strings *symbols) {
    static const char *const marks[] = {"undefined reference to `", "undefined reference to '",
                                        "undefined symbol: ", "undefined reference to symbol '",
                                        "\n  \"_"};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        for (const char *at = log; (at = strstr(at, marks[i])) != NULL;) {
            at += strlen(marks[i]);
            char *const name = string_format("%.*s", (int)strspn(at, name_characters), at);
            if (*name != '\0' && !strings_have(symbols, name))
                strings_add(symbols, name);
        }
    }
}

/* Adds the global symbols that an object defines; those without a value only if `with_common`.
 * Returns false if its format is not one that can be read here. */
static bool list_defined(const char *path, bool with_common, Strings *symbols) {
    Object object;
    object_file_read(&object, path);
    for (size_t i = 0; i < object.symbol_count; i++) {
        const Symbol symbol = object_symbol(&object, i);
        /* The compiler's own, such as __x86.get_pc_thunk.bx, may be in every object. */
        if (symbol.is_global && !string_starts(symbol.name, "__") &&
            (symbol.kind == SYMBOL_DEFINED || (with_common && symbol.kind == SYMBOL_COMMON)))
            strings_add(symbols, symbol.name);
    }
    object_file_free(&object);
    return !strings_have(symbols, "__gnu_lto_slim") && symbols->count > 0;
}

static bool share_any(const Strings *some, const Strings *others) {
    for (size_t i = 0; i < some->count; i++)
        if (strings_have(others, some->items[i]))
            return true;
    return false;
}

/* Does the newest object define a missing symbol, and nothing that an earlier one does? */
static bool newest_object_helps(const Build *build, const Strings *missing) {
    const char *const newest = build->objects.items[build->objects.count - 1];
    Strings offered = {0}, strong = {0}, present = {0};
    const bool is_readable = list_defined(newest, true, &offered);
    list_defined(newest, false, &strong);
    for (size_t i = 0; i + 1 < build->objects.count; i++)
        list_defined(build->objects.items[i], false, &present);
    return !is_readable || (share_any(&offered, missing) && !share_any(&strong, &present));
}

/* Is it not yet part of the build, and does its code name a missing symbol? */
static bool may_define(const Build *build, const char *path, const Strings *missing) {
    for (size_t i = 0; i < missing->count && !strings_have(&build->reads, path); i++)
        if (source_uses(source_of(path), missing->items[i]))
            return true;
    return false;
}

static bool is_candidate(const Build *build, const char *name, const Strings *missing) {
    const char *const path = neighbour_path(build_neighbours(build), name);
    Probe probe;
    return string_ends(name, ".c") && !is_never_linked(build, name) && path != NULL &&
           may_define(build, path, missing) &&
           probe_file(path, build->options.alignment, &probe, &(Error){0}) && !probe.is_program;
}

static void add_supplied_names(const Build *build, Strings *names) {
    const Strings supplied = build_neighbours(build).supplied;
    for (size_t i = 0; i < supplied.count; i++)
        strings_add(names, path_name(supplied.items[i]));
}

/* Of two files that define one symbol, grow.c comes before grow_old.c: first a file that the
 * handout links, then one whose header was included, then the shorter name. Lower is better. */
static size_t rank_of(const Build *build, const char *name) {
    char *const header = string_format("%s/%.*sh", build->folder, (int)strlen(name) - 1, name);
    Strings linked = {0};
    add_supplied_names(build, &linked);
    return strlen(name) + (strings_have(&build->reads, header) ? 0 : 1000) +
           (strings_have(&linked, name) ? 0 : 2000);
}

static const char *best_candidate(const Build *build, const Strings *names, const Strings *tried,
                                  const Strings *missing) {
    const char *best = NULL;
    for (size_t i = 0; i < names->count; i++) {
        const char *const name = names->items[i];
        if (!strings_have(tried, name) && is_candidate(build, name, missing) &&
            (best == NULL || rank_of(build, name) < rank_of(build, best)))
            best = name;
    }
    return best;
}

/* Adds one helper. If one that might have helped does not compile, `refusals` gets the reason. */
static bool add_helper(Build *build, const Strings *missing, size_t *compiled, Text *refusals) {
    Strings names = {0}, tried = {0};
    add_supplied_names(build, &names);
    if (!build->options.is_alone)
        folder_list(build->folder, &names, &(Error){0});
    bool added = false;
    for (const char *name; !added && *compiled < MOST_COMPILED &&
                           (name = best_candidate(build, &names, &tried, missing)) != NULL;) {
        const size_t said = build->log.length, read = build->reads.count;
        strings_add(&tried, name);
        ++*compiled;
        const bool compiles = unit_compile(build, name);
        added = compiles && newest_object_helps(build, missing);
        if (added)
            break;
        if (compiles)
            unit_drop_last(build);
        else
            text_add(refusals, "%s", text_string(&build->log) + said);
        strings_cut(&build->reads, read);
        text_cut(&build->log, said);
    }
    return added;
}

/* Some handouts keep small functions, such as `align`, in their memlib.c. */
static bool add_memlib_extras(Build *build, const Strings *missing) {
    char *const path = path_join(build->folder, "memlib.c");
    const size_t said = build->log.length;
    const bool added = build->own_headers == OWN_HEADERS_ALL && !build->options.is_alone &&
                       may_define(build, path, missing) && unit_compile(build, COPY_MEMLIB_EXTRAS);
    if (added)
        strings_add(&build->reads, path);
    text_cut(&build->log, said);
    return added;
}

const char *helpers_unsupported(const Strings *missing) {
    for (size_t i = 0; i < missing->count; i++)
        if (interface_unsupported(missing->items[i]) != NULL)
            return interface_unsupported(missing->items[i]);
    return NULL;
}

/* Realloc is optional. The stand-in comes last, since a helper may have the real one. */
static bool add_realloc_stand_in(Build *build, const Strings *missing) {
    const bool is_needed = !build->lacks_realloc &&
                           strings_have(missing, interface_name(build->interface, "mm_realloc"));
    build->lacks_realloc |= is_needed;
    return is_needed;
}

/* The linker starts a message with the object's path in the cache, which tells a user nothing. */
static void add_without_objects(Text *out, const Build *build, const char *log) {
    for (size_t i = 0; i < build->objects.count; i++)
        log = string_replace(log, string_format("%s: ", build->objects.items[i]), "");
    text_add(out, "%s", log);
}

char *helpers_link(Build *build, const Strings *before, const Strings *after, const char *name) {
    for (size_t compiled = 0;;) {
        const size_t said = build->log.length;
        char *const product = build_link(build, before, after, name);
        if (product != NULL || build->folder == NULL)
            return product;
        Strings missing = {0};
        Text complaints = {0}, refusals = {0};
        add_without_objects(&complaints, build, text_string(&build->log) + said);
        text_cut(&build->log, said);
        helpers_list_missing(text_string(&complaints), &missing);
        const bool added =
            add_helper(build, &missing, &compiled, &refusals) ||
            (helpers_unsupported(&missing) == NULL && add_memlib_extras(build, &missing)) ||
            add_realloc_stand_in(build, &missing);
        if (!added) {
            text_add(&build->log, "%s%s", text_string(&refusals), text_string(&complaints));
            return NULL;
        }
    }
}
