#!/bin/sh
# repeat.sh [TRACE-FOLDER]: does the same allocator get the same score?
#
# Each allocator is scored RUNS times, on an idle machine and then beside a busy loop. The rules
# are those of 2016, with the slope moved to where the allocator is, so that it is half way up.
set -eu
cd "$(dirname "$0")/.."
traces=${1:-traces}
scratch=$(mktemp -d)
busy=
trap 'rm -rf "$scratch"; [ -z "$busy" ] || kill "$busy"' EXIT
trap 'exit 130' INT TERM

# figures RULES ALLOCATOR NAME...: those fields of one run, on one line.
figures() {
    ./mdriver --rules "$1" --no-code-rules --allocator "$2" -t "$traces" --format json >"$scratch/run.json"
    shift 2
    for name; do
        sed -n "s/^ \"$name\": \([^,]*\),/\1/p" "$scratch/run.json"
    done | tr '\n' ' '
    echo
}

series() {
    start=$(date +%s)
    run=0
    while [ "$run" -lt "${RUNS:-10}" ]; do
        figures "$scratch/$1.rules" "$1" perf_index noisy
        run=$((run + 1))
    done >"$scratch/scores"
    awk -v name="$1" -v load="$2" -v seconds=$(($(date +%s) - start)) '
        NR == 1 || $1 < low { low = $1 }
        NR == 1 || $1 > high { high = $1 }
        { noisy += $2 == "true" }
        END { printf "%-10s %-5s %7.2f %8.2f %11.2f %6d %8.1f\n",
                     name, load, low, high, (high - low) / 2, noisy, seconds / NR }' "$scratch/scores"
}

echo 'allocator  load   lowest  highest  either way  noisy  s a run'
for allocator in ${ALLOCATORS:-mm explicit}; do
    figures 2016 "$allocator" relative_speed | awk '{
        print "base = 2016"
        print "speed_range =", $1 * 0.5 / 0.7, $1 * 0.9 / 0.7 }' >"$scratch/$allocator.rules"
    for load in ${LOADS:-idle busy}; do
        if [ "$load" = busy ]; then
            sh -c 'while :; do :; done' &
            busy=$!
        fi
        series "$allocator" "$load"
        [ -z "$busy" ] || kill "$busy"
        busy=
    done
done
