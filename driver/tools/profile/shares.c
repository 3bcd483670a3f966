#include "tools/profile/shares.h"

#include <stdlib.h>
#include <string.h>

#include "source/source.h"
#include "source/symbols.h"
#include "sys/order.h"

enum { ACCESSOR_STATEMENTS = 3, QUOTED_CODE_WIDTH = 160 };

uint64_t sum_of_kinds(const uint64_t items[CALL_KINDS]) {
    uint64_t sum = 0;
    for (size_t kind = 0; kind < CALL_KINDS; kind++)
        sum += items[kind];
    return sum;
}

void add_each(uint64_t *sums, const uint64_t *items, size_t count) {
    for (size_t i = 0; i < count; i++)
        sums[i] += items[i];
}

void site_add(CodeSite *sum, const CodeSite *site) {
    events_add(&sum->events, &site->events);
    sum->turns += site->turns;
    add_each(sum->costs, site->costs, CALL_KINDS);
    add_each(sum->runs, site->runs, CALL_KINDS);
    add_each(sum->requests, site->requests, CALL_KINDS);
    add_each(sum->visits, site->visits, CALL_KINDS);
    add_each(sum->class_runs, site->class_runs, HEAP_CLASSES);
    add_each(sum->class_requests, site->class_requests, HEAP_CLASSES);
    sum->longest = most(sum->longest, site->longest);
    sum->live_blocks += site->live_blocks;
    sum->accesses += site->accesses;
    sum->stores += site->stores;
    sum->cleared += site->cleared;
    sum->growths += site->growths;
    sum->used_visits += site->used_visits;
    sum->upward += site->upward;
    sum->downward += site->downward;
    sum->numbers += site->numbers;
    sum->rises += site->rises;
    sum->falls += site->falls;
}

/* Is the line in a function as short as `get_size`, whose work belongs to its caller? */
static bool is_in_accessor(const SourceLine *line) {
    const Source *const source = source_of(line->file);
    const size_t found = source_routine_on(source, line->line);
    if (found == NO_INDEX)
        return false;
    const Routine *const function = &source->routines[found];
    size_t statements = 0;
    for (size_t at = function->body.first; at < function->body.end; at++)
        statements += token_is(source_token(source, at), ";");
    return !function->has_loop && statements <= ACCESSOR_STATEMENTS;
}

/* The line that a site's work is booked to: it looks through accessors to their caller. */
static SourceLine booked_line(const Origin *origin) {
    if (origin->count == 0)
        return (SourceLine){"(other code)", "", 0};
    const SourceLine *frame = origin->lines;
    while (frame + 1 < origin->lines + origin->count && is_in_accessor(frame))
        frame++;
    return *frame;
}

/* The innermost loop around a site, here or in a caller; with line 0 if there is none. */
static SourceLine enclosing_loop(const Origin *origin) {
    for (size_t n = 0; n < origin->count; n++) {
        SourceLine loop = origin->lines[n];
        loop.line = source_loop_on(source_of(loop.file), loop.line);
        if (loop.line > 0)
            return loop;
    }
    SourceLine function = booked_line(origin);
    function.line = 0;
    return function;
}

static WorkShare *book_site(ShareList *shares, SourceLine line, const CodeSite *site) {
    size_t at = 0;
    while (at < shares->count && !(shares->items[at].spot.line == line.line &&
                                   string_is(shares->items[at].spot.function, line.function) &&
                                   string_is(shares->items[at].spot.file, line.file)))
        at++;
    if (at == shares->count) {
        shares->items = xgrow(shares->items, shares->count, sizeof(WorkShare));
        shares->items[shares->count++] = (WorkShare){
            .spot = {line.function, line.file,
                     source_line_text(source_of(line.file), line.line, QUOTED_CODE_WIDTH),
                     line.line}};
    }
    WorkShare *const share = &shares->items[at];
    share->cost += sum_of_kinds(site->costs);
    site_add(&share->sum, site);
    if (site->turns > share->busiest.turns)
        share->busiest = *site;
    for (size_t kind = 0; kind < CALL_KINDS; kind++) {
        share->turns[kind] = most(share->turns[kind], site->runs[kind]);
        share->requests[kind] = most(share->requests[kind], site->requests[kind]);
    }
    return share;
}

