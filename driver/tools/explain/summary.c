#include "tools/explain/summary.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "heap/format.h"
#include "score/report/report.h"
#include "sys/files.h"
#include "sys/order.h"
#include "sys/quote.h"
#include "tools/explain/advice.h"

enum { SUMMARY_WIDTH = 80, BAR = 24 };

typedef struct {
    const char *key, *words;
} Name;

static const Name share_names[SHARES] = {
    {"payload", "payload"},       {"padding", "alignment padding"},
    {"small_gaps", "small gaps"}, {"holes", "holes"},
    {"top", "unused top"},        {"growth_after_peak", "growth after the peak"}};

static const Name detail_names[DETAILS] = {
    {"headers", "  headers"},         {"footers", "  footers"},
    {"rounding", "  rounding"},       {"own_data", "  allocator's own data"},
    {"free_blocks", "  free blocks"}, {"slots", "  unused slots in runs"}};

static const Name last_use_names[LAST_USES] = {{"never_used", "never used"},
                                               {"freed", "freed"},
                                               {"left_by_realloc", "left by a realloc that moved"}};

static const char *basis(const Breakdown *breakdown, HeapShare share) {
    const bool is_gap = share >= SHARE_SMALL_GAPS && share <= SHARE_TOP;
    return is_gap && (!breakdown->is_exact || breakdown->is_from_tags) ? "inferred" : "measured";
}

static Tally growths_from(const Account *account, GrowthKind first) {
    Tally sum = {0};
    for (size_t kind = first; kind < COUNT_OF(account->growths); kind++)
        sum = (Tally){sum.count + account->growths[kind].count,
                      sum.bytes + account->growths[kind].bytes};
    return sum;
}

/* ---- Text ---- */

static void end_with_bar(Text *out, double share) {
    const long length = lround(share * BAR);
    for (long i = 0; i < length; i++)
        text_add(out, "%s#", i == 0 ? "  " : "");
    text_add(out, "\n");
}

static void add_row(Text *out, const Account *account, const char *words, uint64_t bytes) {
    text_add(out, "  %-23s%12" PRIu64 " %5.1f%%", words, bytes,
             100 * fraction_of(bytes, account->heap_bytes));
}

static void add_title(Text *out, const Account *account) {
    const History *const history = account->history;
    const Breakdown *const peak = &account->peak;
    quote_plain(out, history->name);
    text_add(out, " on ");
    quote_plain(out, path_name(history->trace->path));
    text_add(out, ": %.1f%% utilization", 100 * history_util(history));
    if (history_failed(history))
        text_add(out, " in the %zu request%s before it fails", history->count,
                 plural(history->count));
    text_add(out, "\n\nThe heap at the peak, after request %zu", peak->moment);
    if (peak->moment > 0)
        text_add(out, " (line %" PRIu32 ")", history->trace->ops[peak->moment - 1].line);
    text_add(out, ", with %" PRIu64 " live block%s:\n", peak->blocks, plural(peak->blocks));
}

static void add_shares(Text *out, const Account *account) {
    const Breakdown *const peak = &account->peak;
    for (HeapShare share = 0; share < SHARES; share++) {
        add_row(out, account, share_names[share].words, peak->shares[share]);
        text_add(out, "  %s", basis(peak, share));
        end_with_bar(out, fraction_of(peak->shares[share], account->heap_bytes));
        for (Detail detail = 0; peak->is_exact && detail < DETAILS; detail++) {
            const bool belongs = detail < DETAIL_FREE_BLOCKS
                                     ? share == SHARE_SMALL_GAPS
                                     : share == SHARE_HOLES && peak->details[DETAIL_SLOTS] > 0;
            if (!belongs || peak->details[detail] == 0)
                continue;
            add_row(out, account, detail_names[detail].words, peak->details[detail]);
            text_add(out, "\n");
        }
    }
    add_row(out, account, "bytes in the heap", account->heap_bytes);
    char *const tags = format_describe(&account->history->format);
    if (peak->is_from_tags)
        text_add(out, "\nInferred from the heap's own bytes, without mm_walk (see mm.h):\n%s.\n",
                 tags);
    else if (peak->is_exact)
        text_add(out, "\nThe blocks are those that mm_walk reports, so every part is exact.\n");
    else
        text_add(out,
                 "\nInferred: a gap of under %" PRIu64 " bytes between payloads counts as small "
                 "(headers,\nfooters, rounding), a larger one as free. With mm_walk (see mm.h) all "
                 "is exact.\n",
                 account->history->least_hole);
}

