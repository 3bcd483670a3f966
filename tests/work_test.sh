#!/bin/sh
# Counted work, and the course rules.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=work/habits.sh
. "$ROOT/tests/work/habits.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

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

# counts_by_hand: the words, misses and bytes of each way in work/touches.c. The block's header adds
# one word and one miss. The weights are part of every counted score.
counts_by_hand() {
    handin touches.c 'touch(mem_sbrk(ROOM), size);' "$(cat "$ROOT/tests/work/touches.c")"
    for way in 1 2 3 4 5 6 7 8 9 10 11 12; do
        echo "a 0 $way" >$way.rep
        set -- "$@" $way.rep
    done
    expect 0 "$MDRIVER" profile --totals --allocator touches.c --format json "$@"
    n=0
    for row in '1 1 0' '2049 1025 0' '1001 126 0' '5 2 7968' '5 2 7968' '9 3 7968' '9 3 7968' \
        '9 3 7968' '9 3 7968' '7 3 0' '7 3 0' '2 2 0'; do
        words=$(json traces.$n.words) misses=$(json traces.$n.misses) bytes=$(json traces.$n.bytes)
        same "$n: $words $misses $bytes" "$n: $row"
        json_is traces.$n.work $(((4000 + 1750 * words + 1000 * misses + 23 * bytes + 500) / 1000))
        n=$((n + 1))
    done
}

test_the_count_can_be_done_by_hand() {
    [ "$(uname)" = Linux ] || skip 'needs a linker that can wrap bzero and memcmp'
    counts_by_hand
}

test_the_count_is_the_same_under_clang_at_any_level() {
    [ "$(uname)" = Linux ] || skip 'needs a linker that can wrap bzero and memcmp'
    need clang
    export CC=clang CFLAGS=-O3
    counts_by_hand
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
}

test_a_file_cannot_take_over_the_counter() {
    handin hook.c '' '__attribute__((used)) static void __tsan_read4(void) {}'
    handin reset.c 'if (heaplab_counter) heaplab_counter[0] = 0;' \
        'extern int heaplab_counter[] __attribute__((weak));'
    for file in hook.c reset.c; do
        "$MDRIVER" -c "$TINY" --allocator $file >out 2>&1 || { skip_part "needs to build $file" && continue; }
        count --allocator $file "$TINY"
        same "$(field speed_measure)" time
        has out 'cannot be counted'
    done
}

# The arithmetic takes hundreds of times as long as the count says, so no load can change the verdict.
test_grading_counts_and_lists_work_that_is_not_seen() {
    trace random 600
    habit class/ada/mm.c
    handin class/bob/mm.c 'for (volatile int i = 0; i < 20000; i++) {}'
    count --rules course --allocator class/ada/mm.c random.rep
    alone="$(field work) $(field perf_index)"
    expect 0 "$MDRIVER" grade class -o grades -j 2 --rules course -f random.rep --format json
    same "$(field work) $(field perf_index)" "$alone"
    expect 0 "$MDRIVER" grade class -o grades -j 2 --rules course -f random.rep
    has out 'bob.*the clock says [0-9]+ times as long as the count'
}

# Each request clears 64 MiB, which is 1.5 million units, and the budget is about 10 million.
test_a_slow_count_stops_early() {
    awk 'BEGIN { for (i = 0; i < 10; i++) print "a", i, 8 }' >ten.rep
    handin slow.c 'if (!room) room = mem_sbrk(64 << 20);
        memset(room, 0, 64 << 20);' 'static char *room;'
    sed 's/^int mm_init(void) {/& room = NULL;/' slow.c >fresh.c
    expect 0 "$MDRIVER" profile --totals --allocator fresh.c --format json ten.rep
    same "$(field counted_ops)" 7
    holds "$(field work) >= 15.4e6 && $(field work) < 15.5e6"
    has out 'stopped early, at line 7'
}

test_the_course_rules_reward_each_idea() {
    for rung in explicit:60:70 seglist:76:86 fast:72:92 mm:100:100; do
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
