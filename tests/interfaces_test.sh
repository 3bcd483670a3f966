#!/bin/sh
# Allocators for courses whose functions, memory or files differ from the textbook's.
# shellcheck disable=SC2119 source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=handout/course.sh
. "$ROOT/tests/handout/course.sh"

test_realloc_is_optional() {
    write_mm
    cp course/mm.c whole.c
    sed 's/NAME(realloc)/unused/' whole.c >course/mm.c
    printf '#include "mm.c"\nvoid *mm_realloc(void *p, size_t n) { return 0; }\n' >course/more.c
    printf 'a 0 8\nr 0 16\n' >grows.rep
    expect 1 "$MDRIVER" --allocator course/mm.c -c course/traces/plain.rep -c grows.rep -g
    has out 'grows.rep:2: the trace needs mm_realloc'
    has out '^correct:1'
    rm -r course/traces
    rules_of
    has out 'traces/tree.rep'
    lacks out 'traces/grow.rep'
}

test_four_byte_alignment() {
    write_mm 'mem_sbrk(4);'
    echo '#define ALIGNMENT 4' >course/config.h
    expect 1 "$MDRIVER" --handout course --align 8 -c course/traces/plain.rep
    has out misaligned
    rules_of
    mv out four.rules
    expect 0 "$MDRIVER" compare --rules four.rules course/mm.c mm seglist --rounds 2
}

test_an_mm_init_that_takes_a_list() {
    write_mm 'return *ranges == NULL ? 0 : -1;'
    sed 's/mm_init(void)/mm_init(range_t **ranges)/' course/mm.c >changed.c
    mv changed.c course/mm.c
    printf '#include <stdio.h>\ntypedef struct range range_t;\n' >course/mm.h
    expect 0 "$MDRIVER" --handout course -c course/traces/plain.rep
}

test_what_a_course_added_to_memlib() {
    write_mm 'return is_even(4) ? 0 : -1;'
    printf 'void *mem_sbrk(int);\n_Bool is_even(size_t);\n' >course/memlib.h
    printf '#include "memlib.h"\nvoid *mem_sbrk(int n) { return 0; }\n' >course/memlib.c
    echo '_Bool is_even(size_t n) { return n % 2 == 0; }' >>course/memlib.c
    expect 0 "$MDRIVER" --allocator course/mm.c -c course/traces/plain.rep
}

test_cs107() {
    printf '%b' "$REQUESTS" >plain.script
    cat >explicit.c <<'END'
#include "./allocator.h"
#include "debug_break.h"
static char *next, *last;
bool myinit(void *start, size_t size) {
    next = start;
    last = next + size - 1;
    if (size % 16 != 0) return false;
    return (*last)++ == 0 && (*next)++ == 0; /* the segment is all there, and fresh */
}
void *mymalloc(size_t size) {
    char *const block = next + 8;
    if (block + size > last) return NULL;
    next = block + (size + 7) / 8 * 8;
    return block + SKEW;
}
void myfree(void *ptr) {}
END
    expect 0 env CFLAGS=-DSKEW=0 "$MDRIVER" --handout . --format json
    same "$(field peak_bytes) $(field heap_bytes)" '124 160'
    lacks out fresh-heap
    expect 1 env CFLAGS='-DSKEW=*(char*volatile){0}' "$MDRIVER" --handout . -c plain.script
    lacks out adapters/
    expect 2 env CFLAGS=-DSKEW=0 "$MDRIVER" build --library --handout .
    has err 'is for Stanford CS107.*cannot stand in for malloc'
    printf 'a 0 30000\na 1 20000\na 2 20000\n' >full.script
    expect 0 env CFLAGS=-DSKEW=0 "$MDRIVER" --handout . --max-heap 66001 --allow-null -c full.script
    expect 1 env CFLAGS=-DSKEW=4 "$MDRIVER" --allocator explicit.c -c plain.script
    has out 'mymalloc\([0-9]+\)'
    lacks out mm_malloc
}