/* Within one request, the numbers that it loads go one way, or stay as they are. */
static bool loads_in_order(const CodeSite *site) {
    const uint64_t against = least(site->rises, site->falls);
    return site->numbers > site->accesses / 2 &&
           (against <= most(site->rises, site->falls) / 10 || against <= site->numbers / 100);
}

static void book_to_loop(ShareList *loops, const Origin *origin, const CodeSite *site) {
    WorkShare *const loop = book_site(loops, enclosing_loop(origin), site);
    loop->ordered_loads += loads_in_order(site) ? site->numbers : 0;
    for (size_t n = origin->count; loop->checker == NULL && n-- > 0;)
        if (name_is_for_checking(origin->lines[n].function))
            loop->checker = origin->lines[n].function;
}

static int costlier_first(const void *a, const void *b) {
    const WorkShare *const first = a, *const second = b;
    if (first->cost != second->cost)
        return first->cost > second->cost ? -1 : 1;
    if (first->spot.line != second->spot.line)
        return first->spot.line < second->spot.line ? -1 : 1;
    return strcmp(first->spot.function, second->spot.function);
}

static void sort_shares(ShareList *shares) {
    if (shares->count > 0)
        qsort(shares->items, shares->count, sizeof(WorkShare), costlier_first);
}

static int by_value(const void *a, const void *b) {
    return compare_counts(*(const uint64_t *)a, *(const uint64_t *)b);
}

/* For each site, its line and then those of its callers. NULL if no tool can tell. */
static Origin *origins_of_sites(const CodeSite *sites, size_t count, Executable executable) {
    uint64_t *const addresses = xcalloc(count * SITE_FRAMES + 1, sizeof *addresses);
    for (size_t i = 0; i < count; i++)
        memcpy(&addresses[i * SITE_FRAMES], sites[i].frames, sizeof sites[i].frames);
    qsort(addresses, count * SITE_FRAMES, sizeof *addresses, by_value);
    size_t distinct = 0;
    for (size_t i = 0; i < count * SITE_FRAMES; i++)
        if (distinct == 0 || addresses[i] != addresses[distinct - 1])
            addresses[distinct++] = addresses[i];
    const Origin *const found = symbols_find(executable, addresses, distinct);
    if (found == NULL)
        return NULL;
    Origin *const origins = xcalloc(count + 1, sizeof *origins);
    for (size_t i = 0; i < count * SITE_FRAMES; i++) {
        const uint64_t *const address = bsearch(&sites[i / SITE_FRAMES].frames[i % SITE_FRAMES],
                                                addresses, distinct, sizeof *addresses, by_value);
        const Origin *const frame = &found[address - addresses];
        Origin *const origin = &origins[i / SITE_FRAMES];
        for (size_t n = 0; n < frame->count; n++) {
            origin->lines = xgrow(origin->lines, origin->count, sizeof *origin->lines);
            origin->lines[origin->count++] = frame->lines[n];
        }
    }
    return origins;
}

WorkShares shares_of(const CodeSite *sites, size_t count, Executable executable) {
    const Origin *const origins = origins_of_sites(sites, count, executable), nowhere = {0};
    WorkShares by = {.has_lines = origins != NULL};
    for (size_t i = 0; i < count; i++) {
        const Origin *const origin = by.has_lines ? &origins[i] : &nowhere;
        SourceLine line = booked_line(origin);
        book_site(&by.lines, line, &sites[i]);
        line.line = 0;
        book_site(&by.functions, line, &sites[i]);
        book_to_loop(&by.loops, origin, &sites[i]);
    }
    sort_shares(&by.functions);
    sort_shares(&by.lines);
    sort_shares(&by.loops);
    return by;
}
