#!/bin/sh
# seeds.sh [ALLOCATOR...]: how far does the seed of `gen course` move a score under the course rules?
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM
[ $# -gt 0 ] || set -- naive implicit explicit seglist fast mm

# score ALLOCATOR TRACE-FOLDER
score() {
    ./mdriver --rules course --no-code-rules --allocator "$1" -t "$2" --format csv 2>/dev/null |
        awk -F , 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == "perf_index") at = i } NR == 2 { print $at }'
}

seeds='1 2 3 4 5 6 7 8 9 10'
for seed in $seeds; do
    ./mdriver gen course --seed "$seed" -o "$scratch/$seed" 2>/dev/null
done

echo 'allocator             shipped  lowest  highest  spread'
for allocator; do
    for seed in $seeds; do
        score "$allocator" "$scratch/$seed"
    done | sort -n | awk -v name="${allocator##*/}" -v shipped="$(score "$allocator" traces)" '
        NR == 1 { low = $1 }
        { high = $1 }
        END { printf "%-21s %7.1f %7.1f %8.1f %7.1f\n", name, shipped, low, high, high - low }'
done