test_cs107_on_our_traces_calls_the_checker_only_at_first() {
    cat >explicit.c <<'END'
#include <stdbool.h>
#include <stddef.h>
static char *next;
static int checks;
bool myinit(void *start, size_t size) { next = start; checks = 0; return true; }
void *mymalloc(size_t size) { return (next += size / 8 * 8 + 8) - (size / 8 * 8 + 8); }
void myfree(void *ptr) {}
bool validate_heap(void) { return ++checks <= SOUND; }
END
    expect 0 env CFLAGS=-DSOUND=1001 "$MDRIVER" --handout . --speed work
    has out "^Traces: .*not the course's"
    expect 1 env CFLAGS=-DSOUND=1000 "$MDRIVER" --handout . --speed work
    has out 'validate_heap found the heap broken'
}

test_cs429() {
    mkdir traces
    printf '7\n7\n' >traces/seven.rep
    for id in 0 1 2 3 4 5 6; do echo "a $id 1000"; done >>traces/seven.rep
    echo 'a 0 70000' >traces/short.rep
    cat >umalloc.c <<'END'
#include "csbrk.h"
static int starts, left = 7;
char *next, *end;
int uinit() { return starts++ == 0 && left == 7 && end == NULL ? 0 : -1; }
void *umalloc(size_t size) {
    left--;
    if (next + 1008 > end) {
        char *const piece = csbrk(size > PAGESIZE ? size : PAGESIZE);
        next = JOINS && next != NULL ? next : piece;
        end = piece + PAGESIZE;
    }
    return next == NULL ? NULL : (next += 1008) - 1008;
}
void ufree(void *ptr) {}
END
    printf '#include "csbrk.h"\nextern sbrk_block *sbrk_blocks;\n' >check_heap.c
    echo 'int check_heap() { return sbrk_blocks && !sbrk_blocks->next; }' >>check_heap.c
    export CFLAGS=-DJOINS=0
    expect 0 "$MDRIVER" --handout . --format json
    same "$(field name) $(field heap_bytes) $(grep -c '"valid"' out)" 'seven.rep 8192 1'
    expect 1 "$MDRIVER" --handout . -D -c traces/seven.rep
    has out 'check_heap found the heap broken after umalloc'
    expect 1 "$MDRIVER" --handout . -c traces/short.rep
    has err 'at most 65536 bytes'
    printf 'a 0 1000\nf 9\nf 9\nf 9\nf 9\na 1 1000\na 2 1000\na 3 1000\na 4 1000\n' >apart.rep
    expect 1 env CFLAGS=-DJOINS=1 "$MDRIVER" --handout . -c apart.rep
    has out 'a new piece need not follow'
}

test_mit() {
    echo 'a 0 20480' >small
    {
        printf '#include <string.h>\n#include "./allocator_interface.h"\n#include "./memlib.h"\n'
        printf '#define SBRK mem_sbrk\n#define COPY memcpy\n#define NAME(f) my_##f\n'
        echo 'int my_init() { return mem_sbrk(61424) == 0; }'
        echo 'void my_reset_brk() { mem_reset_brk(); }'
        cat "$ROOT/tests/generations/bump.inc"
    } >allocator.c
    expect 0 "$MDRIVER" --allocator allocator.c --format json -c small
    same "$(field heap_bytes) $(field util)" '81920 0.5'
    lacks out 'code rules'
}

test_encodings() {
    need iconv
    write_mm '#include "own.h"'
    mv course/mm.c plain.c
    iconv -f UTF-8 -t UTF-16 plain.c >course/mm.c
    for status in 0 1; do
        printf '\357\273\277return -%s; /* é */\n' $status | iconv -f UTF-8 -t UTF-16BE >course/own.h
        expect $status "$MDRIVER" --allocator course/mm.c -c course/traces/plain.rep
    done
    write_mm "$(printf '// \225\134\nreturn -1;')"
    printf 'team_t team = {"\307\321", "a", "b", "", ""};\n' >>course/mm.c
    expect 0 "$MDRIVER" --allocator course/mm.c --format json -c course/traces/plain.rep
    iconv -f UTF-8 -t UTF-8 out >checked
}

run_tests
