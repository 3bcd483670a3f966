#!/bin/sh
# Where the compiler cannot help to find suspects, each bug of bugs.txt must get a full description
# of its symptom. And shrink must make short work of a few.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# Reads the bug's three lines into name, allocator, kind, pattern, flags, edit and says.
read_bug() { read -r name allocator kind pattern flags && read -r edit && read -r says; }

bugs() { grep -v -e '^#' -e '^$' "$ROOT/tests/bugs.txt"; }

prepare() {
    plant "$allocator" "$edit"
    "$MDRIVER" gen "$pattern" --ops 20000 -o long.rep
}

diagnosed() {
    prepare
    # shellcheck disable=SC2086
    expect 1 env PLAIN_CC="$CC" CC="$ROOT/tests/diagnosis/plain-cc.sh" \
        "$MDRIVER" --allocator bug.c $flags -c long.rep
    lacks out Suspect
    tr -s ' \n' '  ' <out >words
    has words "long.rep: $kind"
    has words 'Likely cause: .* Reproduce: .* --allocator bug.c .*-c long.rep Shrink: '
    [ "$kind" = init-failed ] || has words 'ERROR \[trace 0, line ([0-9]+)\]: long.rep:\1: '
    while [ -n "$says" ]; do
        has words "${says%% && *}"
        case $says in *' && '*) says=${says#* && } ;; *) says= ;; esac
    done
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
    expect 1 "$MDRIVER" --allocator bug.c $flags -c small.rep "$@"
    has out "small.rep: $kind"
    lacks out "without-.*rep: $kind"
}

test_a_passing_trace_is_not_shrunk() {
    expect 2 "$MDRIVER" shrink "$ROOT/traces/tiny-split.rep" -o small.rep
    has err 'nothing to shrink'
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
