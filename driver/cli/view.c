/* mdriver view: the heap as a page for a browser. */
#include "cli/commands.h"
#include "cli/lab.h"
#include "cli/output.h"
#include "cli/range.h"
#include "sys/files.h"
#include "sys/order.h"
#include "tools/view/failure.h"
#include "tools/view/page.h"
#include "tools/view/replays.h"

enum {
    MOST_HEAPS = 4,
    DETAILED_REQUESTS = 100000, /* unless --requests asks for more */
    HELD_REQUESTS = 250000,
};

static const Flag view_flags[] = {
    {"-o --output", "FILE", "the page to write (heap.html)"},
    {"-f", "FILE", "the trace, if it is not named after the options"},
    {"--requests", "A-B", "keep blocks and words for these requests, such as\n100-200 or 100-"},
    {"--no-source", NULL, "leave the allocator's source out of the page"},
    {0}};

/* At most `count` moments of those up to `last`, with `focus` in their middle if it is not early.
 */
static Moments moments_around(size_t focus, size_t count, size_t last) {
    const size_t end = (size_t)least(last, focus <= count ? count : focus + count / 2);
    return (Moments){end > count ? end - count : 0, end};
}

static PagePlan plan_page(const Args *args, Moments chosen, const History *histories,
                          size_t count) {
    PagePlan plan = {.is_chosen = args_have(args, "--requests"),
                     .without_source = args_have(args, "--no-source")};
    size_t last = 0, focus = 0;
    for (size_t i = count; i-- > 0;) {
        last = (size_t)most(last, view_last_moment(&histories[i]));
        focus = history_failed(&histories[i]) ? view_broken_moment(&histories[i]) : focus;
    }
    /* What a request changed is found from the moment before it. */
    plan.detailed = plan.is_chosen
                        ? (Moments){(size_t)least(chosen.first - (chosen.first > 0), last),
                                    (size_t)least(chosen.last, last)}
                        : moments_around(focus, DETAILED_REQUESTS, last);
    plan.held = moments_around(plan.detailed.first, HELD_REQUESTS, last);
    plan.held.last = (size_t)most(plan.held.last, plan.detailed.last);
    return plan;
}

static void write_page(Output *output, const PagePlan *plan, const History *histories,
                       size_t count) {
    Text data = {0}, page = {0};
    Json json = {.out = &data};
    json_open(&json, NULL, '{');
    json_string(&json, "version", HEAPLAB_VERSION);
    json_bool(&json, "hasSource", !plan->without_source);
    requests_json(&json, &histories[0], plan->held);
    json_open(&json, "histories", '[');
    for (size_t i = 0; i < count; i++)
        view_history_json(&json, &histories[i], plan);
    json_close(&json, ']');
    json_close(&json, '}');
    page_add(&page, text_string(&data));
    fwrite(text_string(&page), 1, page.length, output->stream);
    Error error;
    if (!output_commit(output, &error))
        fatal("%s", error.text);
}

/* The output is opened first, so that a wrong path costs no wait. */
static Output open_page(const char *path) {
    output_claim(path, OUTPUT_PAGE, NULL);
    Output output;
    Error error;
    if (!output_open(&output, path, &error))
        fatal("%s", error.text);
    return output;
}

static int run_view(const Args *args) {
    const char *const path = args_value(args, "-o", "heap.html");
    Strings names = {0};
    args_all(args, "--allocator", &names);
    if (names.count == 0)
        strings_add(&names, chosen_allocator(args));
    if (names.count > MOST_HEAPS)
        args_refuse(args, "a page has room for %d allocators", MOST_HEAPS);
    Lab lab = lab_open_one(args, &args->words);
    const Moments chosen = chosen_requests(args, &lab.traces[0]);
    Output output = open_page(path);
    History *const histories = xcalloc(names.count, sizeof *histories);
    Text report = {0};
    bool built = true;
    for (size_t i = 0; i < names.count; i++) {
        built &= history_open(&histories[i], &lab, names.items[i]);
        history_add_failure(&report, &histories[i]);
    }
    const Status status = report.length > 0 ? STATUS_FAILED : STATUS_OK;
    if (built) {
        const PagePlan plan = plan_page(args, chosen, histories, names.count);
        write_page(&output, &plan, histories, names.count);
    } else {
        output_abandon(&output);
    }
    fputs(text_string(&report), string_is(path, "-") ? stderr : stdout);
    fflush(stdout);
    if (built && !string_is(path, "-"))
        note("wrote %s; open it in a browser", path);
    return (int)status;
}

const Subcommand view_command = {
    .name = "view",
    .usage = "[options] TRACE -o OUT.html",
    .summary = "write a page to step through the heap in a browser",
    .details = "The page is one file, and needs no server and no network. In it, ? lists the\n"
               "keys. Repeat --allocator for up to four heaps side by side. Past 100,000\n"
               "requests, or with a very large heap, the page keeps an overview, and blocks and\n"
               "words only for some requests; --requests chooses which.\n",
    .groups = {allocator_flag, view_flags, condition_flags},
    .run = run_view};
