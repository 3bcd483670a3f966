/* mdriver plot: pictures of a heap, of a trace, and of allocators side by side. */
#include "tools/plot/plot.h"

#include <string.h>
#include <strings.h>

#include "cli/commands.h"
#include "cli/lab.h"
#include "cli/output.h"
#include "cli/range.h"
#include "lab/compare.h"
#include "sys/files.h"
#include "sys/quote.h"

enum { PANEL_LIMIT = 8, FRAMES = 50, MOST_FRAMES = 5000, TITLE_LIMIT = 48 };

static const Flag plot_flags[] = {
    {"-o --output", "FILE", "the picture: FILE.png or FILE.svg, or a movie's FILE.gif"},
    {"--allocator", "NAME",
     "mm (the default), naive, implicit, explicit, seglist, fast,\n"
     "pool, or a C file; repeat it for panels side by side"},
    {"--requests", "A-B", "show only these requests, such as 100-200 or 100-"},
    {"--addresses", "A-B", "show only these bytes of the heap, such as 0-4K"},
    {"--frames", "N", "the most frames in a movie (50)"},
    {"--title", "TEXT", "the heading, in place of the trace's name"},
    {"--caption", "TEXT", "words in a panel's corner; repeat it for the next panel"},
    {"--keep", NULL, "leave the data and the scripts in FILE.plot/"},
    {0}};

typedef enum { KIND_HEAP, KIND_USAGE, KIND_SIZES, KIND_COMPARE, KIND_MOVIE, KINDS } PlotKind;

static const char *const kind_names[KINDS] = {"heap", "usage", "sizes", "compare", "movie"};

/* The flags that only some kinds take. */
static const struct {
    const char *flag;
    bool is_for[KINDS];
} kind_flags[] = {
    {"--allocator",
     {[KIND_HEAP] = true, [KIND_USAGE] = true, [KIND_COMPARE] = true, [KIND_MOVIE] = true}},
    {"--requests",
     {[KIND_HEAP] = true, [KIND_USAGE] = true, [KIND_SIZES] = true, [KIND_MOVIE] = true}},
    {"--addresses", {[KIND_HEAP] = true, [KIND_USAGE] = true, [KIND_MOVIE] = true}},
    {"--caption", {[KIND_HEAP] = true, [KIND_USAGE] = true}},
    {"--frames", {[KIND_MOVIE] = true}},
    {"-t", {[KIND_COMPARE] = true}},
};

/* What the command line asks for. */
typedef struct {
    const Args *args;
    PlotKind kind;
    const char *path, *format;
    Strings allocators, traces, captions;
} PlotOptions;

static PlotKind choose_kind(const Args *args) {
    if (args->words.count == 0)
        args_refuse(args, "name a kind of picture: heap, usage, sizes, compare or movie");
    for (PlotKind kind = 0; kind < KINDS; kind++)
        if (string_is(args->words.items[0], kind_names[kind]))
            return kind;
    args_refuse(args, "'%s' is no kind of picture; there are heap, usage, sizes, compare and movie",
                args->words.items[0]);
}

static const char *choose_format(const PlotOptions *options) {
    static const char *const formats[] = {"png", "svg", "gif"};
    const bool is_movie = options->kind == KIND_MOVIE;
    if (options->path == NULL)
        args_refuse(options->args, "name the picture, as in -o %s.%s", kind_names[options->kind],
                    is_movie ? "gif" : "png");
    const char *const dot = strrchr(options->path, '.');
    for (size_t i = 0; dot != NULL && i < COUNT_OF(formats) - !is_movie; i++)
        if (strcasecmp(dot + 1, formats[i]) == 0)
            return formats[i];
    args_refuse(options->args, "%s: the picture's name must end in %s", options->path,
                is_movie ? ".gif, or for its last frame in .png or .svg" : ".png or .svg");
}

static void check_flags(const PlotOptions *options) {
    for (size_t i = 0; i < COUNT_OF(kind_flags); i++)
        if (args_have(options->args, kind_flags[i].flag) && !kind_flags[i].is_for[options->kind])
            args_refuse(options->args, "%s is not for %s", kind_flags[i].flag,
                        kind_names[options->kind]);
}

static Scene read_view(const PlotOptions *options, const Trace *trace) {
    const Moments shown = chosen_requests(options->args, trace);
    Scene scene = {.count = options->allocators.count,
                   .first = shown.first,
                   .last = shown.last,
                   .high = UINT64_MAX,
                   .captions = &options->captions};
    args_range(options->args, "--addresses", &scene.low, &scene.high);
    return scene;
}

static Figure open_figure(const PlotOptions *options, const char *subject) {
    Figure figure = figure_open(kind_names[options->kind], options->path, options->format,
                                args_have(options->args, "--keep"));
    figure_string(&figure, args_value(options->args, "--title", short_name(subject, TITLE_LIMIT)),
                  "heading");
    return figure;
}

static void check_addresses(const PlotOptions *options, const Scene *scene) {
    uint64_t largest = 0;
    for (size_t i = 0; i < scene->count; i++) {
        const uint64_t heap = history_heap(&scene->histories[i], scene->histories[i].count);
        largest = heap > largest ? heap : largest;
    }
    if (scene->low > 0 && scene->low >= largest)
        args_refuse(options->args, "--addresses starts beyond the heap, which ends at %s",
                    size_words(largest).text);
}

