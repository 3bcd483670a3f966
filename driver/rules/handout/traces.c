/* Which traces a course runs, and where they are. */
#include <string.h>

#include "rules/handout/handout.h"
#include "sys/files.h"

typedef struct {
    Strings names;
    const char *file; /* that lists them */
    bool is_unreadable;
} TraceList;

static TraceList list_from_macros(const Constants *constants, Strings *report) {
    static const char *const lists[] = {"DEFAULT_TRACEFILES", "BASE_TRACEFILES",
                                        "COALESCE_TRACEFILES", "REALLOC_TRACEFILES"};
    TraceList list = {0};
    /* One course splits the list into the last three. */
    for (size_t i = 0; i < COUNT_OF(lists) && (i != 1 || list.names.count == 0); i++) {
        const Constant *const constant = constant_named(constants, lists[i]);
        if (constant == NULL)
            continue;
        list.file = constant->file;
        strings_add_all(&list.names, &constant->strings);
        list.is_unreadable |= !constant->has_value;
        if (!constant->has_value)
            strings_addf(report, "not read: %s in %s, which is no list of strings", lists[i],
                         list.file);
    }
    return list;
}

static void add_place(Strings *places, const char *folder, const char *below) {
    while (string_starts(below, "./"))
        below += 2;
    char *const path = *below == '\0'                            ? xstrdup(folder)
                       : *below == '/' || string_is(folder, ".") ? xstrdup(below)
                                                                 : path_join(folder, below);
    for (size_t end; (end = strlen(path)) > 1 && path[end - 1] == '/';)
        path[end - 1] = '\0';
    if (path_is_folder(path) && !strings_have(places, path))
        strings_add(places, path);
}

/* TRACEDIR is often a path on the university's machine, and students keep a copy nearby. */
static void list_places(const Handout *handout, bool has_list, Strings *places) {
    const Constant *const tracedir = constant_named(&handout->constants, "TRACEDIR");
    Strings names = {0};
    if (tracedir != NULL)
        strings_add_all(&names, &tracedir->strings);
    strings_add_words(&names, "traces samples");
    if (has_list)
        folder_list(handout->folder, &names, &(Error){0});
    strings_add_words(&names, "../traces ./");
    for (size_t i = 0; i < names.count; i++)
        add_place(places, handout->folder, names.items[i]);
}

/* Adds the paths of the listed traces that `place` has, and the names of those that it lacks. */
static void look_for_listed(const TraceList *list, const char *place, Strings *paths,
                            Strings *missing) {
    for (size_t i = 0; i < list->names.count; i++) {
        char *const path = path_join(place, list->names.items[i]);
        const bool is_there = path_is_file(path);
        strings_add(is_there ? paths : missing, is_there ? path : list->names.items[i]);
    }
}

/* Takes the place that has most of the list. */
static char *take_listed(const TraceList *list, const Strings *places, Strings *paths,
                         Strings *report) {
    const char *best = NULL;
    Strings found = {0}, missing = {0};
    for (size_t i = 0, most = 0; i < places->count; i++) {
        look_for_listed(list, places->items[i], &found, &missing);
        best = found.count > most ? places->items[i] : best;
        most = found.count > most ? found.count : most;
        strings_free(&found), strings_free(&missing);
    }
    if (best == NULL)
        return NULL;
    look_for_listed(list, best, paths, &missing);
    const size_t count = list->names.count;
    char *const names = first_few_names(&missing);
    if (missing.count > 0)
        strings_addf(report, "not found: %zu of the %zu traces that %s lists (%s)", missing.count,
                     count, list->file, names);
    return missing.count > 0
               ? string_format("%zu of the %zu that %s lists, in %s", count - missing.count, count,
                               list->file, best)
               : string_format("the %zu that %s lists, in %s", count, list->file, best);
}

static char *take_unlisted(Handout *handout, const char *place, Strings *paths) {
    const char *const unscored = handout->interface->unscored;
    Strings found = {0};
    bool is_classic = false;
    trace_find(place, &found, &is_classic, &(Error){0});
    const size_t before = paths->count;
    for (size_t i = 0; i < found.count; i++)
        if (unscored == NULL || strstr(path_name(found.items[i]), unscored) == NULL)
            strings_add(paths, found.items[i]);
    if (paths->count == before)
        strings_add_all(paths, &found);
    const size_t count = paths->count - before;
    return count == 0 ? NULL
           : count < found.count
               ? string_format("the %zu in %s without `%s` in their name", count, place, unscored)
               : trace_found_words(place, count, is_classic);
}

char *handout_find_traces(Handout *handout, const char *folder, Strings *paths) {
    TraceList list = list_from_macros(&handout->constants, &handout->report);
    Strings places = {0};
    if (folder != NULL)
        strings_add(&places, folder);
    else
        list_places(handout, list.names.count > 0, &places);
    char *words = take_listed(&list, &places, paths, &handout->report);
    /* What else lies about in a handout that has a list is for debugging, and checks too little. */
    const bool takes_any = list.names.count == 0 || folder != NULL;
    for (size_t i = 0; takes_any && words == NULL && i < places.count; i++)
        words = take_unlisted(handout, places.items[i], paths);
    return words;
}

char *handout_lacks_traces(const Handout *handout, const Strings *paths, bool is_folder_named) {
    const TraceList list = list_from_macros(&handout->constants, &(Strings){0});
    Strings names = {0};
    size_t missing = 0;
    for (size_t i = 0; i < paths->count; i++)
        strings_add(&names, path_name(paths->items[i]));
    for (size_t i = 0; i < list.names.count; i++)
        missing += !strings_have(&names, path_name(list.names.items[i]));
    if (missing > 0)
        return missing < list.names.count
                   ? string_format("%zu of the %zu traces that %s lists %s missing", missing,
                                   list.names.count, list.file, missing == 1 ? "is" : "are")
                   : string_format("the traces that %s lists are missing", list.file);
    if (is_folder_named || (list.names.count > 0 && !list.is_unreadable))
        return NULL;
    if (list.is_unreadable)
        return string_format("the list of traces in %s could not be read", list.file);
    /* Beside the sources, courses keep a few short traces for debugging. */
    if (paths->count == 0 || (constant_named(&handout->constants, "UTIL_WEIGHT") != NULL &&
                              path_is_same(path_folder(paths->items[0]), handout->folder)))
        return xstrdup("the course's traces are missing");
    return NULL;
}

bool handout_weighs_otherwise(const Handout *handout, const Trace *trace) {
    return handout->multiplies_by_weight && trace->weight > WEIGHT_BOTH;
}

char *handout_find_listed(const char *folder, Strings *paths) {
    static const char *const configs[] = {"../config.h", "config.h"};
    Strings places = {0}, report = {0};
    char *words = NULL;
    strings_add(&places, folder);
    for (size_t i = 0; words == NULL && i < COUNT_OF(configs); i++) {
        char *const path = path_join(folder, configs[i]);
        Constants constants = {0};
        Error error;
        if (path_is_file(path) && !constants_read(&constants, path, &(Strings){0}, &error))
            strings_addf(&report, "not read: %s", error.text);
        constants_evaluate(&constants, false);
        TraceList list = list_from_macros(&constants, &report);
        words = take_listed(&list, &places, paths, &report);
    }
    for (size_t i = 0; i < report.count; i++)
        note("%s: %s", folder, report.items[i]);
    return words;
}
