#!/bin/sh
# Files written for other handouts build and run unchanged.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

TRACE=$ROOT/traces/tiny-realloc.rep

# write_allocator SBRK COPY NAME: their/mm.c, from standard input and the common body.
write_allocator() {
    mkdir -p their
    {
        printf '#include <string.h>\n#include "./mm.h"\n#include "memlib.h"\n'
        printf '#define SBRK %s\n#define COPY %s\n#define NAME(f) %s\n' "$@"
        cat - "$ROOT/tests/generations/bump.inc"
    } >their/mm.c
}

passes() { expect 0 "$MDRIVER" --allocator their/mm.c -D -c "$TRACE" "$@"; }

write_2002() {
    write_allocator mem_sbrk memcpy 'mm_##f' <<'END'
#define ALIGNMENT 8
#define MAX(a, b) ((a) > (b) ? (a) : (b))
team_t team = {"the \"team\"", "One", "one", "", "", "extra", "more"};
char *runner, *note; /* names that the driver uses too */
inline int quiet(void) { return 0; }
int mm_init(void) { return getpid() < 0 ? printf("?") : quiet(); }
END
}

test_2002_beside_its_old_handout() {
    write_2002
    echo 'void *mem_sbrk(int incr);' >their/memlib.h
    echo '#error stale' >their/mm.h
    echo 'int main(void) { return missing(); }' >their/mdriver.c
    before=$(ls -l their)
    passes -g
    has out '^Team Name:the "team"'
    same "$(ls -l their)" "$before"
}

test_2013() {
    write_allocator mem_sbrk memcpy f <<'END'
#include "contracts.h"
#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#endif
int mm_init(void) { REQUIRES(mem_heapsize() == 0); return (size_t)mem_heap_lo() % 4096 ? -1 : 0; }
void mm_checkheap(int verbose) { if (verbose) abort(); }
END
    passes -c "$ROOT/traces/zeroed.rep"
}

test_2016_and_penn_state() {
    for prefix in mem mm; do
        write_allocator ${prefix}_sbrk ${prefix}_memcpy 'mm_##f' <<'END'
#include <math.h>
bool mm_init(void) { return cbrt((double)mem_heapsize()) == 0; }
bool mm_checkheap(int line) { return true; }
END
        passes --rules 2016
    done
    sed 's/== 0; }/!= 0; }/' their/mm.c >refuses.c
    expect 1 "$MDRIVER" --allocator refuses.c --format json -c "$TRACE"
    json_is traces.0.error.kind init-failed
}

test_code_under_if_0_is_not_read() {
    write_allocator mem_sbrk memcpy 'mm_##f' <<'END'
int mm_init(void) { return 0; }
int mm_checkheap(int line) { return 1; }
#if 0 /* it's the old version */
bool mm_init(void) { return true; }
void mm_checkheap(int verbose) {}
#endif
END
    passes
    tr '\n' '\r' <their/mm.c >with-cr
    mv with-cr their/mm.c
    passes
}

test_names_that_our_headers_use_too() {
    write_allocator mem_sbrk memcpy 'mm_##f' <<'END'
#include "memlib.c"
extern void *mem_sbrk(int incr);
extern int verbose;
typedef unsigned long long uint64_t;
const team_t team = {"constant", "One", "one", "", ""};
static size_t mm_heapsize;
static void mm_walk(void) { mm_heapsize = 0; }
int mm_init(void) { mm_walk(); return -verbose; }
END
    passes
}

write_with_helper() {
    write_allocator grow memcpy 'mm_##f' <<'END'
#include "grow.h"
int mm_init(void) { return 0; }
END
    echo 'void *grow(int size);' >their/grow.h
    printf '#include "memlib.h"\nvoid *grow(int size) { return mem_sbrk(size); }\n' >their/grow.c
}

test_helper_files() {
    write_with_helper
    passes
}

test_copied_over_mm_c() {
    (cd "$ROOT" && cp -Rp Makefile mdriver ./*.[ch] allocators driver rules "$OLDPWD")
    copy_cache .
    for generation in write_with_helper write_2002; do
        $generation
        cp their/* .
        expect 0 ./mdriver --format json -c "$TRACE"
        json_is traces.0.heap_bytes 2192
    done
}

test_a_compile_error() {
    printf 'int mm_init(void) {\n    return nothing;\n}\n' >'my file.c'
    expect 1 "$MDRIVER" --allocator 'my file.c' --format json "$TRACE"
    json_is error.kind build
    json_is perf_index 0
    has out 'my file.c:2:.*nothing'
}

test_a_file_of_too_many_tokens_is_refused() {
    printf '%2100000s' '' | tr ' ' ';' >long.c
    expect 1 "$MDRIVER" --allocator long.c --format json "$TRACE"
    json_is error.kind build
    has out 'long.c is too long'
}

test_a_missing_function() {
    plant naive 's/^void mm_free/void my_free/'
    expect 1 "$MDRIVER" --allocator bug.c "$TRACE"
    has out 'does not define mm_free\.'
}

test_cc_and_cflags_count() {
    write_allocator mem_sbrk memcpy 'mm_##f' <<'END'
int mm_init(void) { return FROM_CC - FROM_CFLAGS; }
END
    export CC="$CC -DFROM_CC=1" CFLAGS=-DFROM_CFLAGS=1
    passes
    has out 'Compiler: .*FROM_CC.*FROM_CFLAGS'
}

test_pointers_in_four_bytes() {
    write_allocator '(char *)(size_t)(unsigned)(size_t)mem_sbrk' memcpy 'mm_##f' <<'END'
int mm_init(void) { return 0; }
END
    expect 1 "$MDRIVER" --allocator their/mm.c -c "$TRACE"
    has out 'with --low-heap'
    passes --low-heap
}

test_a_32_bit_program() {
    need qemu-i386
    need_flags -m32 -idirafter /usr/include/x86_64-linux-gnu
    plant explicit 's/ALIGNMENT == 8 ? 24 : 32,/16,/; /any block must hold the links/d'
    expect 1 "$MDRIVER" --allocator bug.c -c "$ROOT/traces/strings.rep"
    has out 'with --m32'
    expect 0 env HEAPLAB_EMULATE=1 "$MDRIVER" --allocator bug.c --m32 "$TRACE"
    has out 'speed is emulated'
}

run_tests