static void add_holes(Text *out, const Breakdown *peak) {
    if (peak->all_holes.count > 0)
        text_add(out, "\n%-27s%10s%12s\n", "Holes by size", "holes", "bytes");
    for (size_t i = 0; i < SIZE_CLASSES; i++) {
        const Tally *const holes = &peak->holes[i];
        char range[48];
        if (holes->count == 0)
            continue;
        snprintf(range, sizeof range, "%" PRIu64 " to %" PRIu64, UINT64_C(1) << i,
                 (UINT64_C(2) << i) - 1);
        text_add(out, "  %-25s%10" PRIu64 "%12" PRIu64, range, holes->count, holes->bytes);
        end_with_bar(out, fraction_of(holes->bytes, peak->all_holes.bytes));
    }
    const uint64_t bytes = free_bytes(peak);
    Text words = {0};
    for (LastUse use = 0; use < LAST_USES; use++)
        if (fraction_of(peak->last_uses[use], bytes) >= 0.005)
            text_add(&words, "%s %.0f%% %s", words.length > 0 ? "," : "The free space (sampled):",
                     100 * fraction_of(peak->last_uses[use], bytes), last_use_names[use].words);
    if (words.length > 0) {
        text_add(&words, ".");
        text_add(out, "%s", peak->all_holes.count > 0 ? "" : "\n");
        text_add_wrapped(out, text_string(&words), "", SUMMARY_WIDTH);
    }
}

static void add_table_head(Text *out, const char *first, const char *second, const char *third) {
    text_add(out, "  %9s %9s  %-21s%12s%12s%13s\n", "request", "line", "", first, second, third);
}

static void add_request_row(Text *out, const Trace *trace, uint32_t op, uint64_t first,
                            uint64_t second, uint64_t third) {
    Text request = {0};
    trace_add_request(&request, trace, op);
    text_add(out, "  %9" PRIu32 " %9" PRIu32 "  %-21s%12" PRIu64 "%12" PRIu64 "%13" PRIu64 "\n",
             op + 1, trace->ops[op].line, text_string(&request), first, second, third);
}

static void add_rest(Text *out, size_t count, size_t listed) {
    if (count > listed && listed > 0)
        text_add(out, "  and %zu more, none larger; --list N names N\n", count - listed);
}

static void add_growths(Text *out, const Account *account, size_t listed) {
    const Tally all = growths_from(account, GROWTH_NEEDED);
    const Tally needless = growths_from(account, GROWTH_SCATTERED);
    text_add(out, "\n%" PRIu64 " request%s grew the heap", all.count, plural(all.count));
    if (needless.count > 0)
        text_add(out, ", %" PRIu64 " although enough bytes were free (by %s).\n", needless.count,
                 size_words(needless.bytes).text);
    else
        text_add(out, "%s.\n", all.count > 0 ? ", none while enough bytes were free" : "");
    for (size_t i = 0; i < least(account->needless_count, listed); i++) {
        const Growth *const growth = &account->needless[i];
        if (i == 0)
            add_table_head(out, "grew by", "in gaps", "largest gap");
        add_request_row(out, account->history->trace, growth->op, growth->bytes, growth->free,
                        growth->largest);
    }
    add_rest(out, account->needless_count, listed);
}

static void add_moves(Text *out, const Account *account, size_t listed) {
    if (account->reallocs == 0)
        return;
    text_add(out, "\n%zu of %" PRIu64 " realloc%s moved, and copied %s.\n", account->move_count,
             account->reallocs, plural(account->reallocs), size_words(account->copied).text);
    for (size_t i = 0; i < least(account->move_count, listed); i++) {
        const Move *const move = &account->moves[i];
        if (i == 0)
            add_table_head(out, "copied", "from", "to");
        add_request_row(out, account->history->trace, move->op, move->copied, move->from, move->to);
    }
    add_rest(out, account->move_count, listed);
}

void summary_text(Text *out, const Account *account, size_t listed) {
    add_title(out, account);
    add_shares(out, account);
    add_holes(out, &account->peak);
    add_growths(out, account, listed);
    add_moves(out, account, listed);
    const Waste waste = waste_of(account);
    const Advice advice = advice_for(account, &waste);
    text_add(out, "\nAdvice\n");
    advice_text(out, &advice);
}

