#!/bin/sh
# build.sh BASE: the processor time of `make run` in a fresh clone, beside that at the commit BASE,
# and the time from an edit of mm.c to the verdict on one small trace.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
unset MAKEFLAGS MFLAGS HEAPLAB_HOME
export XDG_CACHE_HOME="$work/cache"

# first_run COMMIT FOLDER: prints the seconds, user and system, of make and all that it starts.
first_run() {
    git clone -q --no-checkout . "$2"
    git -C "$2" checkout -q --detach "$(git rev-parse "$1")"
    sh -c 'make -C "$1" run >/dev/null 2>&1 && times' sh "$2" >"$work/times"
    awk -F '[ms ]+' 'NR == 2 { print 60 * ($1 + $3) + $2 + $4 }' "$work/times"
}

before=$(first_run "$1" "$work/before")
now=$(first_run HEAD "$work/now")
echo "$now $before" | awk '{ printf "A first make run: %.1f s, which is %.2f of %.1f s\n", $1, $1 / $2, $2 }'

measure=$PWD/build/bench-programs/measure
cd "$work/now"
for edit in 1 2 3 4 5; do
    echo "int edit_$edit(void);" >>mm.c
    "$measure" '' ./mdriver -c traces/tiny-split.rep
done | sort -n | awk 'NR == 3 { printf "From an edit to the verdict: %.2f s (median of five)\n", $1 }'
