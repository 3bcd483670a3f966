#!/bin/sh
# mdriver profile: the functions, lines and loops that it names.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=work/habits.sh
. "$ROOT/tests/work/habits.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

trace() { "$MDRIVER" gen "$1" --ops "${2:-2000}" --live "${3:-500}" -o "$1.rep"; }

# finds KIND FUNCTION TRACE DEFINITION...: the profile's first finding for that habit.
finds() {
    kind=$1 function=$2 pattern=$3
    shift 3
    [ -e "$pattern.rep" ] || trace "$pattern"
    habit slow.c "$@"
    expect 0 "$MDRIVER" profile --allocator slow.c --format json "$pattern.rep"
    json_is findings.0.kind "$kind"
    json_is findings.0.function "$function"
}

need_lines() { command -v atos >/dev/null || need addr2line; }

test_it_names_a_search_over_used_blocks() {
    need_lines
    finds used-blocks search strings IMPLICIT
    line=$(grep -n 'over all blocks' slow.c | cut -d: -f1)
    json_is findings.0.line "$line"
    json_is loops.0.line "$line"
    json_is functions.0.name search
    json_is requests.0.trace strings.rep
    holds "$(json loops.0.visits_in_use) > 0.9 * $(json loops.0.visits)"
    shares=$(sed -n '/^ "functions"/,/^ \]/s/.*"share": \(.*\),/\1/p' out | paste -s -d + -)
    holds "($shares - 1) ^ 2 < 1e-6"
    expect 0 "$MDRIVER" --rules course --allocator slow.c strings.rep
    has out 'mdriver profile --allocator slow.c --rules course strings.rep$'
    expect 0 "$MDRIVER" profile --allocator slow.c strings.rep
    has out "search, slow.c:$line +for \(char \*bp = first;"
}

test_it_reads_a_source_in_utf16_as_one_in_utf8() {
    need_lines
    need iconv
    finds used-blocks search strings IMPLICIT
    mv out plain.json
    iconv -f UTF-8 -t UTF-16 slow.c >wide
    mv wide slow.c
    expect 0 "$MDRIVER" profile --allocator slow.c --format json strings.rep
    diff plain.json out
}

test_it_names_lines_in_a_header_and_in_any_folder() {
    need_lines
    trace strings
    for folder in sanitizer driver/runner; do
        habit $folder/search.h IMPLICIT
        echo '#include "search.h"' >$folder/mine.c
        expect 0 "$MDRIVER" profile --allocator $folder/mine.c --format json strings.rep
        json_is loops.0.file $folder/search.h
        json_is loops.0.line "$(grep -n 'over all blocks' $folder/search.h | cut -d: -f1)"
    done
}

test_it_tells_the_walks_of_a_list_apart() {
    need_lines
    finds long-list search random BEST_FIT
    finds sorted-insertion enlist random BY_ADDRESS
    has out 'in order of address'
    finds sorted-insertion enlist random BY_SIZE
    has out 'in order of size'
    finds list-walk unlist random SINGLY_LINKED
}

test_it_names_a_checker_that_is_left_on() {
    need_lines
    finds checker look_around random CHECKS
}

test_it_names_copies_and_small_growths() {
    need_lines
    finds realloc-copies mm_realloc grow PLAIN
    has out 'in every realloc'
    trace grow 200 20
    finds realloc-copies mm_realloc grow COPIES_BY_HAND
    awk 'BEGIN { print "a 0 1000"; for (i = 0; i < 200; i++) print "r 0 900"; print "r 0 2000" }' >stay.rep
    finds none mm_realloc stay KEEPS_PLACE
    finds clearing mm_malloc random CLEARS
    finds small-growths grow random 'CHUNK 32'
}

test_it_finds_no_fault_in_a_quick_allocator() {
    need_lines
    trace random
    habit quick.c
    expect 0 "$MDRIVER" profile --allocator quick.c --format json random.rep
    json_is findings 1
    json_is findings.0.kind none
    json_is loops 0
}

test_it_reports_a_failure() {
    handin null.c 'return NULL;'
    expect 1 "$MDRIVER" profile --allocator null.c --format json "$TINY"
    json_is error.kind out-of-memory
    is_json out
}

run_tests
