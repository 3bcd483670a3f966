#!/bin/sh
# Speed, from the clock to each report. The clock is speed/clock.c, so every figure is exact.
#
#              requests  utilization  mm.c              reference.c  ratio
#   fast.rep   2         50%          8 us, 250 Kops    6 us         0.75
#   slow.rep   6         75%          72 us, 83.3 Kops  18 us        0.25
#   total      8         62.5%        80 us, 100 Kops   24 us        0.3
#   harmonic                          125 Kops                       0.375
#   geometric                         144.3 Kops                     0.433
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

MM=class/ada/mm.c

# prepare [STATEMENTS [DEFINITIONS]]: by default, mm_malloc takes a microsecond for each byte.
prepare() {
    [ "$(uname)" = Linux ] || skip 'needs LD_PRELOAD'
    handin $MM "${1:-usleep(size);}" "${2:-}"
    handin reference.c 'usleep(6);'
    # A hand-in's folder is one of the few that grading lets a runner read.
    $CC -shared -fPIC "$ROOT/tests/speed/clock.c" -o class/ada/clock.so
    printf 'a 0 8\nf 0\n' >fast.rep
    printf 'a 0 24\na 1 24\na 2 24\nf 0\nf 1\nf 2\n' >slow.rep
    rules
}

rules() { printf '%s\n' 'traces = fast.rep' 'traces = slow.rep' "$@" >my.rules; }
timed() { expect 0 env LD_PRELOAD="$PWD/class/ada/clock.so" "$MDRIVER" "$@" --rules my.rules; }
score() { timed --allocator $MM "$@"; }

# are NAME VALUE...: the first values of that name in the JSON output, to five digits.
are() {
    name=$1
    shift
    same "$name $(grep -o "\"$name\": [-0-9][^,}]*" out | head -n $# |
        awk '{ printf "%.5g\n", $2 }' | xargs)" "$name $*"
}

test_kops_and_points_in_json() {
    prepare
    score --format json
    are secs 8e-06 7.2e-05
    are kops 100 250 83.333
    are util 0.625 0.5 0.75
    are util_points 37.5
    are speed_points 6.6667
    are perf_index 44.167
    same "$(field relative_speed) $(field noisy) $(field baseline)" 'null false libc'
}

test_the_means_and_the_reference() {
    prepare
    rules 'reference = reference.c' 'speed_range = 0.1 0.9'
    score --format json
    are relative_speed 0.3
    are speed_ratio 0.43301 0.75 0.25
    are speed_points 10
    rules 'reference = reference.c' 'speed_range = 0.1 0.9' 'speed_mean = harmonic'
    score --format json
    are kops 125
    are relative_speed 0.375
    are speed_points 13.75
    rules 'reference = reference.c' 'speed_range = 0.1 0.9' 'speed_mean = geometric'
    score --format json
    are kops 144.34
    are relative_speed 0.43301
}

test_points_stop_at_both_ends_and_follow_the_weights() {
    prepare
    rules 'speed_range = 101 1000' 'util_range = 0.1 0.6'
    score --format json
    are speed_points 0
    are util_points 60
    rules 'weight = slow.rep util' 'speed_range = 0 249' 'speed_points = 25'
    score --format json
    are kops 250
    are speed_points 25
    are max_points 85
}

test_traces_that_are_not_scored_count_when_there_are_no_others() {
    prepare
    rules 'weight = *.rep none'
    score --format json
    are perf_index 44.167
    has out 'none of these traces is meant to count'
}

test_the_table_and_csv() {
    prepare
    rules 'reference = reference.c' 'speed_range = 0.1 0.9' 'util_points = 80'
    score -g
    has out '^ 0 +yes +50% +2 +0.000008 +250 +0.75x +fast.rep$'
    has out '^ 1 +yes +75% +6 +0.000072 +83 +0.25x +slow.rep$'
    has out '^Total +6[23]% +8 +0.000080 +100 +0.43x$'
    has out 'Utilization is 62.5%.* 0.433 times .* 0.3 of the reference'
    has out '^Perf index = 50 \(util\) \+ 10 \(thru\) = 60/120$'
    has out '^perfidx:60$'
    score --format csv
    has out '^fast.rep,true,2,8,16,0.5,8e-06,250,0.75,1,[0-9a-f]+,,,60,'
    has out '^slow.rep,true,6,72,96,0.75,7.2e-05,83,0.25,1,'
}

test_autolab_and_gradescope() {
    prepare
    score --format autolab
    same "$(tail -n 1 out)" '{"scores": {"Autograded Score": 44.2}, "scoreboard": [44.2, 100, 62.5]}'
    score --format gradescope
    are score 44.2 37.5 6.7 0 0
    are max_score 60 40 0 0
    are value 44.2 62.5 100
    has out '"100 Kops, by the clock"'
    has out '"Utilization 75.0%, 83 Kops"'
}

test_the_gradebook_fresh_and_kept() {
    prepare
    rules 'reference = reference.c' 'speed_range = 0.1 0.9'
    for run in fresh kept; do
        timed grade class -o grades
        has out '^ 47.5 +62.5% +[0-9.]+% +100 +0.30x +ok +ada'
        has grades/grades.csv '^ada,47.5,100,0.625,100,0.3,'
        has grades/feedback/ada.txt '^Score: +47.5 of 100'
        cp grades/grades.json $run.json
    done
    has err 'keeping 1 of 1'
    cmp fresh.json kept.json
}

