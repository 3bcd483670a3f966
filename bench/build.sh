#!/bin/sh
# The processor time of `make run` in a fresh clone,
# and the time from an edit of mm.c to the verdict on one small trace.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
unset MAKEFLAGS MFLAGS HEAPLAB_HOME
export XDG_CACHE_HOME="$work/cache"

git clone -q . "$work/clone"
sh -c 'make -C "$1" run >/dev/null 2>&1 && times' sh "$work/clone" >"$work/times"
awk -F '[ms ]+' 'NR == 2 { printf "A first make run: %.1f s\n", 60 * ($1 + $3) + $2 + $4 }' "$work/times"

measure=$PWD/build/bench-programs/measure
cd "$work/clone"
for edit in 1 2 3 4 5; do
    echo "int edit_$edit(void);" >>mm.c
    "$measure" '' ./mdriver -c traces/tiny-split.rep
done | sort -n | awk 'NR == 3 { printf "From an edit to the verdict: %.2f s (median of five)\n", $1 }'
