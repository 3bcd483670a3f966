#!/bin/sh
# work.sh TRACE-FOLDER...: how well does counted work predict the clock?
#
# Weights are fitted on allocators 1, 3, 5 and so on, over all the folders. They and the weights in
# force are judged on each folder: on those allocators, and on the others.
#
#   LIST=FILE       a line for each allocator: its name or path, and then any flags that it needs.
#                   Without it, they are the shipped allocators.
#   PASSES=3        how often each is timed; a trace's shortest time counts
#   DATA=FOLDER     keeps the measurements there, and takes only those that are missing
#   OTHER_CC=clang  also says how far that compiler's counts differ
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
[ $# -gt 0 ] || set -- "$root/traces"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM
data=${DATA:-$scratch}
mkdir -p "$data"
if [ -n "${LIST:-}" ]; then
    cat "$LIST"
else
    printf '%s\n' naive implicit explicit seglist mm fast
fi >"$scratch/list"
# With no points at stake, the driver spends no time on a steadier score or on its losses.
printf 'util_points = 0\nspeed_points = 0\ntrace_points = 100\ncode_breach = flag\n' >"$scratch/rules"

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

# each_allocator FUNCTION: calls it with an allocator and its flags, and with `name` and `line` set.
each_allocator() {
    line=1
    while read -r allocator flags; do
        name=$data/$(printf '%s\n' "$traces $allocator $flags" | cksum | tr ' ' -)
        # shellcheck disable=SC2086 # the flags are a list of words
        "$1" "$allocator" $flags
        line=$((line + 1))
    done <"$scratch/list"
}

take_counts() {
    set -- "$root/mdriver" profile --totals --allocator "$@"
    measure "$name.count" 'ops counted_ops words misses bytes work' "$@"
    [ ! -s "$name.count" ] || [ -z "${OTHER_CC:-}" ] ||
        measure "$name.other" work env CC="$OTHER_CC" "$@"
}

take_time() {
    [ ! -s "$name.count" ] || measure "$name.time$pass" secs "$root/mdriver" -a --allocator "$@"
}

# For each trace, the fields of work.awk.
print_rows() {
    [ -s "$name.count" ] && [ -s "$name.time1" ] || return 0
    paste "$name".time* | awk '{ for (i = 2; i <= NF; i++) if ($i < $1) $1 = $i; print $1 }' |
        paste -d ' ' - "$name.count" ${OTHER_CC:+"$name.other"} | sed "s/^/$line /"
}

for traces; do each_allocator take_counts; done
pass=0
while [ $((pass += 1)) -le "${PASSES:-3}" ]; do
    for traces; do each_allocator take_time; done
done
for traces; do
    printf 'folder %s\n' "$traces"
    each_allocator print_rows
done >"$scratch/rows"

weight() { sed -n "s/.*COST_OF_$1 = \([0-9]*\).*/\1/p" "$root/driver/runner/counts.h"; }
awk -v in_force="$(weight REQUEST) $(weight WORD) $(weight MISS) $(weight BYTE)" \
    -v other_cc="${OTHER_CC:-}" -f "$root/bench/work.awk" "$scratch/rows"
