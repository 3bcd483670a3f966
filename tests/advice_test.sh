#!/bin/sh
# Where the points went. Each piece of advice has a pair of allocators that differ by just that
# change: the first gets the advice, the second does not, and it gains half of the promised points.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=work/habits.sh
. "$ROOT/tests/work/habits.sh"

# The course's rules, with ranges so wide that one trace does not reach their ends.
wide_rules() {
    printf '%s\n' 'base = course' 'util_range = 0 1' "speed_range = 0 $1" 'speed_needs_util = 0' >wide.rules
}

# steps FILE FIELD=VALUE...: the allocator in advice/steps.c, with those fields of its plan.
steps() {
    file=$1 script=
    shift
    for pair; do script="$script s/^\(    \.${pair%=*} = \).*/\1${pair#*=},/;"; done
    sed "$script" "$ROOT/tests/advice/steps.c" >"$file"
}

score() { expect 0 "$MDRIVER" --rules wide.rules --format json --allocator "$@"; }

# points CAUSE: of that loss, or 0.
points() {
    awk -v cause="\"$1\"," '$1 == "\"cause\":" { found = $2 == cause }
        found && $1 == "\"points\":" { sum += $2 } END { print sum + 0 }' out
}

adds_up() {
    sum=$(sed -n '/^ "losses"/,/^ \]/s/.*"points": \(.*\),/\1/p' out | paste -s -d + -)
    holds "($sum + $(json perf_index) - $(json max_points)) ^ 2 < 1e-4"
}

# proves CAUSE PATTERN: of before.c and after.c, on a trace of that pattern, or on t.rep.
proves() {
    [ -e t.rep ] || "$MDRIVER" gen "$2" --ops 4000 -o t.rep
    score before.c t.rep
    adds_up
    cp out before.json
    promised=$(points "$1") before=$(json perf_index)
    holds "$promised >= 0.5"
    score after.c t.rep
    holds "$(points "$1") < $promised / 10 && $(json perf_index) - $before >= $promised / 2"
}

# space CAUSE PATTERN PLAN CHANGE: with every point for speed already won.
space() {
    wide_rules 1
    # shellcheck disable=SC2086 # lists of words
    steps before.c $3 && steps after.c $3 $4
    proves "$1" "$2"
}

# speed CAUSE PATTERN HABIT [HABIT]
speed() {
    wide_rules 100000
    habit before.c "$3"
    habit after.c "${4:-PLAIN}"
    proves "$1" "$2"
}

# place_is TEXT: the first loss of before.c names the line that has this text.
place_is() {
    command -v atos >/dev/null || need addr2line
    has before.json "\"place\": \"[a-z_]+, line $(grep -n "$1" before.c | cut -d: -f1)\""
}

test_footers() { space footers tree '' footers=false; }
test_wide_tags() { space wide-tags strings 'footers=false classes=true' tag=4; }
test_headers() { space tags tree 'footers=false classes=true' run=1024; }
test_smallest_block() { space smallest-block strings 'tag=4 smallest=64 classes=true' smallest=16; }
test_no_split() { space rounding tree splits=false splits=true; }
test_own_data() { space own-data tree table=16384 table=0; }
test_first_heap() { space first-heap tree first_heap=1048576 first_heap=0; }
test_overgrowth() { space overgrowth coalesce chunk=256 counts_top=true; }
test_large_steps() { space overgrowth tree chunk=1048576 chunk=1024; }
test_no_right_merge() { space no-right-merge coalesce merges_right=false merges_right=true; }
test_realloc_moves() { space realloc grow classes=true in_place=true; }
test_mixed_sizes() { space mixed-sizes alternate classes=true two_ends=true; }
test_loose_fit() { space loose-fit random '' 'classes=true best_fit=true'; }
test_realloc_blocked() { space realloc-blocked grow in_place=true spares_growing=true; }

test_unmerged() {
    space unmerged coalesce 'merges_left=false merges_right=false' 'merges_left=true merges_right=true'
}

test_no_left_merge() {
    space no-left-merge coalesce merges_left=false merges_left=true
    place_is 'the merged block'
}

test_a_rest_on_no_list() {
    space no-reuse tree lists_rest=false lists_rest=true
    same "$(json losses.0.cause before.json) $(grep -c '"overgrowth"' before.json)" "no-reuse 0"
    place_is '/\* the rest'
}

