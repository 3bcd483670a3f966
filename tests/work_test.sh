#!/bin/sh
# Counted work, and the course rules.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

# habit FILE [DEFINITION...]: the allocator in work/habits.c, with those macros defined.
habit() {
    file=$1
    shift
    mkdir -p "$(dirname "$file")"
    { printf '#define %s\n' "${@:-PLAIN}" && cat "$ROOT/tests/work/habits.c"; } >"$file"
}

trace() { "$MDRIVER" gen "$1" --ops "${2:-2000}" --live "${3:-500}" -o "$1.rep"; }

count() { expect 0 "$MDRIVER" --speed work --format json "$@"; }

test_the_count_ignores_paths_and_environment() {
    trace strings
    habit a.c
    habit a/much/longer/path/to/the/same/file.c
    count --allocator a.c strings.rep
    same "$(field speed_measure) $(field noise) $(field baseline)" 'work 0 seglist'
    work=$(field work)
    holds "$work > 2000 && ($(field secs) * 1e9 - $work) ^ 2 < 0.01"
    PADDING=$(printf '%5000s' '') count --allocator a/much/longer/path/to/the/same/file.c strings.rep
    same "$(field work)" "$work"
    expect 0 "$MDRIVER" profile --allocator a.c --format json strings.rep
    json_is work "$work"
}

# The weights are part of every counted score.
test_each_event_has_its_weight() {
    printf 'a 0 1000000\n' >one.rep
    handin events.c 'char *const at = mem_sbrk(65536);
        for (int round = 0; round < 3; round++)
            for (int i = 0; i < 65536; i += 32) ((volatile char *)at)[i] = 1;
        memset(at, 0, size / 100);'
    expect 0 "$MDRIVER" profile --totals --allocator events.c --format json one.rep
    blocks=$(field blocks) bytes=$(field bytes) misses=$(field misses)
    [ "$(uname)" = Darwin ] || same "$bytes" 10000
    holds "$misses >= 3 * 1024 && $misses <= 3 * 1024 + 2 && $blocks > 500"
    same "$(field work)" $(((460 * blocks + 13 * bytes + 2800 * misses + 500) / 1000))
}

test_every_report_names_the_measure() {
    expect 0 "$MDRIVER" --speed work --allocator seglist -l "$TINY"
    has out '^Speed: +by counted work'
    has out '^Total .* 1\.00x$'
    expect 0 "$MDRIVER" --speed work --allocator seglist --format csv "$TINY"
    has out ',work,[0-9]+$'
    expect 0 "$MDRIVER" --rules course --speed time --allocator seglist --format json "$TINY"
    same "$(field speed_measure) $(field work)" 'time null'
    expect 0 "$MDRIVER" compare --speed work -f "$TINY" --format json naive seglist
    has out '"verdict": "slower"'
    lacks out '"speed_measure": "time"|within noise'
}

test_what_cannot_be_counted_is_timed() {
    expect 0 "$MDRIVER" compare --speed work --rounds 2 -f "$TINY" --format json naive libc
    same "$(field speed_measure)" time
    has out 'libc cannot be counted'
    expect 2 "$MDRIVER" profile --allocator libc "$TINY"
    handin picky.c '' "$(printf '#ifndef _FORTIFY_SOURCE\n#error only the observed build lacks it\n#endif')"
    CFLAGS=-D_FORTIFY_SOURCE=0 count --allocator picky.c "$TINY"
    same "$(field speed_measure)" time
    holds "$(field speed_points) > 0"
    has out 'the compiler could not build it'
}

test_a_file_cannot_take_over_the_counter() {
    handin hook.c '' '__attribute__((used, naked)) static void __sanitizer_cov_trace_pc(void) {}'
    handin reset.c 'if (heaplab_counter) heaplab_counter[0] = 0;' \
        'extern int heaplab_counter[] __attribute__((weak));'
    for file in hook.c reset.c; do
        "$MDRIVER" -c "$TINY" --allocator $file >out 2>&1 || { skip_part "needs to build $file" && continue; }
        count --allocator $file "$TINY"
        same "$(field speed_measure)" time
        has out 'cannot be counted'
    done
}

test_a_file_that_acts_otherwise_when_counted_is_timed() {
    handin shy.c 'if (__tsan_init) size += 64;' 'void __tsan_init(void) __attribute__((weak));'
    "$MDRIVER" -c "$TINY" --allocator shy.c >out 2>&1 || skip 'needs weak symbols'
    count --allocator shy.c "$TINY"
    same "$(field speed_measure)" time
    has out 'other pointers'
}

# The hidden work is thousands of times the counted work, so no load can change the verdict.
test_grading_counts_and_lists_hidden_work() {
    trace random 600
    habit class/ada/mm.c
    handin class/bob/mm.c 'for (int i = 0; i < 20; i++) if (memchr(zeros, 1, length)) abort();' \
        '#include <string.h>
        static const char zeros[1 << 18] = {0};
        static volatile size_t length = sizeof zeros;'
    count --rules course --allocator class/ada/mm.c random.rep
    alone="$(field work) $(field perf_index)"
    expect 0 "$MDRIVER" grade class -o grades -j 2 --rules course -f random.rep --format json
    same "$(field work) $(field perf_index)" "$alone"
    expect 0 "$MDRIVER" grade class -o grades -j 2 --rules course -f random.rep
    has out 'bob.*the clock says [0-9]+ times as long as the count'
}

# A copy onto itself takes little time, and here counts for more than half of the budget.
test_a_slow_count_stops_early() {
    [ "$(uname)" = Linux ] || skip 'needs a libc that skips such a copy'
    awk 'BEGIN { for (i = 0; i < 10; i++) print "a", i, 8 }' >ten.rep
    handin slow.c 'char *volatile from = mem_heap_lo(), *volatile to = from;
        for (int i = 0; i < 462; i++) memmove(to, from, 100000000);'
    expect 0 "$MDRIVER" profile --totals --allocator slow.c --format json ten.rep
    same "$(field counted_ops)" 2
    holds "$(field work) >= 6e9 && $(field work) < 6.01e9"
    has out 'stopped early, at line 2'
}

test_the_course_rules_reward_each_idea() {
    for rung in explicit:52:66 seglist:75:86 fast:70:92 mm:100:100; do
        expect 0 "$MDRIVER" --rules course -d 0 --allocator "${rung%%:*}" --format json
        range=${rung#*:}
        holds "$(field perf_index) >= ${range%:*} && $(field perf_index) <= ${range#*:}"
    done
    expect 0 "$MDRIVER" --rules course --allocator naive --format json "$ROOT/traces/random.rep"
    json_is perf_index 15
    json_is speed_points 0
    has out 'utilization of 50%'
    printf 'base = course\nutil_points = 1.4\nspeed_points = 1.4\nutil_range = 0 0.5\n' >odd.rules
    expect 0 "$MDRIVER" --rules odd.rules --allocator seglist "$ROOT/traces/queue.rep"
    has out '= 1 \(util\) \+ 2 \(thru\) \+ 15 \(correct\) = 18/'
    expect 0 "$MDRIVER" --rules course-checkpoint --allocator explicit --format json \
        "$ROOT/traces/queue.rep"
    json_is perf_index 100
}

run_tests
