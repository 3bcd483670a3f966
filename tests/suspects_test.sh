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

# fails ARG...: runs bug.c for its JSON.
fails() { expect 1 "$MDRIVER" --allocator bug.c -s 1 --format json "$@"; }

# suspect_is NUMBER FUNCTION [PATTERN]: of the first trace, from 0. The pattern is for its line of
# code followed by its `why`.
suspect_is() {
    at=traces.0.error.suspects.$1
    json_is "$at.function" "$2"
    json_is "$at.file" bug.c
    echo "$(sed -n "$(json "$at.line")p" bug.c) $(json "$at.why")" >words
    has words "${3:-.}"
}

# report NAME ARG...: the text report on bug.c, from its table on, is that golden file. Its
# commands are compared without CC and CFLAGS.
report() {
    file=$1
    shift
    expect 1 "$MDRIVER" --allocator bug.c -s 1 "$@"
    sed -n "s|  C[CFLAGS]*=.* $MDRIVER|  $MDRIVER|; s| [^ ]*/short-| CACHE/short-|; /^Results/,\$p" out >errors
    golden "$file" errors
}

trace() { "$MDRIVER" gen "$1" --ops 2000 -o "$1.rep"; }

named_first() {
    slip "$file" "$edit"
    trace "$pattern"
    fails -c "$pattern.rep"
    suspect_is 0 "$function" "$says"
}

test_the_files_are_sound() {
    for file in rover classes; do
        expect 0 "$MDRIVER" --allocator "$ROOT/tests/diagnosis/$file.c" --format json \
            -c "$ROOT/traces/strings.rep" -c "$ROOT/traces/tiny-realloc.rep"
        lacks out '"suspects"|"kind"'
    done
}

test_the_report_of_a_short_copy() {
    slip rover 's/old, kept)/old, kept \/ 2)/'
    trace strings
    report short-copy -c strings.rep
}

test_the_short_trace_is_saved_and_fails_again() {
    slip rover '/SET(FOOTER(bp), size, 1)/d'
    trace strings
    expect 1 "$MDRIVER" --allocator bug.c -c strings.rep
    grep -e '^  Suspect' -e '^  First broken' out >first
    sed -n 's/^  Reproduce: *//p' out >again.sh
    lacks again.sh strings.rep
    expect 1 sh again.sh
    grep -e '^  Suspect' -e '^  First broken' out | diff first -
}

test_later_failures_of_one_bug_take_one_line() {
    slip rover '/SET(FOOTER(bp), size, 1)/d'
    trace strings && trace random && trace tree
    report missing-footer -c strings.rep -c random.rep -c tree.rep
}

test_a_second_bug_gets_its_own_report() {
    slip rover 's/^    coalesce(bp);//; s/old, kept)/old, kept \/ 2)/'
    trace strings && trace coalesce
    fails --max-heap 1M -c strings.rep -c coalesce.rep
    suspect_is 0 mm_realloc
    json_is traces.1.error.kind out-of-memory
    json_is traces.1.error.suspects 0
}

test_every_format_has_the_suspects() {
    slip rover 's/find_fit(needed);/find_fit(size);/'
    line=$(grep -n 'find_fit(size);' bug.c | cut -d: -f1)
    trace strings && trace random
    fails -c strings.rep
    suspect_is 0 mm_malloc
    json_is traces.0.error.suspects.0.line "$line"
    for format in autolab gradescope; do
        expect 0 "$MDRIVER" --allocator bug.c --format $format -f strings.rep
        has out "Suspect 1: +mm_malloc at bug.c:$line"
    done
    mkdir class && cp bug.c class/ann.c
    expect 0 "$MDRIVER" grade -f random.rep -f strings.rep -o grades class
    same "$(grep -c 'Suspect 1' grades/feedback/ann.txt)" 1
    has grades/feedback/ann.txt "Save it: +printf 'a 0 "
    has grades/feedback/ann.txt "Suspect 1: +mm_malloc at ann.c:$line"
}

# This file never reads its epilogue's used bit, so leaving that out is no bug.
test_a_harmless_habit_is_not_blamed() {
    slip rover 's/SET(HEADER(NEXT(bp)), 0, 1)/SET(HEADER(NEXT(bp)), 0, 0)/; s/old, kept)/old, kept \/ 2)/'
    trace strings
    fails -c strings.rep
    suspect_is 0 mm_realloc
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
    suspect_is 0 SET_LINK
}

test_a_size_that_wraps_is_traced_to_the_addition() {
    slip rover 's/ || size > 1 << 30//'
    printf 'a 0 18446744073709551612\n' >huge.rep
    fails --allow-null -c huge.rep
    suspect_is 0 block_size_for 'size \+'
    fails -c huge.rep
    suspect_is 0 block_size_for 'size \+'
    lacks out 'Raise it'
}

test_a_wild_store_keeps_its_recording_under_clang() {
    need clang
    slip rover '/SET(HEADER(bp), needed, 1)/{h;d;}; /SET(FOOTER(bp), needed, 1)/G'
    printf 'a 0 1\na 1 1\nr 1 13\nr 1 30\n' >four.rep
    expect 1 env CC=clang "$MDRIVER" --allocator bug.c -c four.rep
    has out 'First broken: +in mm_realloc'
}

