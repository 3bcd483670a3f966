#!/bin/sh
# --handout: finding a course's folder, and reading its Makefile, headers and traces.
# The Makefiles below hold make's own $(...).
# shellcheck disable=SC2016 source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=handout/course.sh
. "$ROOT/tests/handout/course.sh"

test_the_2013_formula_and_list() {
    write_mm
    for name in first second unlisted; do cp course/traces/plain.rep course/traces/$name.rep; done
    cat >course/config.h <<'END'
#define TRACEDIR "/on/the/universitys/machine/"
#define DEFAULT_TRACEFILES "second.rep", /* "unlisted.rep", */ \
    "first" ".rep", "lost.rep"
#define MEGA (1UL << 20)
#if 0
#define MAX_HEAP MEGA
#else
#define MAX_HEAP ((size_t)3 * MEGA / 2)
#endif
#define ALIGNMENT (2 * sizeof(void *))
#define UTIL_WEIGHT .61
#define MIN_SPACE 0.70
#define MAX_SPACE 0.91
#define MIN_SPEED 3000E3
#define MAX_SPEED 13.5e6
END
    rules_of
    same "$(trace_names)" 'second.rep first.rep'
    sets max_heap 1572864 alignment 16 util_points 61 speed_points 39 util_range '0.7 0.91' \
        speed_range '3000 13500' reference none
    has out 'from MAX_HEAP in config.h'
    has out 'not found: 1 of the 3 traces.*lost.rep'
    mkdir elsewhere
    mv out elsewhere/course.rules
    expect 0 "$MDRIVER" rules --rules elsewhere/course.rules
    same "$(grep -v '^#' out)" "$(grep -v '^#' elsewhere/course.rules)"

    rules_of --align 8 --max-heap 1M
    sets alignment 8 max_heap 1048576 util_points 61
    has out '16-byte alignment.*overridden'
    echo 'max_heap = 2M' >small.rules
    rules_of --rules small.rules
    sets alignment 16 max_heap 2097152

    expect 0 "$MDRIVER" rules --rules 2013 -t course/traces
    same "$(trace_names)" 'second.rep first.rep'
    has err 'passed over 2 files that config.h does not list: plain.rep, unlisted.rep'
    expect 0 "$MDRIVER" rules -t course/traces
    same "$(trace_names)" 'first.rep plain.rep second.rep unlisted.rep'
}

test_a_macro_is_worth_what_it_is_in_c() {
    write_mm
    for row in '(20 * 1024 * 1024)=20971520' '(7 / 2 * 1000)=3000' '(~0u >> 12 ^ 1)=1048574' \
        '(sizeof(uint32_t[5]) << 10)=20480' "('a' > 1 ? 0x1p20 : 3)=1048576" '(1 / 0)=1073741824'; do
        printf '#define %s\n' "MAX_HEAP ${row%=*}" 'ALIGNMENT 16' \
            'DEFAULT_TRACEFILES "pl\141in.rep", NULL,' >course/config.h
        rules_of
        sets max_heap "${row##*=}" alignment 16
        has out 'the 1 that config.h lists'
    done
}

test_a_comment_selects_nothing() {
    write_mm
    echo '/* MAP_32BIT */' >course/memlib.c
    rules_of
    sets low_heap no
}

test_the_makefile_is_read_and_never_run() {
    write_mm 'assert(0); return helped() - LEVEL;'
    echo 'int helped(void) { return 3; }' >course/tools.c
    echo 'int helped(void) { return 0; }' >course/old.c
    printf 'TRACE_FLAGS = -DFROM_INCLUDE\n' >course/more.mk
    cat >course/Makefile <<'END'
include more.mk
STAMP := $(shell touch ran)
PARTS = mm tools
CFLAGS = -O0 $(TRACE_FLAGS) -fplugin=./evil.so -wrapper touch,ran @more.mk -B. # -m32
ifeq ($(DEBUG),1)
  CFLAGS += -DDEBUG
else ifdef PARTS
  CFLAGS += -DNDEBUG \
      -D LEVEL=3
endif
all: CFLAGS += -O3
all: mdriver-debug mdriver
debug: CFLAGS += -DSLOW
mdriver-debug: debug.o
mdriver: $(PARTS:%=objects/%.o)
END
    printf '\t$(CC) -o $@ $^; touch ran\ndebug.o: mm.c\n\t$(CC) -DDEBUG -c $<\n' >>course/Makefile
    printf 'objects/%%.o: %%.c\n\t$(CC) $(CFLAGS) $(STAMP) -c $< -o $@\n' >>course/Makefile
    rules_of
    sets cflags '-DFROM_INCLUDE -DNDEBUG -DLEVEL=3 -O3' m32 no
    has out 'helper file tools.c'
    has out 'not read: a part of the flags'
    expect 0 "$MDRIVER" --handout course -c course/traces/plain.rep
    has out '^Handout: +the allocator mm.c, as Makefile builds it'
    same "$(find . -name ran)" ''

    mkdir student
    cp course/mm.c student
    expect 0 "$MDRIVER" --handout course --allocator student/mm.c -c course/traces/plain.rep
}

