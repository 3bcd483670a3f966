#!/bin/sh
# Runs the suites tests/*_test.sh, or those named, several at a time, and counts their results.
# With NO_SKIPS=1 a skipped test is a failure, unless it is the kernel that lacks something.
set -u
cd "$(dirname "$0")/.." || exit 2
logs=$(mktemp -d) || exit 2
trap 'rm -rf "$logs"' EXIT
trap 'kill $workers 2>/dev/null; exit 130' INT TERM

# These diagnose, grade or build dozens of files each, so they run only by name or as `long`.
long='suspects course view grade_limits advice bugs'
if [ "$*" = long ]; then
    # shellcheck disable=SC2086
    set -- $long
elif [ $# -eq 0 ]; then
    for file in tests/*_test.sh; do
        suite=$(basename "$file" _test.sh)
        case " $long " in *" $suite "*) ;; *) set -- "$@" "$suite" ;; esac
    done
fi

# run_suite SUITE WORKER: runs those of its tests that no other worker has claimed.
run_suite() {
    log=$logs/$1/$2.log
    TEST_CLAIMS=$logs/$1 sh "tests/${1}_test.sh" >"$log" 2>&1 </dev/null ||
        echo "FAIL $1: the suite itself ended with status $?" >>"$log"
    touch "$logs/$1.done"
    cat "$log"
}

# work WORKER SUITE...: takes every suite that is not taken, and then helps with what is left.
work() {
    worker=$1
    shift
    for suite; do
        if mkdir "$logs/$suite" 2>/dev/null; then run_suite "$suite" "$worker"; fi
    done
    for suite; do
        [ -e "$logs/$suite.done" ] || run_suite "$suite" "$worker"
    done
}

# One worker more than there are cores, since some tests wait for a time limit.
cores=$(getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)
workers=
for number in $(seq 0 $((cores < 5 ? cores : 5))); do
    work "$number" "$@" &
    workers="$workers $!"
done
wait

count() { cat "$logs"/*/*.log | grep -c "^$1 "; }
passed=$(count ok)
failed=$(count FAIL)
skipped=$(count skip)
grep -h -e '^FAIL ' -e '^skip ' "$logs"/*/*.log
if [ "${NO_SKIPS:-}" = 1 ]; then
    excused=$(count 'skip [^(]*(the kernel has no')
    failed=$((failed + skipped - excused))
    skipped=$excused
fi
if [ "$skipped" -gt 0 ]; then
    echo "$passed passed, $failed failed, $skipped skipped"
else
    echo "$passed passed, $failed failed"
fi
[ "$failed" -eq 0 ] && [ "$passed" -gt 0 ]
