#!/bin/sh
# mdriver debug, and the requests between an allocator's prints.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"

# in_gdb COMMANDS ARGUMENT...: types the commands into `mdriver debug`.
in_gdb() {
    need gdb
    gdb -batch -ex run --args true 2>&1 | grep -q 'exited normally' || skip 'needs ptrace'
    commands=$1
    shift
    printf '%b\n' "$commands" | "$MDRIVER" debug "$@" >out 2>&1 || true
}

test_it_stops_in_the_first_broken_request_and_knows_macros() {
    sed '/if (bp < rover/,+1d' "$ROOT/tests/diagnosis/rover.c" >"it's a bug.c"
    printf 'a 0 1\na 1 1\nf 1\nf 0\na 2 48\na 3 1976\n' >small.rep
    in_gdb 'bt\nheap\ninfo macro HEADER' --allocator "it's a bug.c" small.rep
    has out '#0 +mm_free '
    has out 'at request 4;'
    has out '^ +16 +16 +used .* live: 1 bytes, from line 1$'
    has out '^ +32 +2032 +free '
    has out '#define HEADER'
}

test_at_names_a_request_and_lists_are_those_of_explain() {
    in_gdb 'lists' --allocator explicit --at 10 "$ROOT/traces/tiny-split.rep"
    mv out debugged
    expect 0 "$MDRIVER" explain --allocator explicit --at 9 "$ROOT/traces/tiny-split.rep"
    same "$(grep -o 'list 0: .*' debugged)" "$(grep -o 'list 0: .*' out)"
    has debugged 'list 0: 16 .632. -> '
}

test_each_request_stands_between_the_prints_of_a_short_trace() {
    sed 's/^void mm_free(void \*\([a-z]*\)) {$/int puts(const char *);\n& puts("freeing");/' \
        "$ROOT/allocators/explicit.c" >loud.c
    printf 'a 0 1\nf 0\na 1 8\n' >small.rep
    expect 0 "$MDRIVER" --allocator loud.c -c small.rep
    same "$(grep -v '^mdriver' err)" "-- line 1: malloc(1)
-- line 2: free(the block at 16)
freeing
-- line 3: malloc(8)"
    expect 0 "$MDRIVER" --allocator explicit -c small.rep
    same "$(cat err)" ''
}

run_tests
