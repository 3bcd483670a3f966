#!/bin/sh
# allocator.sh OUT ALIGNMENT FILE.c...
#
# Compiles an allocator and its helper files into OUT.o, and records the command in OUT.command.
# If CC refuses the files, SECOND_CC may try; the error shown is the first one's.
set -u
out=$1
flags="$(build/mmflags "$3" "$2") ${CFLAGS:-}" || exit 1
shift 2

# The compiler and the flags are lists of words, as in make.
# shellcheck disable=SC2086
compile() {
    compiler=$1
    shift
    link=-c
    [ $# -gt 1 ] && link='-r -nostdlib'
    $compiler $flags -I. -idirafter driver/allocator/compat $link "$@" -o "$out.o" &&
        printf '%s %s\n' "$compiler" "$flags" >"$out.command"
}

compile "$CC" "$@" && exit
[ -n "${SECOND_CC:-}" ] && compile "$SECOND_CC" "$@" 2>/dev/null &&
    echo "$CC cannot compile $1, but $SECOND_CC can; using that" >&2
