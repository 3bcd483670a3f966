#!/bin/sh
# A failure's report must open with the place of the bug, in files that have no heap checker.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# slip FILE SED-SCRIPT: writes bug.c.
slip() {
    need addr2line
    sed "$2" "$ROOT/tests/diagnosis/$1.c" >bug.c
    if cmp -s bug.c "$ROOT/tests/diagnosis/$1.c"; then fail "'$2' changes nothing in $1.c"; fi
}

# fails ARG...: runs bug.c, and leaves the report on one line in `words`.
fails() {
    expect 1 "$MDRIVER" --allocator bug.c -s 1 "$@"
    tr -s ' \n' '  ' <out >words
}

trace() { "$MDRIVER" gen "$1" --ops 2000 -o "$1.rep"; }

named_first() {
    slip "$file" "$edit"
    trace "$pattern"
    fails -c "$pattern.rep"
    has words "Suspect 1: $function at bug.c:[0-9]+ .*$says"
}

test_the_files_are_sound() {
    for file in rover classes; do
        expect 0 "$MDRIVER" --allocator "$ROOT/tests/diagnosis/$file.c" --format json \
            -c "$ROOT/traces/strings.rep" -c "$ROOT/traces/tiny-realloc.rep"
        lacks out 'suspects|"kind"'
    done
}

test_the_report_is_in_order_and_guesses_no_cause() {
    slip rover '/SET(FOOTER(bp), size, 1)/d'
    trace strings
    fails -c strings.rep
    has words 'Suspect 1: place .* First broken: trace line [0-9]+, .* Before: .* After: .*: used [0-9]+, id [0-9], (no footer|footer free) .* Shrunk to: [0-9]+ requests: `a 0 .* Failed at: .* View: .*mdriver view '
    lacks out 'Likely cause|Expected:|Suspect 4'
    # The repair is not given away.
    lacks out 'SET\(FOOTER\(bp\), size, 1\)'
}

test_later_failures_of_one_bug_take_one_line() {
    slip rover 's/find_fit(needed);/find_fit(size);/'
    trace strings && trace random && trace grow
    fails -c strings.rep -c random.rep -c grow.rep
    same "$(grep -c '^ERROR' out) $(grep -c '(same suspect)$' out) $(grep -c 'Suspect 1' out)" "3 2 1"
}

test_a_second_bug_gets_its_own_report() {
    slip rover 's/^    coalesce(bp);//; s/old, kept)/old, kept \/ 2)/'
    trace strings && trace coalesce
    fails --max-heap 1M -c strings.rep -c coalesce.rep
    has words 'Suspect 1: mm_realloc .* returned NULL, .* freed space was never reused'
    lacks out 'same suspect'
}

test_every_format_has_the_suspects() {
    slip rover 's/find_fit(needed);/find_fit(size);/'
    line=$(grep -n 'find_fit(size);' bug.c | cut -d: -f1)
    trace strings && trace random
    fails --format json -c strings.rep
    has words "\"suspects\": \[ \{ \"function\": \"mm_malloc\", \"file\": \"bug.c\", \"line\": $line, \"why\": \"[A-Z]"
    for format in autolab gradescope; do
        expect 0 "$MDRIVER" --allocator bug.c --format $format -f strings.rep
        has out "Suspect 1: +mm_malloc at bug.c:$line"
    done
    mkdir class && cp bug.c class/ann.c
    expect 0 "$MDRIVER" grade -f random.rep -f strings.rep -o grades class
    same "$(grep -c 'Suspect 1' grades/feedback/ann.txt)" 1
    lacks grades/grades.csv 'same suspect'
    has grades/feedback/ann.txt "Suspect 1: +mm_malloc at class/ann.c:$line"
}

# This file never reads its epilogue's used bit, so leaving that out is no bug.
test_a_harmless_habit_is_not_blamed() {
    slip rover 's/SET(HEADER(NEXT(bp)), 0, 1)/SET(HEADER(NEXT(bp)), 0, 0)/; s/old, kept)/old, kept \/ 2)/'
    trace strings
    fails -c strings.rep
    has words 'Suspect 1: mm_realloc .* First broken: [^:]*mm_realloc'
    lacks out 'epilogue'
}

test_a_pointer_in_four_bytes_has_a_line_and_a_setting() {
    slip classes '/define NEXT/s/(\*(char \*\*)(bp))/((char *)(size_t)*(unsigned *)(bp))/
        /define PREV(/s/(\*(char \*\*)\(.*\))$/((char *)(size_t)*(unsigned *)\1)/
        s/define SET_LINK.*/define SET_LINK(at, bp) (*(unsigned *)(at) = (unsigned)(size_t)(bp))/
        s/SET_LINK(NEXT(/SET_LINK((/; s/SET_LINK(PREV(/SET_LINK(WORD + (/'
    trace strings
    fails -c strings.rep
    grep -q 'with --low-heap' out || skip "needs a low heap"
    has words 'Suspect 1: SET_LINK at .* used as a whole pointer'
}

test_a_size_that_wraps_is_traced_to_the_addition() {
    slip rover 's/ || size > 1 << 30//'
    printf 'a 0 18446744073709551612\n' >huge.rep
    fails --allow-null -c huge.rep
    has words 'Suspect 1: block_size_for at .* only 3 below the largest size_t.* the only right answer is NULL'
    has words 'Suspect 2: mm_malloc at .* did not return NULL'
}

test_an_assert_that_is_wrong_is_the_first_suspect() {
    slip rover 's/^#include <string.h>/&\n#include <assert.h>/; s/^    rover = bp;/&\n    assert(size > 8);/'
    trace strings
    fails -c strings.rep
    has words 'Suspect 1: mm_malloc at bug.c:[0-9]+ assert\(size > 8\); .* Works: with CFLAGS=-DNDEBUG'
}

run_tests
grep -v -e '^#' -e '^$' "$ROOT/tests/diagnosis/bugs.txt" |
    while read -r name file pattern function && read -r edit && read -r says; do
        run_test "$name" named_first
    done