static void plot_scene(const PlotOptions *options, Figure *figure, Scene *scene, size_t frames) {
    check_addresses(options, scene);
    scene_fit(scene, options->kind != KIND_MOVIE);
    if (options->kind == KIND_HEAP)
        plot_heap(figure, scene);
    else if (options->kind == KIND_USAGE)
        plot_usage(figure, scene);
    else
        plot_movie(figure, scene, string_is(options->format, "gif") ? frames : 1);
    figure_draw(figure);
}

static Status draw_replays(const PlotOptions *options, const Lab *lab) {
    const size_t frames = (size_t)args_count(options->args, "--frames", FRAMES, 1, MOST_FRAMES);
    Scene scene = read_view(options, &lab->traces[0]);
    Figure figure = open_figure(options, path_name(lab->traces[0].path));
    Text failures = {0};
    bool built = true;
    scene.histories = xcalloc(scene.count, sizeof *scene.histories);
    for (size_t i = 0; i < scene.count; i++) {
        built &= history_open(&scene.histories[i], lab, options->allocators.items[i]);
        history_add_failure(&failures, &scene.histories[i]);
    }
    const Status status = failures.length > 0 ? STATUS_FAILED : STATUS_OK;
    print_text(&failures);
    if (built)
        plot_scene(options, &figure, &scene, frames);
    else
        figure_abandon(&figure);
    return status;
}

static Status draw_sizes(const PlotOptions *options, const Lab *lab) {
    const Scene view = read_view(options, &lab->traces[0]);
    Figure figure = open_figure(options, path_name(lab->traces[0].path));
    plot_sizes(&figure, &lab->traces[0], view.first, view.last);
    figure_draw(&figure);
    return STATUS_OK;
}

static Status draw_comparison(const PlotOptions *options, const Lab *lab) {
    const Effort effort = {3, 12, .tolerance = 0.02, .seconds = 0.2};
    Figure figure = open_figure(options, "Utilization and speed");
    Compared compared = compare_allocators(lab, &options->allocators, 0, effort);
    Text failures = {0};
    for (size_t i = 0; i < compared.count; i++) {
        const Result *const result = compared.results[i];
        if (result->score.errors > 0) {
            quote_plain(&failures, result->allocator);
            text_add(&failures, ":");
        }
        report_failures(&failures, result, &(TextStyle){.verbosity = 1});
    }
    print_text(&failures);
    plot_compare(&figure, compared.results, compared.count);
    figure_draw(&figure);
    return compared.has_failure ? STATUS_FAILED : STATUS_OK;
}

/* A handout may lack some of the teaching allocators. */
static void add_defaults(const Args *args, Strings *allocators, bool with_ladder) {
    static const char *const ladder[] = {"implicit", "explicit", "seglist"};
    for (size_t i = 0; with_ladder && i < COUNT_OF(ladder); i++)
        if (allocator_exists(ladder[i]))
            strings_add(allocators, ladder[i]);
    strings_add(allocators, chosen_allocator(args));
}

static int run_plot(const Args *args) {
    PlotOptions options = {
        .args = args, .kind = choose_kind(args), .path = args_value(args, "-o", NULL)};
    const bool compares = options.kind == KIND_COMPARE;
    options.format = choose_format(&options);
    output_claim(options.path, OUTPUT_PICTURE, NULL);
    check_flags(&options);
    args_all(args, "--allocator", &options.allocators);
    if (options.allocators.count == 0)
        add_defaults(args, &options.allocators, compares);
    args_all(args, "--caption", &options.captions);
    if (options.captions.count > options.allocators.count)
        args_refuse(args, "there are more captions than allocators");
    if (options.allocators.count > PANEL_LIMIT)
        args_refuse(args, "a picture has room for %d allocators", PANEL_LIMIT);
    for (size_t i = 1; i < args->words.count; i++)
        strings_add(&options.traces, args->words.items[i]);
    Lab lab = (compares ? lab_open : lab_open_one)(args, &options.traces);
    const Status status = compares                     ? draw_comparison(&options, &lab)
                          : options.kind == KIND_SIZES ? draw_sizes(&options, &lab)
                                                       : draw_replays(&options, &lab);
    return (int)status;
}

const Subcommand plot_command = {
    .name = "plot",
    .usage = "KIND [options] [TRACE] -o FILE",
    .summary = "draw a heap, a trace or a comparison, with gnuplot",
    .details = "KIND is one of:\n"
               "  heap     address against time, each block a rectangle coloured by its size\n"
               "  usage    the live payload and the heap's size over time\n"
               "  sizes    the trace's request sizes and lifetimes\n"
               "  compare  utilization against speed, and both by trace; it takes many traces,\n"
               "           and without --allocator it runs implicit, explicit, seglist and mm\n"
               "  movie    the heap request by request\n"
               "An allocator that fails is drawn up to the failure, and the exit status is 1.\n",
    .groups = {plot_flags, trace_flags, condition_flags},
    .run = run_plot};