# The size that this realloc misreads is cut down to the new size, which does no harm here.
test_a_harmless_misread_is_not_blamed() {
    slip rover 's/kept = SIZE(HEADER(old)) - TAGS/kept = SIZE(old) - TAGS/; /SET(FOOTER(bp), size, 1)/d'
    trace strings
    fails -c strings.rep
    suspect_is 0 place
}

test_only_an_assert_is_called_one() {
    slip rover 's/^#include <string.h>/&\n#include <stdio.h>\n#include <stdlib.h>/
        s/^    rover = bp;/    fputs("Assertion failed. free(): invalid pointer", stderr), abort();/'
    fails -c "$ROOT/traces/tiny-split.rep"
    has out aborted
    lacks out "an assert|libc's"
}

test_an_assert_that_is_wrong_is_the_first_suspect() {
    slip rover 's/^#include <string.h>/&\n#include <assert.h>/; s/^    rover = bp;/&\n    assert(size > 8);/'
    trace strings
    fails -c strings.rep
    suspect_is 0 mm_malloc 'assert\(size > 8\);'
    has out 'CFLAGS=-DNDEBUG'
}

test_a_macro_that_does_not_build() {
    slip rover '/define SIZE/s/(TAG(at) & ~7U)/TAG(at) \& ~7U/'
    fails -c "$ROOT/traces/tiny-split.rep"
    json_is error.kind build
    json_is error.suspects.0.function SIZE
}

test_evidence_that_agrees_gives_one_sure_suspect() {
    slip rover '/SET(FOOTER(bp), size, 1)/d'
    trace strings
    fails -c strings.rep
    json_is traces.0.error.suspects 1
    json_is traces.0.error.suspects.0.sure true
}

test_a_slip_in_both_tags_is_one_edit() {
    slip rover 's/size - needed, 0)/size - needed, 1)/'
    trace strings
    fails --max-heap 128K -c strings.rep
    suspect_is 0 place 'size - needed, 1.*and the next'
}

test_a_crash_alone_is_a_guess() {
    slip rover 's/^    rover = bp;/&\n    if (size % 7 == 0) *(volatile int *)0 = 1;\n    if (size % 5 == 0) *(volatile int *)0 = 1;/'
    trace strings
    expect 1 "$MDRIVER" --allocator bug.c -c strings.rep
    has out 'Suspect 1: +mm_malloc .*\(a guess\)'
}

test_an_empty_function_is_not_written_yet() {
    slip rover '/^static void place/,/^}/{/^    /d;}; /^void mm_free/,/^}/{/^    /d;}'
    trace strings
    fails -c strings.rep
    suspect_is 0 place 'is not written yet'
    has out 'Also to do: +mm_free'
    has out 'So far: +mm_init returns'
}

test_a_search_that_finds_nothing_is_not_written_yet() {
    slip rover '/^static char .find_fit/,/^}/{/^    return NULL/!{/^    /d;};}'
    trace strings
    fails --max-heap 1M -c strings.rep
    suspect_is 0 find_fit 'is not written yet'
}

test_the_realloc_of_the_starter_file() {
    slip rover 's/^#include <string.h>/&\n#define SIZE_T_SIZE 8/
        s/size_t kept = .*/size_t kept = *(size_t *)((char *)old - SIZE_T_SIZE) \& 0xffffffff;\n    if (size < kept) kept = size;/'
    trace strings
    fails -c strings.rep
    suspect_is 0 mm_realloc 'SIZE_T_SIZE.*starter file'
    has out 'So far: +mm_init, mm_malloc and mm_free pass'
}

test_a_function_that_is_only_declared_gets_its_line() {
    slip rover 's/^#include <string.h>/&\nvoid tidy(void);/; s/^    rover = bp;/&\n    tidy();/'
    fails -c "$ROOT/traces/tiny-split.rep"
    json_is error.suspects.0.line "$(grep -n '  tidy();' bug.c | cut -d: -f1)"
}

test_a_warning_in_a_checker_is_not_blamed() {
    slip rover 's/^#include <string.h>/&\nint mm_checkheap(int line) { (void)line; }/
        s/^    rover = bp;/&\n    mm_checkheap(0);/; s/old, kept)/old, kept \/ 2)/'
    trace strings
    fails -c strings.rep
    suspect_is 0 mm_realloc
    json_is traces.0.error.suspects 1
}

test_undefined_behaviour_in_a_file_that_passes_is_a_warning() {
    slip rover 's/^#include <string.h>/&\nvolatile int seen;/; s/^    rover = bp;/&\n    seen = 1 << size % 64;/'
    trace strings
    expect 0 "$MDRIVER" --allocator bug.c --format json -f strings.rep
    json_is warnings.0.kind undefined-behaviour
    json_is warnings.0.suspects.0.line "$(grep -n 'seen = ' bug.c | cut -d: -f1)"
}

run_tests
grep -v -e '^#' -e '^$' "$ROOT/tests/diagnosis/bugs.txt" |
    while read -r name file pattern function && read -r edit && read -r says; do
        run_test "$name" named_first
    done
