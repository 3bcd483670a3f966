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

# score STATUS [ARGUMENT...]
score() {
    wanted=$1
    shift
    expect "$wanted" "$MDRIVER" --allocator bump.c --format json "$@"
}

test_null_only_while_timed_is_an_error() {
    write_bump '' 'if (calls > 6) return NULL'
    score 0 -c t.rep
    score 1 t.rep
    json_is traces.0.error.kind out-of-memory
    json_is traces.0.error.line 1
    json_is perf_index 0
}

test_one_block_for_all_only_while_timed_is_an_error() {
    write_bump 'mem_sbrk(4096)' 'if (calls > 6) return start'
    score 1 t.rep
    json_is traces.0.error.kind overlap
}

test_a_step_that_doubles_is_an_error_and_is_named() {
    write_bump 'kept = kept ? 2 * kept : 4096' 'if (size > 99 && mem_sbrk(kept) == (void *)-1) return NULL'
    score 1 t.rep
    json_is traces.0.valid false
    has out 'global .kept.\.'
}

test_a_heap_that_grows_slowly_is_a_warning_that_names_the_global() {
    write_bump 'mem_sbrk(kept += 4096)' ''
    score 0 --rules 2002 t.rep
    json_is warnings.0.kind heap-varies
    json_is traces.0.valid true
    holds "$(field perf_index) > 0"
    has out 'the global .kept.\.'
    printf 'strict = yes\n' >strict.rules
    score 1 --rules strict.rules t.rep
    json_is traces.0.error.kind heap-varies
    json_is perf_index 0
}

test_state_that_shows_only_right_after_mm_init_is_a_warning() {
    write_bump "mem_sbrk(kept)" "mem_sbrk(4096 - kept); kept = 4096"
    score 0 -c t.rep
    printf %b "$(json warnings.0.message)" >message
    golden latent-heap-varies message
}

test_counting_on_a_zeroed_heap_is_a_warning() {
    write_bump '' 'if (*start != 0) return NULL'
    score 0 -c t.rep
    json_is warnings.0.kind fresh-heap
    has out ' --junk '
    score 1 --junk -c t.rep
    write_bump '' 'if (*start != 0) mem_sbrk(64)'
    score 0 -c t.rep
    json_is warnings.0.kind fresh-heap
    has out '4048 .* 4176 '
}

test_a_realloc_to_zero_that_returns_a_block_is_a_warning() {
    write_bump '' '' 'return ptr'
    expect 0 "$MDRIVER" --allocator bump.c -c t.rep
    has out '^WARNING \[realloc-zero\]: t.rep:3: '
}

test_our_allocators_get_no_warning() {
    printf 'a 0 100\nc 1 5000\nr 0 9000\nr 1 0\na 2 8\nf 0\n' >t.rep
    for name in mm $(cd "$ROOT/allocators" && printf '%s\n' *.c | sed 's/\.c$//'); do
        expect 0 "$MDRIVER" --allocator "$name" --format json -c t.rep -c "$ROOT/traces/tiny-split.rep"
        json_is warnings 0
    done
}

test_a_heap_too_large_for_2002_gets_a_note() {
    write_bump 'mem_sbrk(21 << 20)' ''
    score 0 -c t.rep
    json_is notes 1
    has out '20 MiB'
    write_bump 'mem_sbrk(19 << 20)' ''
    score 0 -c t.rep
    json_is notes 0
}

test_a_sanitizer_that_cannot_start_is_not_the_allocators_fault() {
    need_flags -fsanitize=address,undefined
    [ "$(uname)" = Linux ] || skip 'needs Linux'
    write_bump '' ''
    expect 2 sh -c 'ulimit -v 4000000 && exec "$@"' sh "$MDRIVER" --allocator bump.c --sanitize -c t.rep
    has err 'the sanitizer could not start'
}

run_tests
