#include "cli/traces.h"

#include "cli/handout.h"
#include "rules/settings.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/random.h"

typedef struct {
    const Rules *rules;
    Strings files;
    Strings found; /* those of them that nobody named, but a folder holds */
    char *words;   /* for all of them */
    size_t places;
    bool are_shipped;
    char *lack; /* as Lab.lacks_traces */
} TraceChoice;

/* The files from `first` on are those of the new place. */
static void record_place(TraceChoice *choice, char *words, size_t first, bool are_named) {
    for (size_t i = first; !are_named && i < choice->files.count; i++)
        strings_add(&choice->found, choice->files.items[i]);
    choice->words = words;
    choice->places++;
}

static void choose_file(TraceChoice *choice, const char *path) {
    strings_add(&choice->files, path);
    record_place(choice, xstrdup(path), 0, true);
}

static void note_passed_over(const char *folder, const Strings *names, const char *reason) {
    char *const some = first_few_names(names);
    if (names->count > 0)
        note("%s: passed over %zu file%s %s: %s", folder, names->count, plural(names->count),
             reason, some);
}

/* Says which files of a folder are left: first its other traces, and then all the rest. */
static void note_the_rest(const char *folder, const Strings *files, const char *reason) {
    Strings names = {0}, traces = {0}, others = {0};
    folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++) {
        char *const path = path_join(folder, names.items[i]);
        if (*names.items[i] != '.' && !path_is_folder(path) && !strings_have(files, path))
            strings_add(trace_is_file(path) ? &traces : &others, names.items[i]);
    }
    note_passed_over(folder, &traces, reason);
    note_passed_over(folder, &others,
                     others.count == 1 ? "that is no trace" : "that are no traces");
}

static void choose_folder(TraceChoice *choice, const char *folder, bool is_from_flag) {
    const size_t first = choice->files.count;
    const bool may_be_listed = is_from_flag && choice->rules->is_later;
    char *words = may_be_listed ? handout_find_listed(folder, &choice->files) : NULL;
    const bool is_listed = words != NULL;
    bool classic = false;
    Error error;
    if (!is_listed && !trace_find(folder, &choice->files, &classic, &error))
        fatal("%s", error.text);
    if (!is_listed)
        words = trace_found_words(folder, choice->files.count - first, classic);
    if (classic && may_be_listed)
        note("%s: running the classic eleven of 2002, since no config.h beside the folder lists "
             "the course's traces; name others with -f, or in a rules file",
             folder);
    if (is_from_flag)
        note_the_rest(folder, &choice->files,
                      is_listed ? "that config.h does not list" : "beyond the classic eleven");
    record_place(choice, words, first, false);
}

/* `folder` is that of -t, or NULL. */
static bool choose_from_handout(TraceChoice *choice, Handout *handout, const char *folder) {
    const size_t first = choice->files.count;
    char *const words =
        handout != NULL ? handout_find_traces(handout, folder, &choice->files) : NULL;
    if (words != NULL && folder != NULL)
        note_the_rest(folder, &choice->files, "that the course does not run");
    if (words != NULL)
        record_place(choice, words, first, false);
    return words != NULL;
}

static void choose_unnamed(TraceChoice *choice, const Args *args) {
    const Strings *const ruled = &choice->rules->traces;
    Strings folders = {0};
    args_all(args, "-t", &folders);
    for (size_t i = 0; i < folders.count; i++)
        if (!choose_from_handout(choice, chosen_handout(args), folders.items[i]))
            choose_folder(choice, folders.items[i], true);
    const bool rules_come_first = args_have(args, "--rules") && ruled->count > 0;
    if (choice->places == 0 && !rules_come_first)
        choose_from_handout(choice, chosen_handout(args), NULL);
    if (chosen_handout(args) != NULL && !rules_come_first)
        choice->lack =
            handout_lacks_traces(chosen_handout(args), &choice->files, folders.count > 0);
    for (size_t i = 0, none = choice->places == 0; none && i < ruled->count; i++)
        if (path_is_folder(ruled->items[i]))
            choose_folder(choice, ruled->items[i], false);
        else
            choose_file(choice, ruled->items[i]);
    if (choice->places == 0) {
        char *const shipped = home_path("traces");
        choose_folder(choice, path_for_user(shipped), false);
        strings_free(&choice->found);
        choice->are_shipped = true;
    }
}

/* A bare name that is no file stands for that trace of the whole set; ".rep" may be left out. */
static const char *path_of_named(const Rules *rules, const Args *args, const char *name) {
    TraceChoice all = {.rules = rules};
    if (string_is(name, path_name(name)) && !string_is(name, "-") && !path_is_file(name))
        choose_unnamed(&all, args);
    for (size_t i = 0; i < all.files.count; i++) {
        const char *const known = path_name(all.files.items[i]);
        if (string_is(known, name) || string_is(known, string_format("%s.rep", name)))
            return all.files.items[i];
    }
    return name;
}

/* As in the later drivers, -f may name a file in the folder of -t. */
static void choose_named(TraceChoice *choice, const Args *args, const Strings *paths) {
    Strings named = {0};
    args_all(args, "-c", &named);
    for (size_t i = 0; i < named.count && !args_have(args, "-t"); i++)
        named.items[i] = xstrdup(path_of_named(choice->rules, args, named.items[i]));
    if (named.count == 0)
        args_all(args, "-f", &named);
    const char *const folder = args_value(args, "-t", NULL);
    for (size_t i = 0; i < named.count; i++) {
        char *const inside = folder != NULL ? path_join(folder, named.items[i]) : NULL;
        const bool moved = inside != NULL && !path_is_file(named.items[i]) && path_is_file(inside);
        choose_file(choice, moved ? inside : named.items[i]);
    }
    for (size_t i = 0; paths != NULL && i < paths->count; i++)
        choose_file(choice, path_of_named(choice->rules, args, paths->items[i]));
}

