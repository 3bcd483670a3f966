#!/bin/sh
# --handout gives the course's own score, or none.
# shellcheck disable=SC2016,SC2119 source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=handout/course.sh
. "$ROOT/tests/handout/course.sh"

# With CC set, a file that does not compile is not tried with a second compiler, which is slow.
export CC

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

test_our_alignment_or_heap_gives_no_score() {
    write_course
    grep -v -e ALIGNMENT -e MAX_HEAP course/config.h >changed && mv changed course/config.h
    rules_of
    has out '^no_score = .*`alignment`'
    has out '^no_score = .*`max_heap`'
    rules_of --align 8 --max-heap 20M
    sets no_score ''
    echo '#define ALIGNMENT 32' >>course/config.h
    rules_of --max-heap 20M
    has out '^no_score = .*`alignment`'
}

test_only_flags_that_cannot_be_read_give_no_score() {
    write_course
    echo 'cflags = none' >staff.rules
    for makefile in 'CFLAGS = $(shell cat flags)' 'clean: ; rm mm.o'; do
        echo "$makefile" >course/Makefile
        rules_of
        has out '^no_score = .*`cflags`'
        rules_of --rules staff.rules
        sets no_score ''
    done
    rm course/Makefile
    rules_of
    sets no_score ''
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

run_tests