/* ---- JSON ---- */

void summary_json_start(Json *json, const History *history) {
    json_count(json, "version", 1);
    json_string(json, "allocator", history->name);
    json_string(json, "trace", path_name(history->trace->path));
    json_count(json, "ops", history->trace->op_count);
    json_bool(json, "valid", !history_failed(history));
    report_json_error(json, &history->failure);
}

void summary_json_request(Json *json, const Trace *trace, size_t moment) {
    Text request = {0};
    if (moment > 0)
        trace_add_request(&request, trace, moment - 1);
    json_count(json, "request", moment);
    json_real(json, "line", moment > 0 ? (double)trace->ops[moment - 1].line : NAN);
    json_string(json, "text", request.data);
}

static void json_figures(Json *json, const char *key, const Name *names, const uint64_t *figures,
                         size_t count) {
    json_open(json, key, '{');
    for (size_t i = 0; i < count; i++)
        json_count(json, names[i].key, figures[i]);
    json_close(json, '}');
}

static void json_breakdown(Json *json, const Breakdown *peak) {
    json_bool(json, "exact", peak->is_exact && !peak->is_from_tags);
    json_bool(json, "inferred_tags", peak->is_from_tags);
    json_figures(json, "parts", share_names, peak->shares, SHARES);
    json_open(json, "basis", '{');
    for (HeapShare share = 0; share < SHARES; share++)
        json_string(json, share_names[share].key, basis(peak, share));
    json_close(json, '}');
    if (peak->is_exact)
        json_figures(json, "details", detail_names, peak->details, DETAILS);
    else
        json_string(json, "details", NULL);
    json_figures(json, "free_space", last_use_names, peak->last_uses, LAST_USES);
    json_open(json, "hole_sizes", '[');
    for (size_t i = 0; i < SIZE_CLASSES; i++) {
        if (peak->holes[i].count == 0)
            continue;
        json_open(json, NULL, '{');
        json_count(json, "from", UINT64_C(1) << i);
        json_count(json, "to", (UINT64_C(2) << i) - 1);
        json_count(json, "count", peak->holes[i].count);
        json_count(json, "bytes", peak->holes[i].bytes);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void json_growths(Json *json, const Account *account, size_t listed) {
    json_open(json, "growth", '{');
    json_count(json, "growths", growths_from(account, GROWTH_NEEDED).count);
    json_count(json, "needless", growths_from(account, GROWTH_SCATTERED).count);
    json_count(json, "needless_bytes", growths_from(account, GROWTH_SCATTERED).bytes);
    json_open(json, "requests", '[');
    for (size_t i = 0; i < least(account->needless_count, listed); i++) {
        const Growth *const growth = &account->needless[i];
        json_open(json, NULL, '{');
        summary_json_request(json, account->history->trace, (size_t)growth->op + 1);
        json_count(json, "grew_by", growth->bytes);
        json_count(json, "in_gaps", growth->free);
        json_count(json, "largest_gap", growth->largest);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
}

static void json_moves(Json *json, const Account *account, size_t listed) {
    json_open(json, "realloc", '{');
    json_count(json, "reallocs", account->reallocs);
    json_count(json, "moved", account->move_count);
    json_count(json, "bytes_copied", account->copied);
    json_open(json, "requests", '[');
    for (size_t i = 0; i < least(account->move_count, listed); i++) {
        const Move *const move = &account->moves[i];
        json_open(json, NULL, '{');
        summary_json_request(json, account->history->trace, (size_t)move->op + 1);
        json_count(json, "copied", move->copied);
        json_count(json, "from", move->from);
        json_count(json, "to", move->to);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
}

void summary_json(Json *json, const Account *account, size_t listed) {
    json_count(json, "peak_bytes", account->peak.shares[SHARE_PAYLOAD]);
    json_count(json, "heap_bytes", account->heap_bytes);
    json_real(json, "util", history_util(account->history));
    json_open(json, "peak", '{');
    summary_json_request(json, account->history->trace, account->peak.moment);
    json_count(json, "blocks", account->peak.blocks);
    json_close(json, '}');
    json_count(json, "least_hole", account->history->least_hole);
    json_breakdown(json, &account->peak);
    json_growths(json, account, listed);
    json_moves(json, account, listed);
    const Waste waste = waste_of(account);
    const Advice advice = advice_for(account, &waste);
    advice_json_causes(json, &waste);
    advice_json(json, &advice);
}
