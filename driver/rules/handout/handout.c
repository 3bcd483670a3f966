/* Chooses a handout's allocator, and reads its Makefile and its headers. */
#include "rules/handout/handout.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "rules/handout/makefile.h"
#include "source/probe.h"
#include "source/source.h"
#include "sys/compiler.h"
#include "sys/files.h"
#include "sys/os/platform.h"
#include "sys/quote.h"

/* 0 for a name that no course gives its allocator; else higher for a likelier one. */
static size_t rank_of_name(const char *name) {
    size_t rank = 0;
    for (size_t i = 0; rank == 0 && i < interface_count; i++) {
        Strings files = {0};
        strings_add_words(&files, interfaces[i].files);
        for (size_t n = 0; n < files.count; n++)
            rank = string_is(files.items[n], name) ? 9 - n : rank;
    }
    return rank > 0 ? rank : strstr(name, "explicit") != NULL;
}

static void open_makefile(Handout *handout, Makefile *makefile) {
    const char *const name = handout_makefile_name(handout->folder);
    if (name == NULL)
        return;
    char *const path = handout_path(handout->folder, name);
    Error error;
    if (makefile_read(makefile, path, &error))
        handout->makefile = xstrdup(name);
    else
        strings_addf(&handout->report, "not read: %s", error.text);
}

/* The allocator that `make` links into the course's driver; else the one with the usual name. */
static const char *choose_source(const Strings *allocators, const Units *units) {
    const char *best = NULL;
    size_t best_rank = 0;
    for (size_t i = 0; i < allocators->count; i++) {
        size_t rank = 1 + 10 * rank_of_name(path_name(allocators->items[i])), built = 0;
        for (size_t n = units->count; n-- > 0;)
            if (string_is(units->items[n].source, allocators->items[i]))
                built |= string_is(path_name(units->items[n].program), "mdriver") ? 1000 : 1;
        rank += built;
        best = rank > best_rank ? allocators->items[i] : best;
        best_rank = rank > best_rank ? rank : best_rank;
    }
    return best;
}

static const Unit *unit_of(const Units *units, const char *source) {
    const Unit *first = NULL;
    for (size_t i = 0; source != NULL && i < units->count; i++) {
        const Unit *const unit = &units->items[i];
        if (!string_is(unit->source, source))
            continue;
        if (string_is(path_name(unit->program), "mdriver"))
            return unit;
        first = first != NULL ? first : unit;
    }
    return first;
}

/* The course's driver: that of the allocator's program, if it has one. */
static const Unit *driver_of(const Units *units, const Unit *allocator) {
    for (size_t i = 0; allocator != NULL && i < units->count; i++)
        if (string_is(path_name(units->items[i].source), "mdriver.c") &&
            string_is(units->items[i].program, allocator->program))
            return &units->items[i];
    return unit_of(units, "mdriver.c");
}

/* Only these are taken from a Makefile: none of them makes the compiler run or write anything. */
static bool is_harmless(const char *flag) {
    static const char *const allowed[] = {
        "-fwrapv",         "-funsigned-char", "-fsigned-char", "-fpack-struct", "-fshort-enums",
        "-fms-extensions", "-march=native",   "-mbmi",         "-mbmi2",        "-mlzcnt",
        "-mpopcnt",        "-msse4.1",        "-msse4.2",      "-mavx",         "-mavx2"};
    for (size_t i = 0; i < COUNT_OF(allowed); i++)
        if (string_is(flag, allowed[i]))
            return true;
    return (string_starts(flag, "-D") || string_starts(flag, "-U")) &&
           (isalpha((unsigned char)flag[2]) || flag[2] == '_') &&
           !string_starts(flag + 2, "HEAPLAB") && strpbrk(flag, "'`$#") == NULL;
}

/* Adds the harmless flags of a command, each as one word, and the folders of its -I. */
static void pick_flags(const Handout *handout, const Unit *unit, Strings *flags) {
    for (size_t i = 0; unit != NULL && i < unit->command.count; i++) {
        const char *const word = unit->command.items[i];
        const bool is_split =
            (string_is(word, "-D") || string_is(word, "-U") || string_is(word, "-I")) &&
            i + 1 < unit->command.count;
        char *const flag = string_format("%s%s", word, is_split ? unit->command.items[++i] : "");
        char *const folder =
            string_starts(flag, "-I") ? path_join(handout->folder, flag + 2) : NULL;
        char *const real = folder != NULL && flag[2] != '/' ? realpath(folder, NULL) : NULL;
        if (is_harmless(flag))
            strings_add(flags, flag);
        else if (real != NULL && !path_is_same(real, handout->folder) && !strchr(real, '\''))
            strings_addf(flags, "-idirafter%s", real);
    }
}

