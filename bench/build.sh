#!/bin/sh
# The time of `make run` in a fresh clone, and the time from an edit of mm.c to the verdict on one
# small trace: for our mm.c, and for a file of a student's size in a lab folder.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
unset MAKEFLAGS MFLAGS MAKELEVEL HEAPLAB_HOME
export XDG_CACHE_HOME="$work/cache"
measure=$PWD/build/bench-programs/measure

git clone -q . "$work/clone"
cd "$work/clone"
sh -c '"$1" "" make run && times' sh "$measure" >"$work/times"
awk -F '[ms ]+' 'NR == 1 { wall = $1 }
    NR == 3 { printf "A first make run: %.1f s, and %.1f s of processor time\n", wall, 60 * ($1 + $3) + $2 + $4 }' \
    "$work/times"

time_edits() {
    for edit in 1 2 3 4 5; do
        echo "int edit_$edit(void);" >>mm.c
        "$measure" '' "$work/clone/mdriver" -c "$work/clone/traces/tiny-split.rep"
    done | sort -n | awk -v name="$1" \
        'NR == 3 { printf "From an edit of %s to the verdict: %.2f s (median of five)\n", name, $1 }'
}

time_edits mm.c
./mdriver init "$work/lab" >/dev/null
cp allocators/seglist.c "$work/lab/mm.c"
cd "$work/lab"
time_edits seglist.c
