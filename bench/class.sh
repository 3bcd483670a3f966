#!/bin/sh
# class.sh [TRACE-FOLDER]: how long does a class of COUNT working hand-ins take, under RULES?
#
# Of every ten, three are mm.c, three seglist, three explicit and one implicit. No two files are
# the same.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM
count=${COUNT:-100}
mkdir "$scratch/class"

n=0
while [ "$n" -lt "$count" ]; do
    case $((n % 10)) in
    0 | 3 | 6) source=mm.c ;;
    1 | 4 | 7) source=allocators/seglist.c ;;
    2 | 5 | 8) source=allocators/explicit.c ;;
    *) source=allocators/implicit.c ;;
    esac
    { echo "/* hand-in $n */" && cat "$source"; } >"$scratch/class/$n-${source##*/}"
    n=$((n + 1))
done

start=$(date +%s)
(
    ./mdriver grade "$scratch/class" -o "$scratch/grades" -t "${1:-traces}" \
        --rules "${RULES:-default}" --format csv >"$scratch/grades.csv" 2>"$scratch/log" &&
        times >"$scratch/times"
) || { cat "$scratch/log" && exit 1; }
seconds=$(($(date +%s) - start))

echo 'allocator  count  valid  lowest  highest'
awk -F, 'NR > 1 {
        sub(/^[0-9]+-/, "", $1)
        if (!count[$1]++ || $2 < low[$1]) low[$1] = $2
        if ($2 > high[$1]) high[$1] = $2
        valid[$1] += $8 == "ok"
    }
    END { for (name in count) printf "%-10s %5d %6d %7.1f %8.1f\n",
                                     name, count[name], valid[name], low[name], high[name] }' \
    "$scratch/grades.csv" | sort
awk -F '[ms ]+' -v count="$count" -v seconds="$seconds" 'NR == 2 {
    printf "%d hand-ins in %d s; %.2f s of processor time for each\n", count, seconds,
           (60 * ($1 + $3) + $2 + $4) / count }' "$scratch/times"