/* A file with undefined behaviour may work at one level only, and speed depends on it. */
static const char *optimization_of(const Unit *unit) {
    static const char *const levels[] = {"-O0", "-O", "-O1", "-O2", "-O3", "-Os", "-Og", "-Ofast"};
    const char *level = levels[0];
    for (size_t i = 0; i < unit->command.count; i++)
        for (size_t n = 0; n < COUNT_OF(levels); n++)
            level = string_is(unit->command.items[i], levels[n]) ? levels[n] : level;
    return level;
}

static void add_cflag(Handout *handout, const char *flag) {
    text_add(&handout->cflags, "%s", handout->cflags.length > 0 ? " " : "");
    quote_shell(&handout->cflags, flag);
}

static bool is_driver_file(const char *name) {
    static const char stems[] =
        " clock fcyc fsecs ftimer stree driverlib driverhdrs csapp pagemap mdriver mdriver-helper "
        "tracefile fasttime validator libc_allocator bad_allocator my_allocator_wrappers "
        "memlib.c real_memlib.c segment.c csbrk.c support.c err_handler.c ";
    char *const whole = string_format(" %s ", name);
    char *const stem = string_format(" %.*s ", (int)strcspn(name, "."), name);
    return strstr(stems, whole) != NULL || strstr(stems, stem) != NULL;
}

/* Adds a header or a C file to the helpers, unless it is an allocator or the course's driver's. */
static void add_course_file(Handout *handout, const char *name) {
    char *const path = handout_path(handout->folder, name);
    Probe probe = {0};
    if (string_ends(name, ".c"))
        probe_file(path, 8, &probe, &(Error){0});
    if (path_is_file(path) && !probe.is_program && !is_driver_file(path_name(name)) &&
        !string_is(name, "mm.c") && !strings_have(&handout->helpers, path))
        strings_add(&handout->helpers, path);
}

static void add_course_headers(Handout *handout) {
    Strings names = {0};
    handout_list_files(handout->folder, ".h", &names);
    for (size_t i = 0; i < names.count; i++)
        add_course_file(handout, names.items[i]);
}

static void take_command(Handout *handout, const Unit *unit, const Units *units) {
    Strings flags = {0};
    pick_flags(handout, unit, &flags);
    for (size_t i = 0; i < flags.count; i++) /* the build sets these two itself */
        if (!string_is(flags.items[i], "-DDRIVER") &&
            !string_starts(flags.items[i], "-DALIGNMENT="))
            add_cflag(handout, flags.items[i]);
    if (!string_is(optimization_of(unit), "-O2"))
        add_cflag(handout, optimization_of(unit));
    for (size_t i = 0; i < unit->command.count; i++) {
        if (!string_is(unit->command.items[i], "-m32") &&
            !string_is(unit->command.items[i], "-m64"))
            continue;
        handout->m32 = string_is(unit->command.items[i], "-m32");
        handout->m32_origin = "from -m32 in the Makefile";
    }
    for (size_t i = 0; i < units->count; i++)
        if (string_is(units->items[i].program, unit->program))
            add_course_file(handout, units->items[i].source);
    if (unit->is_unsure)
        strings_addf(&handout->report,
                     "not read: a part of the flags for %s, which %s works out by a command or a "
                     "function",
                     unit->source, handout->makefile);
}

/* On a course's 32-bit machines, the Makefile needed no flag. Its object files still show that. */
static void look_at_leftovers(Handout *handout) {
    static const char *const names[] = {"mm.o", "mdriver.o", "mdriver"};
    for (size_t i = 0; handout->m32_origin == NULL && i < COUNT_OF(names); i++) {
        char *const path = handout_file(handout->folder, names[i]), start[5] = {0};
        FILE *const file = path != NULL ? fopen(path, "rb") : NULL;
        if (file != NULL && fread(start, sizeof start, 1, file) == 1 &&
            memcmp(start, "\177ELF", 4) == 0) {
            handout->m32 = start[4] == 1;
            handout->m32_origin = "as the object files in the folder are";
        }
        if (file != NULL)
            fclose(file);
    }
}

static bool has_heap_and_alignment(const Constants *constants) {
    return (constant_named(constants, "ALIGNMENT") || constant_named(constants, "R_ALIGNMENT")) &&
           (constant_named(constants, "MAX_HEAP") || constant_named(constants, "MAX_DENSE_HEAP") ||
            constant_named(constants, "MAX_HEAP_SIZE"));
}

