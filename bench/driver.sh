#!/bin/sh
# driver.sh TRACES: the driver's own cost, on that folder, on ever longer traces, and on a huge heap.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM

# Prints the seconds and the peak resident KiB of a run.
cost() { build/bench-programs/measure '' ./mdriver "$@"; }

cost -t "$1" | awk '{ printf "The whole folder: %.2f s\n\n", $1 }'

printf '%10s %12s %9s %16s %20s\n' requests 'live blocks' seconds 'over the last' 'bytes for a request'
for requests in 100000 1000000 10000000; do
    ./mdriver gen strings --ops $requests --live $((requests / 10)) -o "$work/long.rep"
    echo "$requests $(cost "$work/long.rep")"
done | awk '{
    printf "%10d %12d %9.2f %16s %20.0f\n", $1, $1 / 10, $2, last ? sprintf("%.1f", $2 / last) : "-",
        $3 * 1024 / $1
    last = $2
}'

# Twenty blocks of 1.8 GiB, on the allocator that has no limit of its own below that.
awk 'BEGIN { for (i = 0; i < 20; i++) print "a", i, 1932735283 }' >"$work/huge.rep"
cost --allocator naive --max-heap 64G "$work/huge.rep" |
    awk '{ printf "\n36 GiB live: %.2f s, %.0f MiB resident\n", $1, $2 / 1024 }'
