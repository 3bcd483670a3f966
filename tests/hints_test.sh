#!/bin/sh
# What a file that fails here is told: a setting that cures it, or why its course's driver passes it.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=handout/course.sh
. "$ROOT/tests/handout/course.sh"

# slip STATEMENT: course/mm.c gets an mm_realloc that starts with it.
slip() {
    sed 's/NAME(realloc)/sound_realloc/' course/mm.c >slip.c
    echo "void *mm_realloc(void *p, size_t n) { $1; return sound_realloc(p, n); }" >>slip.c
}

test_why_the_course_misses_a_bug() {
    write_course
    slip 'if (*(int **)p) **(int **)p = 0'
    printf 'a 0 64\nr 0 128\n' >course/traces/plain.rep
    mkdir class
    cp slip.c class/ann.c
    expect 0 "$MDRIVER" grade class --handout course
    has class-grades/feedback/ann.txt "Missed by: +the course's own driver, which fills"
    printf '20000\n1\n2\n1\na 0 64\nr 0 128\n' >old.rep
    expect 1 "$MDRIVER" --allocator slip.c -c old.rep
    has out "Missed by: +the textbook's driver"
    printf 'a 1 64\nr 1 128\n' >seen.rep
    expect 1 "$MDRIVER" --handout course --allocator slip.c -c seen.rep
    lacks out 'Missed by'
    slip '((char *)p)[-64] = 0'
    printf 'a 1 64\na 2 64\nr 2 128\nf 1\n' >damaged.rep
    expect 1 "$MDRIVER" --handout course --allocator slip.c -c damaged.rep
    has out 'Missed by: .*looks at a payload again only'
    slip 'n += *((volatile char *)mem_heap_lo() - 4)'
    expect 1 "$MDRIVER" --handout course --allocator slip.c -c seen.rep
    has out 'Missed by: .*takes its heap from malloc'
    write_course 'MAXFILL 16'
    for row in 40=has 8=lacks; do
        slip "((char *)p)[${row%=*}] = 0"
        expect 1 "$MDRIVER" --handout course --allocator slip.c -c seen.rep
        "${row#*=}" out 'Missed by: .*first 16 bytes'
    done
}

test_a_plain_run_only_suggests_it() {
    write_mm 'assert(ALIGNMENT == 16);
#ifndef EXTRA
return -1;
#endif'
    echo '#define ALIGNMENT 16' >course/memlib.h
    echo 'CFLAGS = -O2 -DEXTRA' >course/Makefile
    expect 1 "$MDRIVER" --allocator course/mm.c -c course/traces/plain.rep
    has err 'handout beside mm.c; --handout course '
    has out 'Works: +with --handout course'
    expect 0 "$MDRIVER" --handout course -c course/traces/plain.rep
    lacks err 'handout beside'
    mkdir class
    cp -R course class/ann
    expect 0 "$MDRIVER" grade class -f course/traces/plain.rep --format json
    same "$(field perf_index)" 0
    lacks out 'with --handout'
}

test_each_setting_that_cures_is_named() {
    for cure in 'assert(ALIGNMENT == 16);|alignment = 16' 'assert(0);|cflags = -DNDEBUG' \
        'if (mem_sbrk(2 << 20) == (void *)-1) return -1;|max_heap = 256M'; do
        write_mm "${cure%|*}"
        expect 1 "$MDRIVER" --allocator course/mm.c --max-heap 1M -c course/traces/plain.rep \
            --format json
        same "$(field works_with)" "${cure#*|}"
    done
}

# The store wraps around in a 32-bit program, and the second block shows that the file is no better.
test_a_short_trace_that_passes_by_luck_names_no_cure() {
    need_flags -m32 -idirafter /usr/include/x86_64-linux-gnu
    write_mm
    sed 's/NAME(malloc)/unused_malloc/' course/mm.c >wraps.c
    echo 'void *mm_malloc(size_t n) { char *p = mem_sbrk(16); p[8 + (size_t)-8U] = 1; return p; }' >>wraps.c
    echo 'a 0 8' >one.rep
    expect 0 "$MDRIVER" --allocator wraps.c --m32 -c one.rep
    expect 1 "$MDRIVER" --allocator wraps.c -c one.rep
    lacks out 'Works:|Cause:'
    has out 'Suspect 1: +mm_malloc'
}

test_other_labs_are_named() {
    mkdir -p repository/hw3/src
    echo 'void *sf_malloc(unsigned long size) { return 0; }' >repository/hw3/src/sfmm.c
    expect 2 "$MDRIVER" --handout repository
    has err 'another lab \(Stony Brook CSE320\)'
    expect 2 "$MDRIVER" --allocator repository/hw3/src/sfmm.c
    has err 'Stony Brook'
    write_mm
    mv course/mm.c myMalloc.c
    expect 0 "$MDRIVER" --allocator myMalloc.c -c course/traces/plain.rep
}

test_unsupported_variants_are_named() {
    write_mm 'mem_unmap(mem_map(4096), 4096);'
    expect 1 "$MDRIVER" --allocator course/mm.c -c course/traces/plain.rep
    has out 'page-based variant'
    lacks out 'code\.o: '
    write_mm 'ds_sbrk(8);'
    echo 'int ds_sbrk(int size) { return size; }' >course/dataseg.c
    expect 1 "$MDRIVER" --allocator course/mm.c -c course/traces/plain.rep
    has out 'variant of the lab with a data segment'
}

run_tests
