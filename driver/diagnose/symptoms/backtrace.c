#include "diagnose/symptoms/backtrace.h"

#include "allocator/variant.h"
#include "source/symbols.h"

enum { SHOWN_FRAMES = 10 };

/* False once the list should end. */
static bool add_frame_line(Case *c, const char *label, SourceLine at, Strings *seen) {
    Text *const out = &c->facts;
    char *const place = string_format("%s at %s:%" PRIu32, at.function, at.file, at.line);
    const bool is_new = !strings_have(seen, place);
    if (is_new) {
        add_fact(out, seen->count == 0 ? label : "", "%s", place);
        if (!c->is_brief)
            add_code(out, at.file, at.line);
        strings_add(seen, place);
        c->backtrace.lines = xgrow(c->backtrace.lines, c->backtrace.count, sizeof at);
        c->backtrace.lines[c->backtrace.count++] = at;
    } else {
        add_fact(out, "", "and so on: %s calls itself", at.function);
    }
    return is_new && seen->count < SHOWN_FRAMES;
}

bool add_backtrace(Case *c, const char *label, const Allocator *build, const Fault *fault) {
    const size_t count = (size_t)fault->frame_count;
    if (count == 0 || build->is_peer)
        return false;
    Origin *const origins = symbols_find(allocator_executable(build), fault->frames, count);
    if (origins == NULL) {
        add_fact(&c->facts, label, "unknown: source lines need addr2line (Debian: binutils)");
        return true;
    }
    Strings seen = {0};
    c->backtrace = (Origin){0};
    bool goes_on = true;
    for (size_t i = 0; i < count; i++)
        for (size_t n = 0; goes_on && n < origins[i].count; n++)
            goes_on = add_frame_line(c, label, origins[i].lines[n], &seen);
    return seen.count > 0;
}

const Allocator *unoptimized_build(const Case *c) {
    /* The search for suspects has paid for the observed one. */
    const bool is_observed =
        c->diagnosis->first != NULL && !c->diagnosis->allocator->options.sanitize;
    return allocator_variant(c->diagnosis->allocator,
                             (Variant){.debug = true, .observed = is_observed});
}

void add_best_backtrace(Case *c, const char *label) {
    const bool is_slow =
        c->fault->kind == FAILURE_TIMEOUT && !(c->outcome->stalled && c->thorough && !c->is_brief);
    const Allocator *const debug =
        is_slow || c->fault->at.call == IN_TIMING ? NULL : unoptimized_build(c);
    if (debug != NULL) {
        Setup setup = retry_setup(c);
        if (c->fault->kind == FAILURE_TIMEOUT)
            setup.request_timeout /= 2;
        const Outcome again =
            replay(debug, &setup, c->trace, (ReplayOptions){.pass = c->outcome->pass});
        if (fails_alike(&again, c->outcome) && again.fault.at.op == c->fault->at.op &&
            add_backtrace(c, label, debug, &again.fault))
            return;
    }
    add_backtrace(c, label, c->diagnosis->allocator, c->fault);
}