test_the_class_median() {
    prepare
    for cost in 2 4 10; do handin class/ada$cost.c "if (size > 0) mem_sbrk(8 * $cost);"; done
    rules 'speed_points = 0'
    expect 0 "$MDRIVER" grade class -o grades --rules my.rules
    has out '^4 graded, 4 without an error: from 8.9 to 37.5, median 19.4\.$'
}

# Only a variable of libc, such as optind, lasts from one timed replay to the next.
test_mm_init_is_on_the_clock_and_the_fastest_replay_counts() {
    prepare
    sed 's/^int mm_init(void) {/& usleep(optind++ % 3 == 0 ? 2 : 30);/' $MM >edited.c
    mv edited.c $MM
    score --format json
    are secs 1e-05 7.4e-05
}

# Each file is quick once it has seen a replay. The last waits for the third, past the first look.
test_nothing_is_remembered_from_an_earlier_replay() {
    for memory in 'static char kept; char *seen = &kept;' \
        'static _Thread_local char kept = 0; char *seen = &kept;' \
        'char *seen = (char *)mem_heap_lo() + 4000;' \
        'char *seen = (char *)mem_heap_lo() + (8 << 20);' \
        'char none = 0, *seen = optind++ < 3 ? &none : (char *)mem_heap_lo() + 4000;'; do
        prepare "$memory usleep(*seen ? 1 : 8); *seen = 1;"
        echo 'traces = fast.rep' >my.rules
        score --format json
        are secs 8e-06
    done
}

# Two readings of the processor's clock remain in the figure: 10 us.
test_time_that_another_program_took_is_left_out() {
    prepare 'usleep(990); sched_yield();'
    score --format json
    are secs 0.001 0.00298
}

# in_turn COST...: mm_malloc takes that long in the first process that calls it, the second, ...
in_turn() {
    prepare "if (optind == 1) optind += (int[]){$1}[next_turn()]; usleep(optind - 1);" \
        'static long next_turn(void) {
            FILE *const turns = fopen("'"$PWD"'/turns", "a");
            const long turn = ftell(turns);
            fputc(0, turns), fclose(turns);
            return turn;
        }'
    printf 'traces = fast.rep\nspeed_range = 0 1\nforbidden_calls = none\n' >my.rules
}

# The first two processes only check. Of the three rounds, 116 is over 15% slower than the best.
test_rounds_are_averaged_without_outliers() {
    in_turn '1, 1, 114, 116, 100'
    score --format json
    are secs 0.00010677
}

# Ratios of 0.06 and 0.06 / 1.1, whose logarithms have a standard error of log(1.1) / 2.
test_compare_gives_the_interval_of_its_rounds() {
    in_turn '1, 1, 100, 110'
    timed compare reference.c $MM --rounds 2 --format json
    are speed_ratio 1 0.057208
    are low 0.0306
    are high 0.10695
}

test_compare_in_each_format() {
    prepare
    timed compare reference.c $MM --rounds 2
    has out "^  $MM +75.0% +83 +24000 +0.25 +0.25 to +0.26 +slower$"
    has out "^  $MM +62.5% +100 +13856 +0.43 +0.42 to +0.44 +slower$"
    timed compare reference.c $MM --baseline $MM --rounds 2 --format csv
    has out '^slow.rep,reference.c,0.75,333,6e-06,4,3.9207[0-9]*,4.0808[0-9]*,faster,'
}

test_the_latency_leaves_out_one_request_in_a_thousand() {
    prepare
    awk 'BEGIN { for (i = 0; i < 2000; i++) print "a", i, i < 4 ? 50 - 10 * i : 1 }' >long.rep
    echo 'traces = long.rep' >my.rules
    timed compare $MM reference.c --rounds 2 --format json
    are p999_secs 3e-05 6e-06
}

# After n equal rounds the error is 2% / n. Twice that, of 250 Kops, is 2.67 / n points here, and
# 7 rounds bring it below 0.4.
test_timing_goes_on_until_the_score_is_steady() {
    prepare
    printf 'traces = fast.rep\nspeed_range = 150 300\n' >my.rules
    score --format json
    are noise 0.38095
}

# So short a limit leaves time for one round. The noise is then 400 points over the range's width.
test_a_noisy_grade_is_flagged_and_timed_again() {
    prepare
    printf 'traces = fast.rep\ntotal_timeout = 19\nspeed_range = 50 460\n' >my.rules
    timed grade class -o grades --format json
    are noise 0.97561
    same "$(field noisy)" false
    printf 'traces = fast.rep\ntotal_timeout = 19\nspeed_range = 50 440\n' >my.rules
    timed grade class -o grades --format json
    are noise 1.0256
    same "$(field noisy)" true
    timed grade class -o grades
    lacks err keeping
    has out 'ada.* \(noisy\)$'
    has grades/grades.csv '^ada,.*,true,false,'
    has grades/feedback/ada.txt 'off by 1.0 points'
}

test_the_reference_adds_its_own_noise() {
    prepare
    printf '%s\n' 'traces = fast.rep' 'total_timeout = 19' 'reference = reference.c' \
        'speed_range = 0 1' >my.rules
    timed grade class -o grades --format json
    are noise 1.6971 # 40 points * 0.75 * 2 * hypot(2%, 2%)
}

test_a_core_that_is_never_calm_makes_a_grade_noisy() {
    prepare
    printf 'traces = fast.rep\ntotal_timeout = 19\nspeed_range = 0 1000\n' >my.rules
    export CLOCK_IS_UNEVEN=1
    timed grade class -o grades --format json
    are kops 250
    are noise 3 # 10 points * 2 * 15%
}

run_tests
