# shellcheck shell=sh
# What every suite shares. A suite defines functions named test_* and ends with `run_tests`.
# Each test runs under `set -e` in an empty folder of its own. TEST=word picks tests by name,
# and TIMES=1 adds the seconds that each took, on a processor and by the clock.

ROOT=$(cd "$(dirname "$0")/.." && pwd)
SUITE=$(basename "$0" _test.sh)
MDRIVER=$ROOT/mdriver
: "${CC:=cc}" "${CXX:=c++}"
export ROOT MDRIVER
claims=${TEST_CLAIMS:-}
unset MAKEFLAGS MFLAGS MAKELEVEL TEST_CLAIMS

fail() {
    echo "$*"
    exit 1
}

skip() {
    echo "$*"
    exit 77
}

# skip_part REASON: the test goes on and may still fail, but it no longer counts as passed.
skip_part() { echo "$*" >>"$scratch/skipped"; }

# need TOOL...: skips the test unless each tool is installed.
need() {
    for tool; do
        command -v "$tool" >/dev/null || skip "needs $tool"
    done
}

# need_flags FLAG...: skips the test unless the C compiler can link a program with these flags.
need_flags() {
    printf '#include <errno.h>\nint main(void) { return 0; }\n' >probe.c
    $CC "$@" probe.c -o probe 2>/dev/null || skip "needs $CC $*"
    rm -f probe probe.c
}

# expect STATUS COMMAND...: runs it into the files `out` and `err`, and checks its exit status.
expect() {
    wanted=$1
    shift
    status=0
    "$@" >out 2>err || status=$?
    [ "$status" -eq "$wanted" ] ||
        fail "$* ended with $status, not $wanted: $(head -n 40 out err)"
}

# has FILE PATTERN and lacks FILE PATTERN, with an extended regular expression.
has() { grep -Eq -e "$2" "$1" || fail "no /$2/ in $1: $(head -n 60 "$1")"; }
lacks() { if grep -E -e "$2" "$1"; then fail "/$2/ is in $1"; fi; }

same() { [ "$1" = "$2" ] || fail "'$1' is not '$2'"; }

# field NAME [FILE]: the first value of that name in JSON output.
field() { sed -n "s/.*\"$1\": \"\{0,1\}\([^,\"}]*\).*/\1/p" "${2:-out}" | head -n 1; }

# json PATH [FILE]: the value at a path such as traces.0.error.kind; for an array, its length.
json() { awk -v path="$1" -f "$ROOT/tests/json.awk" <"${2:-out}" || echo "(no $1)"; }

# json_is PATH VALUE [FILE]
json_is() {
    [ "$(json "$1" "${3:-out}")" = "$2" ] ||
        fail "$1 is $(json "$1" "${3:-out}"), not $2: $(head -n 60 "${3:-out}")"
}

# golden NAME [FILE]: the file is tests/golden/NAME.txt, with ROOT for the checkout's path and .
# for the test's folder. UPDATE_GOLDEN=1 writes that file instead.
golden() {
    sed "s|$PWD|.|g; s|$ROOT|ROOT|g" "${2:-out}" >"$scratch/golden"
    [ -z "${UPDATE_GOLDEN:-}" ] || cp "$scratch/golden" "$ROOT/tests/golden/$1.txt"
    diff -u "$ROOT/tests/golden/$1.txt" "$scratch/golden" || fail "not as in tests/golden/$1.txt"
}

# holds CONDITION: checks a comparison of numbers, such as "$util > 0.9".
holds() { awk "BEGIN { exit !($1) }" || fail "not true: $1"; }

# claim LABEL: false if another worker of run.sh has taken that test.
claim() { [ -z "$claims" ] || mkdir "$claims/$(printf %s "$1" | tr / %)" 2>/dev/null; }

# unit PROGRAM [ARG...]: runs a program written with check.h, which prints its own results.
unit() {
    claim "unit $(echo "$*" | cksum)" || return 0
    "$@" || { status=$? && echo "FAIL $SUITE: $(basename "$1") ended with status $status"; }
}

# plant ALLOCATOR SED-SCRIPT: writes bug.c, one of the ladder's allocators with a change.
plant() {
    sed "$2" "$ROOT/allocators/$1.c" >bug.c
    if cmp -s bug.c "$ROOT/allocators/$1.c"; then fail "'$2' changes nothing in $1.c"; fi
}

# copy_cache FOLDER: gives a copy of the tree our compiled code. The pattern leaves out the hidden
# drafts of other tests' builds, which come and go.
copy_cache() {
    mkdir -p "$1/build/cache/ours"
    cp -p "$ROOT"/build/cache/ours/* "$1/build/cache/ours"
}

# seconds_between FILE: of child processes, between the two outputs of `times` that it holds.
seconds_between() {
    awk -F '[ms ]+' '{ at[NR] = 60 * ($1 + $3) + $2 + $4 } END { printf "%.1f", at[4] - at[2] }' "$1"
}

# run_test LABEL FUNCTION
run_test() {
    case $1 in *"${TEST:-}"*) ;; *) return 0 ;; esac
    claim "$1" || return 0
    began=$(date +%s)
    scratch=$(mktemp -d)
    times >"$scratch/times"
    mkdir "$scratch/work"
    (
        set -e
        cd -P "$scratch/work"
        "$2"
    ) >"$scratch/log" 2>&1 </dev/null
    ending=$?
    times >>"$scratch/times"
    [ $ending -ne 77 ] || tail -n 1 "$scratch/log" >>"$scratch/skipped"
    [ $ending -ne 0 ] || [ ! -e "$scratch/skipped" ] || ending=77
    case $ending in
    0) echo "ok $SUITE: $1${TIMES:+ ($(seconds_between "$scratch/times") s in $(($(date +%s) - began)))}" ;;
    77) echo "skip $SUITE: $1 ($(sort -u "$scratch/skipped" | paste -s -d ';' -))" ;;
    *) echo "FAIL $SUITE: $1" && sed 's/^/    /' "$scratch/log" ;;
    esac
    chmod -R u+rwx "$scratch"
    rm -rf "$scratch"
}

run_tests() {
    sed -n 's/^test_\([a-z0-9_]*\)().*/\1/p' "$0" | while read -r label; do
        run_test "$label" "test_$label"
    done
}
