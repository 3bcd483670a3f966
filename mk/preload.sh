#!/bin/sh
# preload.sh OUT OURS FILE.c...
#
# Builds an allocator and its helper files into the library OUT. OURS is the rest of the link
# command. Link-time optimization lets free share one look-up between the pointer's check and
# mm_free; a toolchain that lacks it goes without.
#
# A file that only cannot be a library can still be scored, so that is no failure.
set -u
out=$1
ours=$2
shift 2
stem=build/preload/mm

# The compiler and the flags are lists of words, as in make.
# shellcheck disable=SC2046,SC2086
library() {
    extra=$1
    shift
    CFLAGS="$CFLAGS $extra" sh mk/allocator.sh $stem 16 "$@" &&
        $CC $extra -fno-strict-aliasing $(grep -o -e '-DHEAPLAB_[^ ]*' $stem.command) \
            -shared $stem.o $ours -o "$out"
}

rm -f "$out"
library -flto "$@" 2>/dev/null || library -fno-lto "$@" 2>$stem.log || {
    cat $stem.log
    echo "$out is left out, since $1 does not build as a library"
} >&2
