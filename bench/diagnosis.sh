#!/bin/sh
# diagnosis.sh FILE.c...: plants one-line slips in sound allocators, one at a time, and counts how
# often the suspects name the place. Only slips that build and fail count.
#   SLIPS   for each file (10)         SEED   picks them (1)
#   FLAGS   for mdriver                TRACES a folder of traces; else three are generated
#   KINDS   of slips (dropped name constant flag operator); the others are: pair term variable
#   KEEP    a folder for the planted files and their reports
set -eu
bench=$(dirname "$0")
mdriver=$bench/../mdriver
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
tab=$(printf '\t')
kinds=${KINDS:-dropped name constant flag operator}
export LC_ALL=C

traces=${TRACES:-$work/traces}
if [ -z "${TRACES:-}" ]; then
    mkdir "$traces"
    for pattern in strings random grow; do
        "$mdriver" gen $pattern --ops 2000 --seed 1 -o "$traces/$pattern.rep"
    done
fi

# Leaves the report on the first trace that fails in report.json. False if none does.
fails() {
    for trace in "$traces"/*.rep; do
        # shellcheck disable=SC2086
        "$mdriver" --allocator "$1" ${FLAGS:-} -s 1 --format json -c "$trace" \
            >"$work/report.json" 2>/dev/null </dev/null || return 0
    done
    return 1
}

# Prints the place of the right function among the suspects (0 for nowhere), whether the first has
# the right line, how many there are, and the first.
judge() {
    tr -d '\n' <"$work/report.json" | awk -v owner="$1" -v first="$2" -v last="$3" '{
        sub(/"warnings".*"traces"/, "")
        sub(/^.*"suspects": *\[ *\{/, "")
        while (match($0, /"function": *"[^"]*", *"file": *"[^"]*", *"line": *[0-9]+/) && n < 3) {
            size = split(substr($0, RSTART, RLENGTH), words, /[":] */)
            $0 = substr($0, RSTART + RLENGTH)
            if (++n == 1) { top = words[5] ":" words[size]; line = words[size] + 0 }
            if (words[5] == owner && !rank) rank = n
        }
        printf "%d\t%d\t%d\t%s\n", rank, (rank == 1 && line >= first && line <= last), n, top
    }'
}

for file; do
    folder=$work/source
    rm -rf "$folder" && mkdir "$folder"
    # The diagnosis must do without a heap checker.
    hide='s/mm_checkheap/no_checkheap/g; s/mm_walk/no_walk/g'
    for header in "$(dirname "$file")"/*.h; do
        [ ! -e "$header" ] || sed "$hide" "$header" >"$folder/$(basename "$header")"
    done
    planted=$folder/$(basename "$file")
    sed "$hide" "$file" >"$work/sound.txt"
    cp "$work/sound.txt" "$planted"
    if fails "$planted"; then
        echo "$file fails as it is ($(sed -n 's/.*"kind": "\(.*\)".*/\1/p' "$work/report.json" | head -n 1)), and is left out" >&2
        continue
    fi
    found=0
    awk -v seed="${SEED:-1}" -v kinds="$kinds" -f "$bench/slips.awk" "$work/sound.txt" >"$work/slips"
    while [ $found -lt "${SLIPS:-10}" ] && IFS=$tab read -r kind line first last owner text; do
        TEXT=$text awk -v line="$line" -v kind="$kind" '
            NR == line || (NR == line - 1 && kind == "pair") { $0 = ENVIRON["TEXT"] } 1' \
            "$work/sound.txt" >"$planted"
        fails "$planted" || continue
        ! grep -q '"kind": *"build"' "$work/report.json" || continue
        found=$((found + 1))
        printf '%s\t%s\t%s:%s\t%s\n' "$file" "$kind" "$owner" "$line" "$(judge "$owner" "$first" "$last")"
        [ -n "${KEEP:-}" ] || continue
        kept=$KEEP/$(echo "$file" | tr / _)-$line-$kind
        mkdir -p "$kept" && cp "$folder"/* "$work/report.json" "$kept"
        echo "$owner $first $last $(basename "$file") $(basename "$trace")" >"$kept/answer"
    done <"$work/slips"
done | awk -F "$tab" -v kinds="$kinds" '
    function row(name) {
        printf "%-10s %6d %7.0f%% %7.0f%% %7.0f%% %7.0f%% %7.0f%%\n", name, slips[name], 100 * top[name] / slips[name],
            100 * three[name] / slips[name], 100 * line[name] / slips[name],
            100 * wrong[name] / slips[name], 100 * none[name] / slips[name]
    }
    function tally(name) {
        slips[name]++; top[name] += $4 == 1; three[name] += $4 > 0; line[name] += $5
        wrong[name] += $4 == 0 && $6 > 0; none[name] += $6 == 0
    }
    {
        printf "%s: %s in %s: %s%s\n", $1, $2, $3, $5 ? "the line" : $4 ? "suspect " $4 : $6 ? "MISSED" : "no suspect",
            $5 || !$6 ? "" : " (first: " $7 ")"
        tally($2); tally("all")
    }
    END {
        printf "\n%-10s %6s %8s %8s %8s %8s %8s\n", "slip", "count", "first", "shown", "line", "wrong", "none"
        size = split(kinds " all", names, " ")
        for (i = 1; i <= size; i++) if (slips[names[i]]) row(names[i])
    }'
