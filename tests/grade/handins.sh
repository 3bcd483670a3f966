# shellcheck shell=sh
# Hand-ins for the tests of grading, each the starter with a change.

# With CC set, a file that does not compile is not tried with a second compiler, which is slow.
export CC

TINY=$ROOT/traces/tiny-split.rep

# handin FILE [STATEMENTS [DEFINITIONS]]: mm_malloc starts with the statements.
handin() {
    mkdir -p "$(dirname "./$1")"
    {
        printf '#include <%s.h>\n' assert fcntl signal stdio stdlib sys/socket unistd
        printf '%s\n' "${3:-}"
        STATEMENTS=${2:-} awk '{ print } /^void \*mm_malloc\(/ { print ENVIRON["STATEMENTS"] }' \
            "$ROOT/allocators/naive.c"
    } >"./$1"
}

# grade [OPTION...]: grades the folder `class` into the folder `grades`.
grade() { expect 0 "$MDRIVER" grade class -o grades -f "$TINY" "$@"; }

# graded NAME PATH: a value from that student's part of grades/grades.json.
graded() {
    place=$(grep '^   "name": ' grades/grades.json | grep -nF "\"$1\"," | cut -d : -f 1)
    json "submissions.$((${place:-0} - 1)).$2" grades/grades.json
}

# graded_is NAME PATH VALUE
graded_is() { same "$1 $2: $(graded "$1" "$2")" "$1 $2: $3"; }

# graded_has NAME PATH PATTERN, with an extended regular expression.
graded_has() {
    graded "$1" "$2" >value
    has value "$3"
}

# kept COUNT: the last run has taken so many grades from the one before it.
kept() { same "$(sed -n 's/.*keeping \([0-9]*\) of .*/\1/p' err | grep . || echo 0) kept" "$1 kept"; }

# verdict NAME KIND
verdict() { graded_is "$1" verdict "$2"; }

# listed skipped|ambiguous: the paths below `class` in that list of grades/grades.json.
listed() {
    sed -n "/^ \"$1\": \[\$/,/^ \]/s/^ *\"path\": \"class.\(.*\)\",/\1/p" grades/grades.json | xargs
}

# is_json FILE: with whichever of two common tools is there.
is_json() {
    if command -v python3 >/dev/null; then
        python3 -c 'import json, sys; json.load(open(sys.argv[1], encoding="utf-8"))' "$1"
    elif perl -MJSON::PP -e 1 2>/dev/null; then
        perl -MJSON::PP -0777 -ne 'decode_json $_' "$1"
    else
        skip_part 'needs python3 or perl, to parse JSON'
    fi
}

# kernel_has seccomp|Landlock: asks the kernel, since the driver's word is what is being tested.
kernel_has() {
    $CC "$ROOT/tests/grade/kernel_has.c" -o kernel_has || fail 'cannot ask the kernel'
    ./kernel_has "$1"
}

# blank FILE...: hand-ins below `class` that fail to compile at once, which is quicker.
blank() {
    for file; do
        mkdir -p "$(dirname "class/$file")"
        echo '#error' >"class/$file"
    done
}

# column NAME...: those columns of grades/grades.csv, with a colon between them and a semicolon
# after each row. Commas inside quotes are dropped.
column() {
    awk -F '"' -v OFS= '{ for (i = 2; i <= NF; i += 2) gsub(/,/, "", $i); $1 = $1; print }' \
        grades/grades.csv | awk -F , -v wanted="$*" '
        NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; count = split(wanted, names, " "); next }
        { for (i = 1; i <= count; i++) printf "%s%s", $at[names[i]], i < count ? ":" : ";" }'
}
