#!/bin/sh
# --handout, the hints that lead to it, and other courses' interfaces.
# The Makefiles below hold make's own $(...).
# shellcheck disable=SC2016 source=lib.sh
. "$(dirname "$0")/lib.sh"

REQUESTS='a 0 24\na 1 100\nf 0\na 2 8\nf 1\nf 2\n'

# write_mm [LINE]: course/mm.c, with LINE at the start of mm_init, and course/traces/plain.rep.
write_mm() {
    mkdir -p course/traces
    printf '%b' "$REQUESTS" >course/traces/plain.rep
    {
        printf '#include <assert.h>\n#include <string.h>\n#include "mm.h"\n#include "memlib.h"\n'
        printf '#define SBRK mem_sbrk\n#define COPY memcpy\n#define NAME(f) mm_##f\n'
        printf 'int mm_init(void) {\n%s\nreturn 0; }\n' "${1:-}"
        cat "$ROOT/tests/generations/bump.inc"
    } >course/mm.c
}

# sets KEY VALUE...: the rules in `out` have these lines.
sets() {
    while [ $# -gt 0 ]; do
        same "$1 = $(sed -n "s/^$1 = //p" out | xargs)" "$1 = $2"
        shift 2
    done
}

rules_of() { expect 0 "$MDRIVER" rules --handout course "$@"; }
trace_names() { sed -n 's|^traces = .*/||p' out | xargs; }

test_our_alignment_or_heap_gives_no_score() {
    write_mm
    printf '#define %s\n' 'DEFAULT_TRACEFILES "plain.rep"' 'UTIL_WEIGHT .60' \
        'AVG_LIBC_THRUPUT 600E3' >course/config.h
    rules_of
    has out '^no_score = .*`alignment`'
    has out '^no_score = .*`max_heap`'
    rules_of --align 8 --max-heap 20M
    lacks out '^no_score = .*staff'
}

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

test_the_other_formulas() {
    write_mm
    printf '#define %s\n' 'UTIL_WEIGHT .8' 'AVG_LIBC_THRUPUT 40E4' 'MAX_HEAP lots' \
        'BASE_TRACEFILES "plain.rep"' 'REALLOC_TRACEFILES "plain.rep"' >course/config.h
    rules_of
    sets util_points 80 util_range '0 1' speed_range '0 400'
    same "$(trace_names)" 'plain.rep plain.rep'
    has out 'not read: MAX_HEAP in config.h'
    has out "^no_score = the heap's limit is not known"
    printf '#define %s\n' 'UTIL_WEIGHT .6' 'UTIL_WEIGHT_CHECKPOINT .25' 'MAX_SPACE .7' \
        'MAX_SPACE_CHECKPOINT .5' 'MIN_SPEED_RATIO .3' 'MAX_SPEED_RATIO .9' \
        'MAX_HEAP_SIZE (1ull*(1ull<<40))' >course/config.h
    rules_of
    sets reference none speed_range '0.3 0.9' max_heap 1099511627776 util_range '0 0.7'
    rules_of -p
    sets util_points 25 util_range '0 0.5'
    echo '#include "missing.h"' >course/config.h
    rules_of
    has out 'not read: .*config.h.*missing.h'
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

# write_course [MACRO...]: a handout of 2002 that lists plain.rep, with more lines for config.h.
write_course() {
    write_mm
    printf '#define %s\n' 'UTIL_WEIGHT .5' 'ALIGNMENT 8' 'MAX_HEAP 1000000' \
        'DEFAULT_TRACEFILES "plain.rep"' "${@:-AVG_LIBC_THRUPUT 1E3}" >course/config.h
}

# write_driver SUM MEAN [MORE]: its loop has SUM, its speed is MEAN, and MORE follows its formula.
write_driver() {
    cat >course/mdriver.c <<END
#include "config.h"
int main(void) {
    double util = 0, ops = 0, secs = 0, sum = 0, speed = 5000, space, time, points;
    int count = 1, geom = 0; /* harmonic */
    for (int i = 0; i < count; i++) {
        util += stats[i].util;
        ops += stats[i].ops;
        secs += stats[i].secs;
        $1;
    }
    speed = $2;
    space = UTIL_WEIGHT * util / count;
    time = (1.0 - UTIL_WEIGHT) * fmin(1, speed / AVG_LIBC_THRUPUT);
    points = 100 * (space + time);
    ${3:-};
}
END
}

test_the_mean_is_read_from_the_arithmetic() {
    write_course
    for row in 'geom++|ops / secs|total' 'sum += 1. / stats[i].tput|count / sum|harmonic' \
        'sum += 1. / stats[i].tput|ops / secs|total' 'sum += log(stats[i].tput)|exp(sum / count)|geometric' \
        'sum *= pow(stats[i].tput, 1. / count)|sum|geometric'; do
        rest=${row#*|}
        write_driver "${row%%|*}" "${rest%|*}"
        rules_of
        sets speed_mean "${rest#*|}" no_score ''
    done
}

test_a_formula_that_is_not_known_gives_no_score() {
    write_course
    for row in 'points = points * .8|`.8` in its formula, on line 15' 'space = sqrt(space)|`sqrt`' \
        'if (util < LEAST) time = 0|`LEAST`' 'points += BONUS|`BONUS`' 'space = space * space|`space`'; do
        write_driver '' 'ops / secs' "${row%|*}"
        rules_of
        has out "^no_score = .*${row#*|}"
    done
    write_driver 'sum += stats[i].ops / stats[i].secs' 'sum / count'
    rules_of
    has out '^no_score = .*combines the traces'
    echo 'double score(double u) { return u; } // UTIL_WEIGHT * u' >course/mdriver.c
    echo '#define FREE_HEAP (1 << 16)' >>course/mdriver.c
    rules_of
    has out '^no_score = .*without UTIL_WEIGHT'
    sets util_floor 65536
    rules_of --rules 2013
    sets no_score ''
    rm course/mdriver.c
    write_course 'AVG_LIBC_THRUPUT 1E3' ALT_GRADING
    rules_of
    has out '^no_score = .*the worse of'
}

test_the_points_are_those_of_the_driver() {
    write_course 'MAX_THRUPUT 9E5'
    write_driver '' 'ops / secs * 1e-3 * 1000'
    sed 's/100 \* (space + time)/0; best = time; points = (space + best) * 80./
        s/AVG_LIBC_/MAX_/' course/mdriver.c >changed && mv changed course/mdriver.c
    rules_of
    sets util_points 40 speed_points 40 speed_range '0 900' no_score ''
}

test_a_macro_that_the_driver_leaves_unused_does_not_count() {
    write_course 'AVG_LIBC_THRUPUT 1E3' 'MAX_SPACE .5' 'MAX_SPEED 9E6'
    write_driver '' 'ops / secs'
    rules_of
    sets util_range '0 1' speed_range '0 1' no_score ''
}

test_no_score_is_never_a_zero() {
    write_course 'MIN_SPEED_RATIO .5' 'MAX_SPEED_RATIO .9' 'MAX_HEAP_SIZE 1000000'
    mkdir class
    cp course/mm.c class/ann.c
    echo 'no C' >class/bob.c
    for row in ann=0 bob=1; do
        expect "${row#*=}" "$MDRIVER" --handout course --allocator "class/${row%=*}.c" -g
        has out '^No score: .*private reference'
        lacks out 'perfidx|Perf index|nan'
        expect "${row#*=}" "$MDRIVER" --handout course --allocator "class/${row%=*}.c" --format json
        for key in perf_index util_points speed_points trace_points; do json_is $key null; done
        json_is losses 0
    done
    expect 0 "$MDRIVER" --handout course --format csv
    same "$(cut -d , -f 14 out | tr -d '\r' | xargs)" perf_index
    has err 'no score: '
    for format in autolab gradescope classroom; do
        expect 2 "$MDRIVER" --handout course --format $format
        same "$(cat out)" ''
    done
    expect 2 "$MDRIVER" grade class --handout course --upload autolab
    has err 'no score for the upload'
    expect 0 "$MDRIVER" grade class --handout course --format json
    json_is submissions.0.perf_index null
    json_is submissions.1.perf_index null
    holds "$(json submissions.0.util) > 0"
    cat err class-grades/grades.txt class-grades/grades.csv class-grades/feedback/* >all
    lacks all '\<nan\>|Score: +[0-9]|median'
    rules_of
    mv out moved.rules
    expect 0 "$MDRIVER" --rules moved.rules --allocator course/mm.c --format json
    json_is perf_index null
}

test_a_reference_may_fail_a_trace_that_earns_no_speed() {
    write_course 'MAX_SPEED_RATIO .001' 'MAX_HEAP_SIZE 1000000' 'MIN_SPACE .01' 'MAX_SPACE .02'
    sed 's/"plain.rep"/&, "large.rep"/' course/config.h >changed && mv changed course/config.h
    printf '0\n1\n1\n0\na 0 5000\n' >course/traces/large.rep
    sed 's/define SBRK mem_sbrk/define SBRK(n) ((n) > 4000 ? (void *)-1 : mem_sbrk(n))/' course/mm.c >small.c
    expect 1 "$MDRIVER" --allocator small.c -c course/traces/large.rep
    echo 'reference = small.c' >staff.rules
    mkdir class
    cp course/mm.c class/ann.c
    for speed in time work; do
        expect 0 "$MDRIVER" grade class --handout course --rules staff.rules --speed $speed --format json
        json_is submissions.0.perf_index 100
        json_is submissions.0.speed_measure $speed
    done
    expect 0 "$MDRIVER" --handout course --rules staff.rules
    has out ' = 100/100'
    printf 'a 0 5000\n' >course/traces/large.rep
    expect 2 "$MDRIVER" grade class --handout course --rules staff.rules
    has err 'fails on .*large.rep'
}

test_the_least_figures_for_any_points() {
    write_course 'MIN_SPEED_RATIO 2000' 'MAX_SPEED_RATIO 3000' 'MAX_HEAP_SIZE 1000000' \
        'MIN_SPACE .01' 'MAX_SPACE .02' 'REQ_SPACE .01' 'REQ_SPEED_RATIO 1000'
    printf 'reference = naive\nspeed_measure = work\n' >staff.rules
    expect 0 "$MDRIVER" --handout course --rules staff.rules --format json
    json_is perf_index 0
    rules_of --rules staff.rules
    sets speed_needs_util 0.01 util_needs_speed 1000
}

test_without_its_traces_a_course_gives_no_score() {
    write_course
    mkdir class elsewhere
    cp course/mm.c class/ann.c
    cp course/traces/plain.rep course/short1.rep
    mv course/traces/plain.rep elsewhere
    rules_of
    has out '^no_score = the traces that config.h lists are missing'
    has out 'traces/tree.rep'
    lacks out short1
    expect 2 "$MDRIVER" grade class --handout course
    has err 'nothing was graded.* -t'
    expect 2 "$MDRIVER" grade class --handout course -t course
    expect 0 "$MDRIVER" --handout course -t elsewhere
    has out '^Perf index'
    sed 's/"plain.rep"/&, "lost.rep"/' course/config.h >changed && mv changed course/config.h
    expect 0 "$MDRIVER" --handout course -t elsewhere
    has out '^No score: 1 of the 2 traces'
    expect 2 "$MDRIVER" grade class --handout course -t elsewhere
    grep -v TRACEFILES course/config.h >changed && mv changed course/config.h
    expect 2 "$MDRIVER" grade class --handout course
}

test_code_rules_only_flag_unless_staff_ask() {
    write_course
    mkdir class
    { cat course/mm.c && echo 'char table[4096];'; } >class/ann.c
    expect 0 "$MDRIVER" grade class --handout course --format json
    json_is submissions.0.breach.kind rule
    holds "$(json submissions.0.perf_index) > 50"
    echo 'max_globals = 128' >staff.rules
    expect 0 "$MDRIVER" grade class --handout course --rules staff.rules --format json
    json_is submissions.0.perf_index 0
}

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
