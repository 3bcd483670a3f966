#!/bin/sh
# Runs the suites tests/*_test.sh, or those named, two at a time, and counts their results.
# With NO_SKIPS=1 a skipped test is a failure.
set -u
cd "$(dirname "$0")/.." || exit 2
logs=$(mktemp -d) || exit 2
trap 'rm -rf "$logs"' EXIT
trap 'kill $workers 2>/dev/null; exit 130' INT TERM

if [ $# -eq 0 ]; then
    for file in tests/*_test.sh; do
        set -- "$@" "$(basename "$file" _test.sh)"
    done
fi

# Takes every suite that no other worker has claimed.
work() {
    for suite; do
        mkdir "$logs/$suite" 2>/dev/null || continue
        sh "tests/${suite}_test.sh" >"$logs/$suite/log" 2>&1 </dev/null ||
            echo "FAIL $suite: the suite itself ended with status $?" >>"$logs/$suite/log"
        cat "$logs/$suite/log"
    done
}

work "$@" &
workers=$!
work "$@" &
workers="$workers $!"
wait

count() { cat "$logs"/*/log | grep -c "^$1 "; }
passed=$(count ok)
failed=$(count FAIL)
skipped=$(count skip)
grep -h -e '^FAIL ' -e '^skip ' "$logs"/*/log
if [ "${NO_SKIPS:-}" = 1 ]; then
    failed=$((failed + skipped))
    skipped=0
fi
if [ "$skipped" -gt 0 ]; then
    echo "$passed passed, $failed failed, $skipped skipped"
else
    echo "$passed passed, $failed failed"
fi
[ "$failed" -eq 0 ] && [ "$passed" -gt 0 ]
