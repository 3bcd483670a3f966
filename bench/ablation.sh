#!/bin/sh
# What each idea in mm.c is worth: takes them out one at a time, and compares with the whole.
#
#     sh bench/ablation.sh [OPTION...]     with the options of `mdriver compare`, such as -t DIR
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM HUP

# Writes a copy of mm.c for each entry of ablation.txt, and prints the entries' names.
write_variants() {
    folder=$scratch awk '
        NR == FNR { source = source $0 "\n"; next }
        /^[a-z]/ { name = $1 }
        /^- / { old = substr($0, 3) }
        /^\+ / {
            at = index(source, old)
            rest = substr(source, at + length(old))
            if (at == 0 || index(rest, old) != 0) {
                printf "%s:%d: \"%s\" must stand once in mm.c\n", FILENAME, FNR - 1, old | "cat >&2"
                exit 2
            }
            file = ENVIRON["folder"] "/" name ".c"
            printf "%s%s%s", substr(source, 1, at - 1), substr($0, 3), rest >file
            close(file)
            print name
        }' "$root/mm.c" "$root/bench/ablation.txt"
}

names=$(write_variants)
cp "$root/mm.c" "$scratch/whole.c"
for name in whole $names; do
    set -- "$@" "$scratch/$name.c"
done
"$root/mdriver" compare --format csv --baseline "$scratch/whole.c" "$@" >"$scratch/results"

# The columns: trace, allocator, util, kops, p999_secs, speed_ratio, low, high, verdict.
awk -F, '
    $1 != "overall" { next }
    { name = $2; sub(/.*\//, "", name); sub(/\.c$/, "", name) }
    name == "whole" {
        whole = $3
        printf "mm.c has a utilization of %.2f%%. Without one idea, this changes:\n\n", 100 * whole
        printf "%-14s %12s %7s   %s\n", "without", "util, points", "speed", "95% interval"
        next
    }
    {
        printf "%-14s %+12.2f %+6.0f%%   %+.0f%% to %+.0f%%\n", name, 100 * ($3 - whole),
            100 * ($6 - 1), 100 * ($7 - 1), 100 * ($8 - 1)
    }' "$scratch/results"
