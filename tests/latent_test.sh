#!/bin/sh
# Bugs that the checked replays pass: warnings, and what goes wrong only while a trace is timed.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# write_bump INIT MALLOC [REALLOC]: bump.c, with these statements first in those functions.
write_bump() {
    printf 'a 0 4000\na 1 24\nr 1 0\n' >t.rep
    cat >bump.c <<END
#include "mm.h"
#include "memlib.h"
static size_t calls, kept;
static long *start;
int mm_init(void) { start = mem_sbrk(16); $1; return 0; }
void *mm_malloc(size_t size) {
    calls++;
    $2;
    char *block = mem_sbrk((size + 15) / 16 * 16);
    return block == (char *)-1 ? NULL : block;
}
void mm_free(void *ptr) {}
void *mm_realloc(void *ptr, size_t size) { ${3:-}; return NULL; }
END
}

json() {
    wanted=$1
    shift
    expect "$wanted" "$MDRIVER" --allocator bump.c --format json "$@"
}

test_null_only_while_timed_is_an_error() {
    write_bump '' 'if (calls > 6) return NULL'
    json 0 -c t.rep
    json 1 t.rep
    same "$(field kind) $(field perf_index)" 'out-of-memory 0'
    has out 'returned NULL in a later replay'
}

test_one_block_for_all_only_while_timed_is_an_error() {
    write_bump 'mem_sbrk(4096)' 'if (calls > 6) return start'
    json 1 t.rep
    same "$(field kind)" overlap
}

test_a_step_that_doubles_is_an_error_and_is_named() {
    write_bump 'kept = kept ? 2 * kept : 4096' 'if (size > 99 && mem_sbrk(kept) == (void *)-1) return NULL'
    json 1 t.rep
    has out 'State survives mm_init, in the global .kept.\.'
}

test_a_heap_that_grows_slowly_is_a_warning_that_names_the_global() {
    write_bump 'mem_sbrk(kept += 4096)' ''
    json 0 --rules 2002 t.rep
    same "$(field kind) $(field valid)" 'heap-varies true'
    holds "$(field perf_index) > 0"
    has out 'the global .kept.\.'
    printf 'strict = yes\n' >strict.rules
    json 1 --rules strict.rules t.rep
    same "$(field kind) $(field valid) $(field perf_index)" 'heap-varies false 0'
}

test_state_that_shows_only_right_after_mm_init_is_a_warning() {
    write_bump "mem_sbrk(kept)" "mem_sbrk(4096 - kept); kept = 4096"
    json 0 -c t.rep
    has out "the heap is 16 bytes after the first mm_init, and 4112 after the second"
}

test_counting_on_a_zeroed_heap_is_a_warning() {
    write_bump '' 'if (*start != 0) return NULL'
    json 0 -c t.rep
    same "$(field kind)" fresh-heap
    has out ' --junk '
    json 1 --junk -c t.rep
    write_bump '' 'if (*start != 0) mem_sbrk(64)'
    json 0 -c t.rep
    has out 'the heap is 4048 bytes, but 4176 when fresh heap holds junk'
}

test_a_realloc_to_zero_that_returns_a_block_is_a_warning() {
    write_bump '' '' 'return ptr'
    expect 0 "$MDRIVER" --allocator bump.c -c t.rep
    has out '^WARNING \[realloc-zero\]: t.rep:3: '
}

test_our_allocators_get_no_warning() {
    printf 'a 0 100\nc 1 5000\nr 0 9000\nr 1 0\na 2 8\nf 0\n' >t.rep
    for name in mm $(cd "$ROOT/allocators" && printf '%s\n' *.c | sed 's/\.c$//'); do
        expect 0 "$MDRIVER" --allocator "$name" -c t.rep -c "$ROOT/traces/tiny-split.rep"
        lacks out WARNING
    done
}

test_a_heap_too_large_for_2002_gets_a_note() {
    write_bump 'mem_sbrk(21 << 20)' ''
    expect 0 "$MDRIVER" --allocator bump.c -c t.rep
    has out '2002 handout stops at 20 MiB'
    write_bump 'mem_sbrk(19 << 20)' ''
    expect 0 "$MDRIVER" --allocator bump.c -c t.rep
    lacks out '2002 handout'
}

test_a_sanitizer_that_cannot_start_is_not_the_allocators_fault() {
    need_flags -fsanitize=address,undefined
    [ "$(uname)" = Linux ] || skip 'needs Linux'
    write_bump '' ''
    expect 2 sh -c 'ulimit -v 4000000 && exec "$@"' sh "$MDRIVER" --allocator bump.c --sanitize -c t.rep
    has err 'the sanitizer could not start'
}

run_tests