test_m32_is_taken() {
    need_flags -m32 -idirafter /usr/include/x86_64-linux-gnu
    write_mm
    printf 'CC = gcc -m32\r\nCFLAGS = -O2\r\n' >course/Makefile
    echo '#define ALIGNMENT (2 * sizeof(void *))' >course/config.h
    rules_of
    sets m32 yes alignment 8 cflags none
    echo 'CFLAGS = -O2' >course/Makefile
    rules_of
    sets m32 no alignment 16
    printf '\177ELF\1' >course/mm.o
    rules_of
    sets m32 yes
}

test_folders_that_are_no_handout() {
    expect 2 "$MDRIVER" --handout nowhere
    has err 'nowhere: no such folder'
    mkdir -p repository/one
    expect 2 "$MDRIVER" --handout repository
    has err 'repository: is no handout'
    write_mm
    cp course/mm.c repository/one
    expect 0 "$MDRIVER" --handout repository --format json -c course/traces/plain.rep
    same "$(field allocator)" repository/one/mm.c
    cp -R repository/one repository/two
    expect 2 "$MDRIVER" --handout repository
    has err 'holds 2 handouts'
    echo 'CFLAGS = -O2' >repository/two/Makefile
    expect 0 "$MDRIVER" --handout repository --format json -c course/traces/plain.rep
    same "$(field allocator)" repository/two/mm.c
}

test_a_handout_in_src_or_below_a_copy() {
    write_mm 'assert(0);'
    echo 'CFLAGS = -O2 -DNDEBUG' >course/Makefile
    mkdir -p repository/old deep/old deep/labs
    cp -R course repository/src
    expect 0 "$MDRIVER" rules --handout repository
    sets cflags -DNDEBUG
    same "$(trace_names)" plain.rep

    cp -R course deep/labs
    cp course/mm.c deep/old
    expect 0 "$MDRIVER" --handout deep --format json -c course/traces/plain.rep
    same "$(field allocator)" deep/labs/course/mm.c
    cp course/mm.c deep
    expect 0 "$MDRIVER" --handout deep/ --format json -c course/traces/plain.rep
    same "$(field allocator)" deep/mm.c
    has out 'with the handout in deep/labs/course'
}

test_a_handout_with_a_program_for_each_stage() {
    write_mm
    mkdir course/src course/driver
    sed 's/NAME(malloc)/mm_malloc/' course/mm.c | tee course/src/mm-implicit.c >course/src/mm-explicit.c
    rm course/mm.c
    printf '#define %s\n' 'ALIGNMENT 16' 'MAX_HEAP 1000000' 'MAX_SPACE .9' >course/driver/config.h
    printf '#if STAGE == 1\n#define UTIL_WEIGHT 1\n#else\n#define UTIL_WEIGHT .7\n#endif\n' \
        >course/driver/mdriver.c
    printf '%s\n' 'all: bin/mdriver-implicit bin/mdriver-explicit' \
        'bin/mdriver-%: out/mdriver-%.o out/mm-%.o ; cc $^ -o $@' \
        'out/mdriver-implicit.o: driver/mdriver.c ; cc -c -DSTAGE=1 $^' \
        'out/mdriver-explicit.o: driver/mdriver.c ; cc -c -DSTAGE=2 $^' \
        'out/%.o: src/%.c ; cc -O3 -c $^' >course/Makefile
    rules_of
    has out 'src/mm-explicit.c, as Makefile builds it'
    sets alignment 16 util_points 70 cflags -O3
    rules_of --allocator course/src/mm-implicit.c
    sets util_points 100
}

test_other_subcommands_take_it() {
    write_mm 'return LEVEL - 3;'
    echo 'CFLAGS = -O2 -DLEVEL=3' >course/Makefile
    expect 0 "$MDRIVER" compare --handout course naive --rounds 2 --format csv
    has out 'course/mm.c'
    expect 0 "$MDRIVER" explain --handout course course/traces/plain.rep
    has err 'handout: the flags -DLEVEL=3'
    mkdir class
    cp course/mm.c class/ann.c
    expect 0 "$MDRIVER" grade class --handout course --format json
    same "$(field valid)" true
}

test_traces_that_cannot_fit() {
    write_mm
    printf '0\n1\n1\n0\na 0 50000000000000000\n' >course/traces/giant.rep
    expect 0 "$MDRIVER" rules --rules 2016 -t course/traces
    same "$(trace_names)" plain.rep
    has err 'giant.rep: left out'
    sed 's/block == (void \*)-1/0/' course/mm.c >careless.c
    expect 1 "$MDRIVER" --allocator careless.c -c course/traces/giant.rep
    has out 'no allocator fits this trace in 1 GiB'
}

run_tests