test_slots() {
    awk 'BEGIN { for (i = 0; i < 400; i++) print "a", i, 16 * (i % 8 + 1) }' >t.rep
    space slots - run=16384 run=512
}

test_realloc_rest() {
    awk 'BEGIN { for (i = 0; i < 400; i++) print "a", i, 900 "\nr", i, 200 }' >t.rep
    space realloc-rest - 'in_place=true realloc_splits=false' realloc_splits=true
}

test_used_blocks() {
    speed used-blocks tree IMPLICIT TRIES=100000
    place_is 'over all blocks'
}

test_sorted_insertion() { speed sorted-insertion random BY_ADDRESS; }
test_list_walk() { speed list-walk random SINGLY_LINKED; }
test_checker() { speed checker queue CHECKS; }
test_clearing() { speed clearing random CLEARS; }
test_small_growths() { speed small-growths random CHUNK=32; }

# quicker CAUSE PATTERN PLAN CHANGE
quicker() {
    wide_rules 100000
    # shellcheck disable=SC2086 # lists of words
    steps before.c $3 && steps after.c $3 $4
    proves "$1" "$2"
}

test_long_list() { quicker long-list random best_fit=true classes=true; }
test_copies() { quicker realloc-copies grow classes=true in_place=true; }
test_copies_of_a_blocked_block() { quicker realloc-copies grow in_place=true spares_growing=true; }
test_repeats() { quicker repeats skewed classes=true quick=true; }
test_loop() { quicker loop tree 'classes=true quick=false scans_heads=true' scans_heads=false; }

test_no_advice_is_for_what_is_done_already() {
    wide_rules 1
    for run in 0 1024; do
        steps good.c classes=true best_fit=true footers=false in_place=true counts_top=true \
            chunk=512 run=$run
        score good.c random strings tree coalesce
        adds_up
        lacks out '"cause": "(loose-fit|rounding|footers|realloc|no-reuse|unmerged)"'
    done
}

test_the_report_has_three_losses_whose_commands_run() {
    expect 0 "$MDRIVER" --rules course --allocator explicit alternate tree grow
    has out '^Lost [0-9]+ points, [0-9]+ in [a-z]+ and [0-9]+ in [a-z]+:$'
    same "$(grep -Ec '^ +[0-9]+   [a-z]' out)" 3
    tail -n 1 out >last
    has last '^Perf index'
    command=$(grep -m 1 'mdriver explain' out)
    expect 0 sh -c "$command"
    has out '^Advice'
}

test_errors_and_peers_add_up_too() {
    plant implicit 's/^void mm_free(.*/& __builtin_trap();/'
    echo 'a 0 1' >t.rep
    expect 1 "$MDRIVER" --rules course --format json -d 0 --allocator bug.c t.rep tiny-split
    json_is losses.0.cause errors
    adds_up
    expect 0 "$MDRIVER" --format json --allocator libc tiny-split
    json_is losses.0.advice null
    adds_up
    expect 0 "$MDRIVER" --format json -c t.rep
    json_is losses 0
}

test_a_graded_walk_stays_confined_and_costs_no_points() {
    "$MDRIVER" gen tree --ops 2000 -o t.rep
    mkdir -p class/plain class/crashes class/writes
    steps class/plain/mm.c
    sed 's/^void mm_walk.*/& __builtin_trap();/' class/plain/mm.c >class/crashes/mm.c
    sed "s|^void mm_walk.*|& int creat(const char *, unsigned); creat(\"$PWD/made\", 0600);|" \
        class/plain/mm.c >class/writes/mm.c
    wide_rules 1
    expect 0 "$MDRIVER" grade --rules wide.rules -f t.rep --format json class
    json_is submissions.0.perf_index "$(json submissions.1.perf_index)"
    holds "$(points footers) > 5"
    [ ! -e made ] || fail "a graded mm_walk has made a file"
}

test_prints_are_said_to_cost_only_by_the_clock() {
    plant explicit 's/^void mm_free(.*/& puts("a block has been freed");/; 1i\
#include <stdio.h>'
    "$MDRIVER" gen queue --ops 1000 -o t.rep
    expect 0 "$MDRIVER" --rules course --allocator bug.c -c t.rep
    has out 'prints as it runs; that is not counted'
    expect 0 "$MDRIVER" --allocator bug.c -c t.rep
    has out 'counts against its speed'
}

run_tests