/* `unit` is the course's driver, since it is the driver that reads config.h. */
static void read_headers(Handout *handout, const Unit *unit) {
    static const char *const files[] = {"config.h", "memlib.h", "mm.h", "memlib.c", "mdriver.c"};
    Strings flags = {0};
    pick_flags(handout, unit, &flags);
    strings_addf(&flags, "-idirafter%s/include", handout->folder);
    if (handout->m32 && compiler_can_link_32_bits())
        strings_add_words(&flags, platform_m32_flags());
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        char *const path = handout_file(handout->folder, files[i]);
        const bool may_add = !has_heap_and_alignment(&handout->constants) ||
                             source_defines(source_of(path), "FREE_HEAP") ||
                             source_defines(source_of(path), "UTIL_WEIGHT");
        Error error;
        if (path != NULL && may_add && !constants_read(&handout->constants, path, &flags, &error) &&
            string_ends(path, ".h"))
            strings_addf(&handout->report, "not read: %s", error.text);
    }
    constants_evaluate(&handout->constants, handout->m32);
}

static void report_source(Handout *handout, const char *chosen, const Strings *allocators,
                          bool is_built) {
    Text line = {0};
    text_add(&line, "the allocator %s", chosen);
    if (handout->interface->adapter != NULL)
        text_add(&line, ", with the functions of %s", handout->interface->course);
    if (is_built)
        text_add(&line, ", as %s builds it", handout->makefile);
    for (size_t i = 0, others = 0; i < allocators->count; i++)
        if (!string_is(allocators->items[i], chosen))
            text_add(&line, "%s%s", others++ == 0 ? "; --allocator can name another: " : ", ",
                     allocators->items[i]);
    strings_add(&handout->report, text_string(&line));
}

/* The one of the handout's allocators that the user has named, or NULL. */
static const char *named_among(const Handout *handout, const Strings *allocators,
                               const char *source) {
    const char *named = NULL;
    for (size_t i = 0; source != NULL && i < allocators->count; i++) {
        char *const path = path_join(handout->folder, allocators->items[i]);
        named = path_is_same(path, source) ? allocators->items[i] : named;
    }
    return named;
}

/* The folder that the user named has the student's file, and the handout below it has another. */
static void take_copy(Handout *handout, const char *copy_folder) {
    Strings copies = {0};
    handout_list_allocators(copy_folder, &copies);
    char *const inner = handout->source;
    handout->source = handout_path(copy_folder, choose_source(&copies, &(Units){0}));
    strings_addf(&handout->report,
                 "the allocator %s, with the handout in %s; --allocator can name another: %s",
                 handout->source, handout->folder, inner);
}

bool handout_open(Handout *handout, const char *folder, const char *source, Error *error) {
    *handout = (Handout){.interface = interfaces};
    char *copy_folder;
    if (!handout_find_folder(folder, &handout->folder, &copy_folder, error))
        return false;
    Makefile makefile = {0};
    Units units = {0};
    Strings allocators = {0};
    handout_list_allocators(handout->folder, &allocators);
    open_makefile(handout, &makefile);
    if (handout->makefile != NULL)
        units_add_all(&units, &makefile);
    const char *const named = named_among(handout, &allocators, source);
    const char *const chosen = named != NULL ? named : choose_source(&allocators, &units);
    const bool is_built = unit_of(&units, chosen) != NULL;
    if (handout->makefile != NULL && chosen != NULL && !is_built)
        units_add_file(&units, &makefile, chosen);
    handout->source = chosen != NULL ? handout_path(handout->folder, chosen) : NULL;
    if (copy_folder != NULL && source == NULL)
        take_copy(handout, copy_folder);
    Probe probe;
    if (chosen != NULL && probe_file(handout->source, 8, &probe, &(Error){0})) {
        handout->interface = probe.interface;
        handout->lacks_realloc = !probe.has_realloc;
    }
    if (chosen != NULL && source == NULL && copy_folder == NULL)
        report_source(handout, chosen, &allocators, is_built);
    /* Staff may have taken the allocator out, and the driver's flags are then the best guide. */
    const Unit *const driver = driver_of(&units, unit_of(&units, chosen));
    const Unit *const unit = chosen != NULL ? unit_of(&units, chosen) : driver;
    if (unit != NULL)
        take_command(handout, unit, &units);
    else if (handout->makefile != NULL)
        strings_addf(&handout->report, "not read: the flags, since %s compiles no allocator",
                     handout->makefile);
    const bool knows_flags =
        unit != NULL && !unit->is_unsure && (is_built || handout_has_makefile(handout->folder));
    handout->has_unread_flags = !knows_flags && handout_makefile_name(handout->folder) != NULL;
    look_at_leftovers(handout);
    add_course_headers(handout);
    read_headers(handout, driver != NULL ? driver : unit);
    return chosen != NULL || handout->constants.count > 0 ||
           error_set(error,
                     "%s: is no handout: it has no allocator, such as mm.c, and no "
                     "config.h with a course's settings",
                     folder);
}
