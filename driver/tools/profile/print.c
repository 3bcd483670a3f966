#include "tools/profile/print.h"

#include <math.h>
#include <string.h>

#include "score/report/report.h"
#include "sys/files.h"
#include "sys/order.h"
#include "sys/quote.h"
#include "tools/profile/bottlenecks.h"

/* A share below this is left out of the text. */
static const double least_shown = 0.005;

static const char *const call_names[CALL_KINDS] = {[OP_MALLOC] = "malloc",
                                                   [OP_FREE] = "free",
                                                   [OP_REALLOC] = "realloc",
                                                   [OP_CALLOC] = "calloc",
                                                   [CALL_INIT] = "init"};

static double units_of(uint64_t cost) {
    return (double)cost / COST_PER_UNIT;
}

static void print_amount(Text *out, int width, double amount) {
    text_add(out, "%*s", width, amount_words(amount).text);
}

static void print_traces(Text *out, const Profile *profile) {
    text_add(out, "\n%15s%12s%15s%15s%13s  %s\n", "work", "per request", "heap words",
             "bytes copied", "misses", "trace");
    for (size_t i = 0; i < profile->trace_count; i++) {
        const TraceWork *const row = &profile->traces[i];
        const Events *const events = &row->events;
        print_amount(out, 15, (double)row->work);
        print_amount(out, 12, fraction_of(row->work, row->trace->op_count));
        print_amount(out, 15, (double)events->words);
        print_amount(out, 15, (double)events->bytes);
        print_amount(out, 13, (double)events->misses);
        text_add(out, "  ");
        quote_plain(out, path_name(row->trace->path));
        text_add(out, "\n");
    }
}

static void print_calls(Text *out, const Profile *profile) {
    text_add(out, "\nWork by request:\n");
    for (size_t kind = 0; kind < CALL_KINDS; kind++) {
        const uint64_t calls = profile->totals.calls[kind], cost = profile->totals.costs[kind];
        const double share = fraction_of(cost, profile->cost);
        if (calls == 0 || (kind == CALL_INIT && share < least_shown))
            continue;
        text_add(out, "  %5.1f%%  %-8s%10s for each of %s call%s\n", 100 * share, call_names[kind],
                 amount_words(units_of(cost) / (double)calls).text,
                 amount_words((double)calls).text, plural(calls));
    }
}

static void print_spot(Text *out, const Spot *spot) {
    quote_plain(out, spot->function);
    if (spot->line == 0)
        return;
    text_add(out, ", ");
    quote_plain(out, path_name(spot->file));
    text_add(out, ":%u", (unsigned)spot->line);
}

static size_t shown_shares(const Profile *profile, const ShareList *shares, size_t listed) {
    size_t count = 0;
    while (count < least(listed, shares->count) &&
           fraction_of(shares->items[count].cost, profile->cost) >= least_shown)
        count++;
    return count;
}

static void print_shares(Text *out, const Profile *profile, const ShareList *shares,
                         size_t listed) {
    const size_t count = shown_shares(profile, shares, listed);
    size_t column = 0;
    for (size_t i = 0; i < count; i++) {
        Text place = {0};
        print_spot(&place, &shares->items[i].spot);
        column = (size_t)most(column, place.length);
    }
    for (size_t i = 0; i < count; i++) {
        const Spot *const spot = &shares->items[i].spot;
        text_add(out, "  %5.1f%%  ", 100 * fraction_of(shares->items[i].cost, profile->cost));
        const size_t start = out->length;
        print_spot(out, spot);
        if (*spot->code != '\0')
            text_add(out, "%*s", (int)(column + 2 - (out->length - start)), "");
        quote_plain(out, spot->code);
        text_add(out, "\n");
    }
}

static void print_costliest(Text *out, const Profile *profile, size_t listed) {
    for (size_t i = 0; i < least(listed, COSTLIEST_KEPT) && profile->costliest[i].cost > 0; i++) {
        const RankedRequest *const request = &profile->costliest[i];
        text_add(out, "%s", i == 0 ? "\nThe costliest requests:\n" : "");
        print_amount(out, 12, round(units_of(request->cost)));
        text_add(out, "  ");
        quote_plain(out, path_name(request->trace->path));
        text_add(out, ", line %u: ", (unsigned)request->trace->ops[request->op].line);
        trace_add_request(out, request->trace, request->op);
        text_add(out, "\n");
    }
}

