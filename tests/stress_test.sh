#!/bin/sh
# mdriver stress. With --seconds 0 it tries the same few traces of each kind on every run.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# write_bump MALLOC FREE REALLOC: a sound bump.c, with these statements first in those functions.
write_bump() {
    cat >bump.c <<END
#include <string.h>
#include "mm.h"
#include "memlib.h"
int mm_init(void) { return 0; }
void *mm_malloc(size_t size) {
    $1;
    if (size > 1 << 30) return NULL;
    size_t *block = mem_sbrk(16 + (size + 15) / 16 * 16);
    if (block == (size_t *)-1) return NULL;
    *block = size;
    return block + 2;
}
void mm_free(void *ptr) { $2; }
void *mm_realloc(void *ptr, size_t size) {
    size_t *moved = size ? mm_malloc(size) : NULL, had = ptr ? ((size_t *)ptr)[-2] : 0;
    $3;
    return moved && ptr ? memcpy(moved, ptr, had < size ? had : size) : moved;
}
END
}

# finds WORDS: and the trace that it writes fails by the command that it prints.
finds() {
    expect 1 "$MDRIVER" stress --seconds 0 --allocator bump.c -o found.rep
    has out "fails on $1"
    holds "$(wc -l <found.rep) <= 12"
    sed -n 's/^  Reproduce: *//p' out | head -n 1 >again.sh
    expect 1 sh again.sh
}

test_sound_allocators_pass() {
    write_bump '' '' ''
    for name in bump.c mm fast; do
        expect 0 "$MDRIVER" stress --seconds 0 --allocator $name
        has out '^Tried 35 traces'
    done
    [ ! -e stress.rep ] || fail 'a trace was written'
}

test_a_block_one_step_too_small() {
    write_bump 'if (size % 16 == 1) size -= size > 1' '' ''
    finds 'random mallocs and frees'
}

test_a_stray_read() {
    need_flags -fsanitize=address,undefined
    write_bump '' '' 'if (moved && ptr && size > had) return memmove(moved, ptr, size)'
    finds 'random reallocs'
    has again.sh ' --sanitize '
}

test_null() {
    write_bump '' '((volatile size_t *)ptr)[-1] = 0' ''
    finds 'NULL passed'
}

test_a_full_heap() {
    write_bump '' '' 'if (!moved && size && ptr) *(char *)ptr = 0'
    finds 'a heap that runs full'
}

test_a_huge_size() {
    write_bump 'size = (unsigned)size' '' ''
    finds 'huge sizes'
}

test_the_output_is_never_the_source() {
    write_bump '' '' ''
    expect 2 "$MDRIVER" stress --allocator bump.c -o bump.c
}

run_tests
