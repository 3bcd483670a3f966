#!/bin/sh
# peers.sh [FLAG...]: mdriver compare, with libc and whichever of its peers are installed.
set -eu
peers=
for peer in libmimalloc.so.2:libmimalloc2.0 libjemalloc.so.2:libjemalloc2 \
    libtcmalloc_minimal.so.4:libtcmalloc-minimal4; do
    if ./mdriver --allocator "${peer%:*}" -c traces/tiny-split.rep >/dev/null 2>&1; then
        peers="$peers ${peer%:*}"
    else
        echo "Leaving out ${peer%:*}, which is not installed (Debian: ${peer#*:})." >&2
    fi
done
# shellcheck disable=SC2086
exec ./mdriver compare "$@" mm fast seglist libc $peers
