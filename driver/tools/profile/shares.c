#include "tools/profile/shares.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "source/source.h"
#include "source/symbols.h"
#include "sys/order.h"

enum { ACCESSOR_STATEMENTS = 3, QUOTED_CODE_WIDTH = 160 };

static double times_run(const CodeSite *site) {
    return (double)(site->events.blocks + site->accesses + 1);
}

/* Code that an optimizer has made of several lines has none. It gets the place of a site nearby
 * that ran about as often, which keeps it inside its loop. */
static const Origin *origin_of_site(const Profile *profile, const Origin *origins, size_t index) {
    enum { NEARBY_SITES = 6 };
    const CodeSite *const sites = profile->sites;
    size_t chosen = index;
    double best = INFINITY;
    for (size_t step = 1; origins[index].is_vague && step <= (size_t)2 * NEARBY_SITES; step++) {
        const size_t other = step % 2 == 1 ? index + (step + 1) / 2 : index - step / 2;
        if (other >= profile->totals.site_count || origins[other].is_vague ||
            origins[other].count == 0)
            continue;
        const double gap = fabs(log(times_run(&sites[other]) / times_run(&sites[index])));
        if (gap < best - 0.5) {
            best = gap;
            chosen = other;
        }
    }
    return &origins[chosen];
}

/* Is the line in a function as short as `get_size`, whose work belongs to its caller? */
static bool is_in_accessor(const SourceLine *line) {
    const Source *const source = source_of(line->file);
    const size_t found = source_routine_on(source, line->line);
    if (found == NOBODY)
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

/* The innermost loop around a site, through any inlined calls; with line 0 if there is none. */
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

static Share *book_site(Shares *shares, SourceLine line, const CodeSite *site) {
    size_t at = 0;
    while (at < shares->count && !(shares->items[at].spot.line == line.line &&
                                   string_is(shares->items[at].spot.function, line.function) &&
                                   string_is(shares->items[at].spot.file, line.file)))
        at++;
    if (at == shares->count) {
        shares->items = xgrow(shares->items, shares->count, sizeof(Share));
        shares->items[shares->count++] =
            (Share){.spot = {line.function, line.file,
                             source_line_text(source_of(line.file), line.line, QUOTED_CODE_WIDTH),
                             line.line}};
    }
    Share *const share = &shares->items[at];
    share->cost += sum_of_kinds(site->costs);
    site_add(&share->sum, site);
    if (site->events.blocks > share->busiest.events.blocks)
        share->busiest = *site;
    for (size_t kind = 0; kind < CALL_KINDS; kind++) {
        share->turns[kind] = most(share->turns[kind], site->runs[kind]);
        share->requests[kind] = most(share->requests[kind], site->requests[kind]);
    }
    return share;
}

static bool is_named_as_checker(const char *function) {
    static const char *const words[] = {"check", "verif", "valid", "consist", "sanity", "audit"};
    char *const name = xstrdup(function);
    for (char *letter = name; *letter != '\0'; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    bool is_named = false;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        is_named |= strstr(name, words[i]) != NULL;
    return is_named;
}

/* Within one request, the numbers that it loads go one way, or stay as they are. */
static bool loads_in_order(const CodeSite *site) {
    const uint64_t against = least(site->rises, site->falls);
    return site->numbers > site->accesses / 2 &&
           (against <= most(site->rises, site->falls) / 10 || against <= site->numbers / 100);
}

static void book_to_loop(Profile *profile, const Origin *origin, const CodeSite *site) {
    Share *const loop = book_site(&profile->loops, enclosing_loop(origin), site);
    loop->ordered_loads += loads_in_order(site) ? site->numbers : 0;
    for (size_t n = origin->count; loop->checker == NULL && n-- > 0;)
        if (is_named_as_checker(origin->lines[n].function))
            loop->checker = xstrdup(origin->lines[n].function);
}

static int costlier_first(const void *a, const void *b) {
    const Share *const first = a, *const second = b;
    if (first->cost != second->cost)
        return first->cost > second->cost ? -1 : 1;
    if (first->spot.line != second->spot.line)
        return first->spot.line < second->spot.line ? -1 : 1;
    return strcmp(first->spot.function, second->spot.function);
}

static void sort_shares(Shares *shares) {
    if (shares->count > 0)
        qsort(shares->items, shares->count, sizeof(Share), costlier_first);
}

bool shares_find(Profile *profile, const Allocator *counted) {
    const size_t count = (size_t)profile->totals.site_count;
    uint64_t *const addresses = xcalloc(count + 1, sizeof *addresses);
    for (size_t i = 0; i < count; i++)
        addresses[i] = profile->sites[i].address;
    Origin *const origins = symbols_find(allocator_executable(counted), addresses, count);
    const bool has_tool = origins != NULL;
    for (size_t i = 0; i < count; i++) {
        const CodeSite *const site = &profile->sites[i];
        const Origin *const origin = has_tool ? origin_of_site(profile, origins, i) : &(Origin){0};
        SourceLine line = booked_line(origin);
        book_site(&profile->lines, line, site);
        line.line = 0;
        book_site(&profile->functions, line, site);
        book_to_loop(profile, origin, site);
    }
    sort_shares(&profile->functions), sort_shares(&profile->lines), sort_shares(&profile->loops);
    return has_tool;
}
