#!/bin/sh
# work.sh TRACE-FOLDER [LIST]: how well does counted work predict the clock?
#
# LIST has a line for each allocator: its name or path, and then any flags that it needs. Without
# one, it is the shipped allocators. Weights are fitted on lines 1, 3, 5 and so on, and the weights
# in force are judged on those lines and on the others.
#
#   DATA=FOLDER     keeps the measurements there, and takes only those that are missing
#   OTHER_CC=clang  also says how far that compiler's counts differ, as ratios to seglist
#   CLOCK=no        times nothing new
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
traces=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM
data=${DATA:-$scratch}
mkdir -p "$data"
list=${2:-$scratch/list}
[ $# -gt 1 ] || printf '%s\n' naive implicit explicit seglist mm fast >"$list"
# With no points for speed, the driver spends no further rounds on a steadier score.
printf 'cflags = -DNDEBUG\nspeed_points = 0\n' >"$scratch/rules"

# measure FILE FIELDS COMMAND...: writes those fields of each trace in the command's JSON as a line.
measure() {
    file=$1 fields=$2
    shift 2
    [ ! -e "$file" ] || return 0
    if ! "$@" --format json -d 0 --rules "$scratch/rules" -t "$traces" \
        >"$scratch/json" 2>/dev/null </dev/null; then
        echo "left out, since it fails: $*" >&2
        : >"$scratch/json"
    fi
    awk -v fields="$fields" '
        BEGIN { count = split(fields, names) }
        /^ "traces"/ { inside = 1 }
        /^ \]/ { inside = 0 }
        inside { key = $1; gsub(/[":]/, "", key); value[key] = $2 + 0 }
        inside && /^  }/ { for (i = 1; i <= count; i++) printf "%.12g%s", value[names[i]], i < count ? " " : "\n" }
    ' "$scratch/json" >"$file"
}

# count FILE ALLOCATOR [FLAG...]
count() {
    target=$1
    shift
    measure "$target" 'ops counted_ops blocks bytes misses' \
        "$root/mdriver" profile --totals --allocator "$@"
}

# rows NAME LINE: for each trace, the fields of work.awk.
rows() {
    [ -s "$1.count" ] && [ -s "$1.time" ] || return 0
    paste -d ' ' "$1.time" "$1.count" ${OTHER_CC:+"$1.other"} | sed "s/^/$2 /"
}

line=0
{ echo seglist && cat "$list"; } | while read -r allocator flags; do
    name=$data/$(printf '%s\n' "$allocator $flags" | cksum | tr ' ' -)
    # shellcheck disable=SC2086 # the flags are a list of words
    set -- "$allocator" $flags
    count "$name.count" "$@"
    if [ -s "$name.count" ]; then
        [ -z "${OTHER_CC:-}" ] || (export CC="$OTHER_CC" && count "$name.other" "$@")
        [ "${CLOCK:-}" = no ] || measure "$name.time" secs "$root/mdriver" -a --allocator "$@"
    fi
    rows "$name" "$line"
    line=$((line + 1))
done >"$scratch/rows"

weight() { sed -n "s/.*COST_OF_$1 = \([0-9]*\).*/\1/p" "$root/driver/runner/counts.h"; }
awk -v in_force="$(weight BLOCK) $(weight BYTE) $(weight MISS)" \
    -v other_cc="${OTHER_CC:-}" -f "$root/bench/work.awk" "$scratch/rows"