static void print_loops(Text *out, const Profile *profile, size_t listed) {
    size_t shown = 0;
    text_add(out, "\nLoops whose length grows with the heap:\n");
    for (size_t i = 0; i < profile->by.loops.count && shown < listed; i++) {
        const WorkShare *const loop = &profile->by.loops.items[i];
        const LoopGrowth growth = loop_growth(profile, loop);
        if (!growth.grows)
            continue;
        shown++;
        text_add(out, "  %5.1f%%  ", 100 * fraction_of(loop->cost, profile->cost));
        print_spot(out, &loop->spot);
        text_add(out, "\n          turns in a request: ");
        if (!isnan(growth.small_turns))
            text_add(out, "%s below %s live blocks, ", amount_words(growth.small_turns).text,
                     amount_words((double)growth.small_below).text);
        text_add(out, "%s from %s%s on, and %s at most\n", amount_words(growth.large_turns).text,
                 amount_words((double)growth.large_from).text,
                 isnan(growth.small_turns) ? " live blocks" : "",
                 amount_words((double)loop->busiest.longest).text);
    }
    text_add(out, "%s", shown == 0 ? "  none\n" : "");
}

static void print_bottlenecks(Text *out, const Profile *profile) {
    Bottlenecks bottlenecks = bottlenecks_of(profile);
    for (size_t i = 0; i < bottlenecks.count; i++) {
        text_add(out, "%s", i == 0 ? "\n" : "");
        quote_plain(out, bottlenecks.items[i].sentence);
        text_add(out, "\n");
        if (bottlenecks.items[i].cause->cure != NULL)
            text_add(out, "  %s\n", bottlenecks.items[i].cause->cure);
    }
}

void profile_text(Text *out, const Profile *profile, const Result *result, size_t listed) {
    text_add(out, "Profile:  ");
    quote_plain(out, result->allocator);
    text_add(out, ", in counted work; a unit is about a nanosecond\n");
    report_conditions(out, &result->conditions, result->compiler, 1);
    report_failures(out, result, &(TextStyle){.verbosity = 1});
    if (profile->trace_count > 0)
        print_traces(out, profile);
    if (profile->by.functions.count > 0) {
        print_calls(out, profile);
        text_add(out, "\nWork by function:\n");
        print_shares(out, profile, &profile->by.functions, listed);
        text_add(out, "\nWork by line; the first of a request also has the units that every "
                      "request costs:\n");
        print_shares(out, profile, &profile->by.lines, listed);
        print_costliest(out, profile, (listed + 1) / 2);
        print_loops(out, profile, listed);
    }
    text_add(out, "%s", result->notes.count > 0 ? "\n" : "");
    report_notes(out, result);
    print_bottlenecks(out, profile);
}

static void put_traces(Json *json, const Profile *profile) {
    uint64_t work = 0;
    json_open(json, "traces", '[');
    for (size_t i = 0; i < profile->trace_count; i++) {
        const TraceWork *const row = &profile->traces[i];
        json_open(json, NULL, '{');
        json_string(json, "name", path_name(row->trace->path));
        json_count(json, "ops", row->trace->op_count);
        json_count(json, "counted_ops", row->events.requests);
        json_count(json, "work", row->work);
        json_count(json, "words", row->events.words);
        json_real(json, "blocks", row->basic_blocks > 0 ? (double)row->basic_blocks : NAN);
        json_count(json, "bytes", row->events.bytes);
        json_count(json, "misses", row->events.misses);
        json_close(json, '}');
        work += row->work;
    }
    json_close(json, ']');
    json_count(json, "work", work);
}

static void put_spot(Json *json, const Spot *spot) {
    json_string(json, "function", spot->function);
    json_string(json, "file", *spot->file != '\0' ? spot->file : NULL);
    json_real(json, "line", spot->line > 0 ? (double)spot->line : NAN);
    json_string(json, "code", spot->code);
}

