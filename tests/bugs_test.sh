#!/bin/sh
# Each bug of bugs.txt fails with its kind of error, and gets a cause only if that is certain. And
# shrink must make short work of a few.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# Reads the bug's three lines into name, allocator, kind, pattern, flags, edit and cause.
read_bug() { read -r name allocator kind pattern flags && read -r edit && read -r cause; }

bugs() { grep -v -e '^#' -e '^$' "$ROOT/tests/bugs.txt"; }

prepare() {
    plant "$allocator" "$edit"
    "$MDRIVER" gen "$pattern" --ops 4000 -o long.rep
}

diagnosed() {
    prepare
    # shellcheck disable=SC2086
    expect 1 "$MDRIVER" --allocator bug.c $flags --format json -c long.rep
    json_is traces.0.error.kind "$kind"
    [ "$kind" = init-failed ] || holds "$(json traces.0.error.line) > 4"
    json traces.0.error.message | sed 's/\\n */ /g' >words
    if [ "$cause" = - ]; then lacks words 'Cause:'; else has words "Cause: .*$cause"; fi
}

# The result is short, fails alike, and passes without any one of its blocks.
# shellcheck disable=SC2086
shrunk() {
    prepare
    expect 0 "$MDRIVER" shrink --allocator bug.c $flags long.rep -o small.rep
    holds "$(sed -n 3p small.rep) <= 10"
    expect 0 "$MDRIVER" $flags -c small.rep
    set --
    for id in $(seq 0 "$(($(sed -n 2p small.rep) - 1))"); do
        awk -v id="$id" 'NR > 4 && $2 != id' small.rep >"without-$id.rep"
        [ ! -s "without-$id.rep" ] || set -- "$@" -c "without-$id.rep"
    done
    expect 1 "$MDRIVER" --allocator bug.c $flags --format json -c small.rep "$@"
    json_is traces.0.error.kind "$kind"
    for at in $(seq 1 $(($# / 2))); do
        [ "$(json "traces.$at.error.kind")" != "$kind" ] || fail "$(json "traces.$at.name") fails too"
    done
}

test_a_passing_trace_is_not_shrunk() {
    expect 2 "$MDRIVER" shrink "$ROOT/traces/tiny-split.rep" -o small.rep
    [ ! -e small.rep ]
}

test_shrink_keeps_its_input() {
    cp "$ROOT/traces/tiny-realloc.rep" mine.rep
    plant naive '/memcpy(moved/d'
    expect 2 "$MDRIVER" shrink --allocator bug.c mine.rep -o ./mine.rep
    expect 2 "$MDRIVER" shrink --allocator bug.c mine.rep -o bug.c
    has bug.c mm_malloc
    cmp mine.rep "$ROOT/traces/tiny-realloc.rep"
}

run_tests
bugs | while read_bug; do
    run_test "$name" diagnosed
    case $name in
    left_in_list | merged_but_listed | free_does_nothing | split_before_move | footer_not_updated)
        run_test "$name shrinks" shrunk
        ;;
    esac
done
