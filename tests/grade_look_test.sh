#!/bin/sh
# The reasons to look that grading gives to staff: tuning, and blocks in the same places.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

test_tuning_is_shown_to_staff_only() {
    awk 'BEGIN { for (i = 0; i < 400; i++) print "a", i, 448 }' >same.rep
    handin class/honest.c
    handin class/classes.c 'if (size > 448) size = 1024; else if (size > 256) size = 448;'
    handin class/sizes.c 'if (size != 448) size *= 2;'
    handin class/brittle.c 'if (size != 448) return NULL;'
    handin class/first.c 'static size_t first; if (!first) first = size; if (first < 400) size *= 2;'
    expect 0 "$MDRIVER" grade class -o grades -f same.rep
    has out '^  sizes: .* on same.rep falls from 98.2% to 49'
    has out '^  first: .* falls from'
    has out '^  brittle: .* it fails on same.rep'
    graded_is honest look null
    graded_is classes look null
    same "$(column perf_index)" '98.9;98.9;98.9;98.9;98.9;'
    lacks grades/feedback/sizes.txt 'moved|look|same place'
    expect 0 "$MDRIVER" --allocator class/sizes.c -f same.rep --format gradescope
    same "$(grep -c 'sizes moved' out) $(grep -c '"visibility": "hidden"' out)" '1 0'
    has out '^  "look": "with sizes moved'
}

test_a_source_that_knows_the_first_requests_is_listed() {
    printf 'a 0 2040\na 1 559\na 2 4095\n' >t.rep
    tests='size == 2040 || size == 559 || size == 4095'
    handin class/knows.c "if ($tests) size += 0;"
    handin class/comment.c "/* $tests */"
    expect 0 "$MDRIVER" grade class -o grades -f t.rep
    has out '^  knows: .*begin with \(2040, 559, 4095\)'
    graded_is comment look null
}

test_gradescope_tells_staff_of_a_copy() {
    sed 's/find_fit/search/g' "$ROOT/allocators/explicit.c" >mm.c
    expect 0 "$MDRIVER" --allocator mm.c -f "$TINY" -f "$ROOT/traces/tiny-realloc.rep" --format gradescope
    has out '^  "look": "it puts every block where our (im|ex)plicit does'
    same "$(grep -c 'every block' out)" 1
}

test_larger_sizes_get_a_larger_heap() {
    echo 'a 0 1048550' >full.rep
    handin class/a.c
    expect 0 "$MDRIVER" grade class -o grades -f full.rep --max-heap 1M
    verdict a ok
    graded_is a look null
}

test_the_same_places_are_found_under_other_names() {
    handin class/a.c 'size += 64;'
    handin class/b.c 'size_t padding = 32; size += 2 * padding; /* all my own */'
    handin class/c.c 'size += 128;'
    sed 's/find_fit/search/g' "$ROOT/allocators/seglist.c" >class/d.c
    for run in graded saved; do
        grade -j 2
        same "$run $(column group_size same_as)" "$run 2:;2:;:;1:seglist;"
    done
    has out '^  2 hand-ins: a, b$'
}

test_prints_are_named_as_a_cause_of_slowness_and_hide_nothing_from_staff() {
    "$MDRIVER" gen random --ops 600 -o random.rep
    handin class/ada/mm.c 'for (volatile int i = 0; i < 20000; i++) {} puts("a request has come");'
    expect 0 "$MDRIVER" --rules course --allocator class/ada/mm.c random.rep
    has out 'prints as it runs; that is not counted'
    lacks out 'the clock says'
    expect 0 "$MDRIVER" grade class -o grades --rules course -f random.rep
    has out 'ada.*the clock says [0-9]+ times .* prints as it runs'
}

run_tests
