#!/bin/sh
# What the time limits count, and whose failure a failure is.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

test_a_slow_start_is_no_hang() {
    handin slow.c '' '__attribute__((constructor)) static void load(void) { usleep(600000); }'
    echo 'request_timeout = 0.2' >quick.rules
    expect 0 "$MDRIVER" --allocator slow.c --rules quick.rules -c "$TINY"
}

# A stopped runner is like one that the machine gives no processor to.
test_time_without_a_processor_does_not_count() {
    [ -r /proc/self/stat ] || skip 'needs /proc'
    handin held.c 'static int once; if (!once++) { fprintf(stderr, "%d\n", getpid()); raise(SIGSTOP); }'
    printf 'request_timeout = 0.3\ntimeout = 0.3\n' >quick.rules
    "$MDRIVER" --allocator held.c --rules quick.rules -c "$TINY" >out 2>err &
    run=$!
    until runner=$(grep -Ex '[0-9]+' err) && grep -q ') T' "/proc/$runner/stat"; do
        kill -0 "$run"
        sleep 0.1
    done
    sleep 1
    kill -CONT "$runner"
    wait "$run" || fail "$(cat out)"
}

test_sleep_counts() {
    handin dozes.c 'for (;;) usleep(1000);'
    echo 'request_timeout = 0.2' >quick.rules
    expect 1 "$MDRIVER" --allocator dozes.c --rules quick.rules -c "$TINY" --format json
    same "$(field kind)" timeout
}

run_tests
