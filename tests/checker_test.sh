#!/bin/sh
# Points for the heap checker.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# mark ALLOCATOR [OPTION...]: the JSON of a run with 9 points for the checker, in `out`.
mark() {
    printf 'checker_points = 9\nutil_points = 0\nspeed_points = 0\n' >checker.rules
    allocator=$1
    shift
    expect 0 "$MDRIVER" --rules checker.rules --allocator "$allocator" --format json "$@" \
        -c "$ROOT/traces/tiny-split.rep"
}

# with_checker TEXT: bug.c is explicit.c, with its checker renamed `real` and that text after it.
with_checker() {
    plant explicit 's/^bool mm_checkheap(/static bool real(/; s/^ *fprintf(stderr, .*/(void)offset;/'
    printf '#include <assert.h>\n#include <stdlib.h>\n%s\n' "$1" >>bug.c
}

# with_hidden_sizes [SED-SCRIPT]: bug.c is naive.c, with sizes in a code that the driver cannot read.
with_hidden_sizes() {
    plant naive "s/size = (uint32_t)needed/size = 3 * (uint32_t)needed/
        s/header_at(offset)->size/(& \/ 3)/g; s/header_of(ptr)->size/& \/ 3/; ${1:-}"
}

test_the_ladder_earns_everything() {
    for row in naive:1 implicit:5 explicit:9 seglist:9 fast:8 mm:9; do
        mark "${row%:*}"
        json_is checker_points 9
        json_is checker.reported "${row#*:}"
    done
}

test_there_are_no_points_unless_the_rules_have_them() {
    expect 0 "$MDRIVER" --allocator explicit --format json -c "$ROOT/traces/tiny-split.rep"
    lacks out '"checker(_points)?":'
}

# Each row takes one test out of the checker. No other test may make up for it.
test_each_kind_is_planted_alone() {
    while IFS='|' read -r said missed; do
        plant explicit "s/return broken(.*$said.*/;/"
        mark bug.c
        json_is checker_points 8
        json_is checker.missed.0 "$missed"
    done <<ROWS
two free neighbours|two free neighbours that are not coalesced
the epilogue is|an epilogue that is marked free
is on no list|a free block on no list
header and footer differ|a footer that differs from its header
ROWS
}

test_a_checker_may_print_assert_or_exit() {
    for body in 'if (!real(n)) puts("oops");' 'assert(real(n));' 'if (!real(n)) exit(1);'; do
        with_checker "void mm_checkheap(int n) { $body }"
        mark bug.c
        json_is checker_points 9
    done
}

test_a_checker_may_be_static_or_wait_for_debug_or_verbose() {
    for text in 'static int mm_check(void) { return real(0) ? 1 : -1; }' \
        'int mm_checkheap(int verbose) { return verbose > 0 && !real(0); }' \
        "$(printf 'bool mm_checkheap(int line) {\n#ifdef DEBUG\nreturn real(line);\n#endif\nreturn true; }')"; do
        with_checker "$text"
        mark bug.c
        json_is checker_points 9
    done
}

test_what_finds_nothing_earns_nothing() {
    while IFS='|' read -r text verdict; do
        with_checker "$text"
        mark bug.c
        json_is checker_points 0
        has out "\"verdict\": \"$verdict"
    done <<'ROWS'
|there is no mm_checkheap
bool mm_checkheap(int line) { return true; }|mm_checkheap reports 0 of 9
bool mm_checkheap(int line) { return false; }|mm_checkheap complains
void mm_checkheap(int line) { if (!real(line)) *(volatile int *)8 = 0; }|mm_checkheap reports 0 of 9
void mm_checkheap(int line) { printf("%p: %d\n", (void *)free_list, real(line)); }|mm_checkheap reports 0 of 9
void mm_checkheap(int line) { if (!real(line) + (mem_heapsize() > 20000)) puts("oops"); }|mm_checkheap complains
ROWS
}

test_what_finds_nothing_earns_nothing_in_any_layout() {
    stub='s/^bool mm_checkheap(int line) {/& return true; } static bool unused(int line) {/'
    with_hidden_sizes "$stub"
    printf '#ifdef DEBUG\n#error\n#endif\n' >>bug.c
    mark bug.c
    json_is checker_points 0
    json_is checker.marked true
    plant naive "$stub"
    echo 'void never_called(void) { __asm__("nop"); }' >>bug.c
    mark bug.c
    json_is checker_points 0
}

test_a_sanitizer_does_not_report_for_the_checker() {
    need_flags -fsanitize=address,undefined
    with_checker 'void mm_checkheap(int n) { if (!real(n)) n = *(volatile char *)heap_end(); }'
    mark bug.c --sanitize
    json_is checker_points 0
    json_is checker.missed 9
}

test_a_student_sees_what_was_missed() {
    plant explicit 's/return broken(.*is on no list.*/;/'
    printf 'checker_points = 9\n' >checker.rules
    expect 0 "$MDRIVER" --rules checker.rules --allocator bug.c "$ROOT/traces/tiny-split.rep"
    tr '\n' ' ' <out | tr -s ' ' >joined
    has joined 'Heap checker: 8 of 9 points; .* It missed: a free block on no list\.'
    has out '\+ 8 \(checker\) = [0-9]+/109'
}

test_mm_check_is_called_in_the_deep_check() {
    with_checker 'int mm_check(void) { return real(0); }'
    expect 0 "$MDRIVER" -D --allocator bug.c -c "$ROOT/traces/tiny-split.rep"
    lacks out 'there is no'
    for body in 'return 0;' 'return real(0) && *header_of(first_block) % 2 == 0;'; do
        with_checker "int mm_check(void) { $body }"
        expect 1 "$MDRIVER" -D --allocator bug.c -c "$ROOT/traces/tiny-split.rep"
        has out 'mm_check found the heap broken'
    done
}

test_the_checker_cannot_change_a_file() {
    echo kept >precious
    with_checker "bool mm_checkheap(int line) { remove(\"$PWD/precious\"); return real(line); }"
    mark bug.c
    json_is checker_points 9
    has precious kept
}

test_staff_are_told_of_an_unknown_layout_and_a_saved_mark_is_kept() {
    mkdir class
    with_hidden_sizes
    mv bug.c class/hidden.c
    plant explicit 's/return broken(.*is on no list.*/;/'
    mv bug.c class/partial.c
    printf 'checker_points = 9\nutil_points = 0\nspeed_points = 0\nspeed_measure = work\n' >checker.rules
    for _ in first saved; do
        expect 0 "$MDRIVER" grade class -o grades --rules checker.rules --format json \
            -f "$ROOT/traces/tiny-split.rep"
        json_is submissions.0.perf_index 9
        json_is submissions.0.checker.marked false
        json_is submissions.1.perf_index 8
        has grades/grades.csv 'hidden.*could not be marked'
    done
}

run_tests