/* For a trace that cannot be read: what the user may have meant, or "". */
static char *likely_meaning(const char *path) {
    if (string_ends(path, ".c"))
        return xstrdup("\nTo run an allocator, name it with --allocator.");
    char *const shipped = home_path("traces/%s", path_name(path));
    return !path_is_file(path) && path_is_file(shipped)
               ? string_format("\nA trace of that name comes with heaplab: %s", shipped)
               : xstrdup("");
}

static Trace read_trace(const char *path, double scale) {
    Trace trace;
    Error error;
    if (!trace_read(&trace, path, &error))
        fatal("%s%s", error.text, likely_meaning(path));
    if (trace.remark != NULL)
        note("%s", trace.remark);
    if (scale == 1)
        return trace;
    const Trace scaled = trace_scale(&trace, scale);
    trace_free(&trace);
    return scaled;
}

/* Courses keep traces of petabytes, for another driver, in the same folder. */
static void leave_out_giants(Lab *lab, const Strings *found) {
    size_t kept = 0;
    const size_t count = lab->trace_count;
    for (size_t i = 0; i < count; i++) {
        Trace *const trace = &lab->traces[i];
        const bool is_last_left = kept == 0 && i + 1 == count;
        if (trace->weight == WEIGHT_NONE && trace->peak_bytes > lab->rules.max_heap &&
            strings_have(found, trace->path) && !is_last_left) {
            note("%s: left out: its weight is 0, and no allocator could fit its %s in a heap of %s",
                 trace->path, size_words(trace->peak_bytes).text,
                 size_words(lab->rules.max_heap).text);
            trace_free(trace);
        } else {
            lab->traces[kept++] = *trace;
        }
    }
    lab->trace_count = kept;
    if (kept == count)
        return;
    char *const all = lab->trace_source;
    lab->trace_source = string_format("%s, less %zu too large for the heap", all, count - kept);
}

static bool course_allows(const Trace *trace, const Handout *handout) {
    const uint64_t largest = handout->interface->largest_request;
    for (size_t i = 0; i < trace->op_count; i++)
        if ((trace->ops[i].kind == OP_REALLOC && handout->lacks_realloc) ||
            (largest > 0 && trace->ops[i].size > largest))
            return false;
    return true;
}

/* Where our traces stand in for a course's, they must ask for nothing that the course does not. */
static void leave_out_unallowed(Lab *lab, const Handout *handout) {
    size_t kept = 0;
    for (size_t i = 0; i < lab->trace_count; i++)
        if (course_allows(&lab->traces[i], handout) || (kept == 0 && i + 1 == lab->trace_count))
            lab->traces[kept++] = lab->traces[i];
        else
            trace_free(&lab->traces[i]);
    lab->trace_count = kept;
    lab->trace_source = string_format("%zu of heaplab's own, not the course's", kept);
}

/* Some courses call the heap checker after each request. Their traces are short, and ours are not.
 */
static void limit_checker_calls(Lab *lab, Handout *handout) {
    enum { CHECKED_REQUESTS = 1000 };
    if (lab->setup.depth < CHECK_HEAP || setting_is_given(SETTING(check_depth), &lab->rules))
        return;
    lab->setup.variation.checker_ends_at = CHECKED_REQUESTS;
    strings_addf(&handout->report,
                 "%s only in the first %d requests of a trace; -D calls it in all",
                 handout->interface->names[ROLE_CHECK], CHECKED_REQUESTS);
}

static void suit_handout(Lab *lab, Handout *handout, const TraceChoice *choice) {
    if (choice->are_shipped) {
        leave_out_unallowed(lab, handout);
        limit_checker_calls(lab, handout);
    }
    if (choice->lack != NULL) {
        lab->lacks_traces = string_format("%s; name their folder with -t", choice->lack);
        strings_add(&lab->rules.no_score, lab->lacks_traces);
    }
    for (size_t i = 0; i < lab->trace_count && rules_give_score(&lab->rules); i++)
        if (handout_weighs_otherwise(handout, &lab->traces[i]))
            strings_addf(&lab->rules.no_score, "the course counts %s several times",
                         path_name(lab->traces[i].path));
}

void read_chosen_traces(const Args *args, const Strings *paths, Lab *lab) {
    const double scale = args_real(args, "--scale", 1);
    if (scale <= 0 || scale > 1e6)
        args_refuse(args, "--scale takes a factor above 0 and up to a million");
    TraceChoice choice = {.rules = &lab->rules};
    choose_named(&choice, args, paths);
    const bool are_named = choice.places > 0;
    if (!are_named)
        choose_unnamed(&choice, args);
    const Strings *const files = &choice.files;
    lab->trace_source =
        choice.places > 1 ? string_format("%zu files", files->count) : xstrdup(choice.words);
    lab->traces = xcalloc(files->count, sizeof *lab->traces);
    for (; lab->trace_count < files->count; lab->trace_count++) {
        Trace *const trace = &lab->traces[lab->trace_count];
        *trace = read_trace(files->items[lab->trace_count], scale);
        trace->weight = rules_weight(&lab->rules, trace);
    }
    if (!are_named)
        rules_check_weights(&lab->rules, lab->traces, lab->trace_count);
    if (chosen_handout(args) != NULL)
        suit_handout(lab, chosen_handout(args), &choice);
    if (!args_have(args, "--allow-null"))
        leave_out_giants(lab, &choice.found);
    for (size_t i = 0; i < lab->trace_count; i++)
        lab->checksum = scramble(lab->checksum + lab->traces[i].checksum) + lab->traces[i].weight;
}
