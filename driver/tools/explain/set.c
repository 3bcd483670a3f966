#include "tools/explain/set.h"

#include "score/report/report.h"
#include "score/score.h"
#include "sys/files.h"
#include "sys/order.h"
#include "sys/quote.h"
#include "tools/explain/advice.h"

/* `chosen` is NULL for all traces. */
static WasteSet wastes_of_chosen(const Measurement *measurement, const bool *chosen) {
    const Result *const result = &measurement->result;
    WasteSet set = {.result = result, .wastes = xcalloc(result->trace_count + 1, sizeof(Waste))};
    History history, previous;
    for (size_t i = 0, done = 0; i < result->trace_count; i++) {
        if (!trace_is_valid(&result->traces[i]) || (chosen != NULL && !chosen[i]) ||
            setup_time_left(&measurement->lab->setup) <= 0)
            continue;
        progress("explaining %s", path_name(result->traces[i].trace->path));
        if (!history_of_passed(&history, measurement, result->traces[i].trace,
                               done++ > 0 ? &previous : NULL))
            break;
        Account account = account_of(&history);
        const Waste waste = set.wastes[i] = waste_of(&account);
        for (WasteKind kind = 0; kind < WASTE_KINDS; kind++)
            if (waste_is_missed(kind) && waste.bytes[kind] > 0 && set.places[kind] == NULL)
                set.places[kind] = miss_place(measurement, history.trace, waste.miss);
        account_free(&account);
        history_close(&history);
        previous = history;
    }
    progress_clear();
    return set;
}

WasteSet waste_set_of(const Measurement *measurement) {
    return wastes_of_chosen(measurement, NULL);
}

/* Of that trace's heap. */
static double waste_share(const WasteSet *set, size_t trace, WasteKind kind) {
    return fraction_of(set->wastes[trace].bytes[kind], set->wastes[trace].heap_bytes);
}

/* Of a replay and its account, in the seconds of a result. */
static double effort_for(const TraceResult *row) {
    static const double for_request = 25e-9;
    return row->secs + for_request * (double)row->trace->op_count;
}

/* Takes the traces that lose most for their effort, until a fixed effort and a share of the whole
 * are spent. So a slow allocator does not wait twice, and a class of a hundred gets less. */
static bool *choose_traces(const Result *result, bool is_graded) {
    static const double fixed[] = {0.04, 0.012}, share[] = {0.25, 0.05};
    bool *const chosen = xcalloc(result->trace_count, sizeof *chosen);
    double budget = fixed[is_graded];
    for (size_t i = 0; i < result->trace_count; i++)
        budget += share[is_graded] * effort_for(&result->traces[i]);
    while (budget > 0) {
        size_t best = 0;
        double best_yield = 0;
        for (size_t i = 0; i < result->trace_count; i++) {
            const double yield = (1 - result->traces[i].util) / effort_for(&result->traces[i]);
            if (!chosen[i] && score_counts(result, i, WEIGHT_UTIL) && yield > best_yield) {
                best = i;
                best_yield = yield;
            }
        }
        if (best_yield == 0)
            break;
        chosen[best] = true;
        budget -= effort_for(&result->traces[best]);
    }
    return chosen;
}

Savings waste_savings(const Measurement *measurement) {
    const WasteSet set = wastes_of_chosen(
        measurement, choose_traces(&measurement->result, measurement->lab->setup.confined));
    Savings savings = {.trace_count = measurement->result.trace_count};
    for (WasteKind kind = 0; kind < WASTE_CURABLE; kind++) {
        Saving *const saving = saving_for(&savings, &waste_causes[kind]);
        for (size_t i = 0; i < savings.trace_count; i++) {
            saving->shares[i] = waste_share(&set, i, kind);
            saving->places[i] = set.places[kind];
        }
    }
    return savings;
}

/* The traces that count for utilization, each scaled to a heap of one size. */
static Advice advice_for_set(const WasteSet *set) {
    enum { SCALE = 1000000 };
    const Result *const result = set->result;
    Waste mean = {0};
    for (size_t i = 0; i < result->trace_count; i++) {
        if (set->wastes[i].heap_bytes == 0 || !score_counts(result, i, WEIGHT_UTIL))
            continue;
        mean.heap_bytes += SCALE;
        for (WasteKind kind = 0; kind < WASTE_KINDS; kind++)
            mean.bytes[kind] += (uint64_t)(SCALE * waste_share(set, i, kind));
    }
    Advice advice = {0};
    WasteKind kinds[ADVICE_LIMIT];
    for (size_t n = 0, count = mean.heap_bytes > 0 ? advice_kinds(mean, kinds) : 0; n < count;
         n++) {
        const char *const place = set->places[kinds[n]];
        advice_add(&advice, &mean, kinds[n],
                   place != NULL ? string_format(" Such a block is made in %s.", place) : "");
    }
    return advice;
}

static void add_set_row(Text *out, const WasteSet *set, size_t trace) {
    enum { NAMED = 2 };
    static const double least_second = 0.05;
    const TraceResult *const row = &set->result->traces[trace];
    Text name = {0};
    quote_plain(&name, path_name(row->trace->path));
    report_figure(out, 5, "%.0f%%", 100 * row->util);
    text_add(out, "  %s", text_string(&name));
    Waste left = set->wastes[trace];
    for (size_t n = 0; n < NAMED; n++) {
        const WasteKind kind = waste_largest(&left, 0, WASTE_KINDS);
        if (n > 0 && waste_share(set, trace, kind) < least_second)
            break;
        text_add(out, "%*s%3.0f%%  %s\n", n > 0 ? 25 : 18 - (int)least(name.length, 17), "",
                 100 * waste_share(set, trace, kind), waste_causes[kind].summary);
        left.bytes[kind] = 0;
    }
}

void waste_set_text(Text *out, const WasteSet *set) {
    const Result *const result = set->result;
    text_add(out, "Explain:  ");
    quote_plain(out, result->allocator);
    text_add(out, "\n");
    report_conditions(out, &result->conditions, result->compiler, 1);
    report_failures(out, result, &(TextStyle){.verbosity = 1});
    const Advice advice = advice_for_set(set);
    if (advice.sentences.count == 0)
        return;
    text_add(out, "\n util  %-18slargest losses, in parts of the heap\n", "trace");
    for (size_t i = 0; i < result->trace_count; i++)
        if (set->wastes[i].heap_bytes > 0)
            add_set_row(out, set, i);
    text_add(out, "\nAdvice, for the mean of the traces\n");
    advice_text(out, &advice);
    text_add(out, "\nName one trace to see what its heap holds.\n");
}

void waste_set_json(Text *out, const WasteSet *set) {
    const Result *const result = set->result;
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_count(&json, "version", 1);
    json_string(&json, "allocator", result->allocator);
    report_json_error(&json, result_first_failure(result));
    json_open(&json, "traces", '[');
    for (size_t i = 0; i < result->trace_count; i++) {
        json_open(&json, NULL, '{');
        json_string(&json, "name", path_name(result->traces[i].trace->path));
        json_bool(&json, "valid", trace_is_valid(&result->traces[i]));
        json_real(&json, "util", result->traces[i].util);
        json_count(&json, "heap_bytes", set->wastes[i].heap_bytes);
        advice_json_causes(&json, &set->wastes[i]);
        json_close(&json, '}');
    }
    json_close(&json, ']');
    const Advice advice = advice_for_set(set);
    advice_json(&json, &advice);
    json_close(&json, '}');
}