static void put_cost(Json *json, const Profile *profile, uint64_t cost) {
    json_real(json, "share", fraction_of(cost, profile->cost));
    json_real(json, "work", units_of(cost));
}

static void put_shares(Json *json, const Profile *profile) {
    json_open(json, "functions", '[');
    for (size_t i = 0; i < profile->by.functions.count; i++) {
        json_open(json, NULL, '{');
        json_string(json, "name", profile->by.functions.items[i].spot.function);
        put_cost(json, profile, profile->by.functions.items[i].cost);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_open(json, "lines", '[');
    for (size_t i = 0; i < profile->by.lines.count; i++) {
        json_open(json, NULL, '{');
        put_spot(json, &profile->by.lines.items[i].spot);
        put_cost(json, profile, profile->by.lines.items[i].cost);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void put_requests(Json *json, const Profile *profile) {
    json_open(json, "calls", '[');
    for (size_t kind = 0; kind < CALL_KINDS; kind++) {
        const uint64_t calls = profile->totals.calls[kind], cost = profile->totals.costs[kind];
        if (calls == 0)
            continue;
        json_open(json, NULL, '{');
        json_string(json, "name", call_names[kind]);
        json_count(json, "count", calls);
        put_cost(json, profile, cost);
        json_real(json, "work_each", units_of(cost) / (double)calls);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_open(json, "requests", '[');
    for (size_t i = 0; i < COSTLIEST_KEPT && profile->costliest[i].cost > 0; i++) {
        const RankedRequest *const request = &profile->costliest[i];
        Text words = {0};
        trace_add_request(&words, request->trace, request->op);
        json_open(json, NULL, '{');
        json_string(json, "trace", path_name(request->trace->path));
        json_count(json, "line", request->trace->ops[request->op].line);
        json_string(json, "request", text_string(&words));
        put_cost(json, profile, request->cost);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void put_loops(Json *json, const Profile *profile) {
    json_open(json, "loops", '[');
    for (size_t i = 0; i < profile->by.loops.count; i++) {
        const WorkShare *const loop = &profile->by.loops.items[i];
        const LoopGrowth growth = loop_growth(profile, loop);
        if (!growth.grows)
            continue;
        json_open(json, NULL, '{');
        put_spot(json, &loop->spot);
        put_cost(json, profile, loop->cost);
        json_count(json, "small_below", growth.small_below);
        json_real(json, "small_turns", growth.small_turns);
        json_count(json, "large_from", growth.large_from);
        json_real(json, "large_turns", growth.large_turns);
        json_count(json, "most_turns", loop->busiest.longest);
        json_count(json, "visits", sum_of_kinds(loop->sum.visits));
        json_count(json, "visits_in_use", loop->sum.used_visits);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void put_bottlenecks(Json *json, const Profile *profile) {
    Bottlenecks bottlenecks = bottlenecks_of(profile);
    json_open(json, "findings", '[');
    for (size_t i = 0; i < bottlenecks.count; i++) {
        json_open(json, NULL, '{');
        json_string(json, "kind", bottlenecks.items[i].cause->key);
        put_spot(json, bottlenecks.items[i].spot);
        json_real(json, "share", bottlenecks.items[i].share);
        json_string(json, "sentence", bottlenecks.items[i].sentence);
        json_string(json, "advice", bottlenecks.items[i].cause->cure);
        json_close(json, '}');
    }
    json_close(json, ']');
}

void profile_json(Text *out, const Profile *profile, const Result *result) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_count(&json, "version", 1);
    json_string(&json, "allocator", result->allocator);
    json_string(&json, "speed_measure", "work");
    put_bottlenecks(&json, profile);
    put_shares(&json, profile);
    put_requests(&json, profile);
    put_loops(&json, profile);
    put_traces(&json, profile);
    report_json_error(&json, result_first_failure(result));
    json_strings(&json, "notes", &result->notes);
    json_string(&json, "compiler", result->compiler);
    json_close(&json, '}');
}
