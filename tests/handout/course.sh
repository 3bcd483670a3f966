# shellcheck shell=sh disable=SC2119,SC2120
# Small handouts, for the suites that test --handout.

REQUESTS='a 0 24\na 1 100\nf 0\na 2 8\nf 1\nf 2\n'

# write_mm [LINE]: course/mm.c, with LINE at the start of mm_init, and course/traces/plain.rep.
write_mm() {
    mkdir -p course/traces
    printf '%b' "$REQUESTS" >course/traces/plain.rep
    {
        printf '#include <assert.h>\n#include <string.h>\n#include "mm.h"\n#include "memlib.h"\n'
        printf '#define SBRK mem_sbrk\n#define COPY memcpy\n#define NAME(f) mm_##f\n'
        printf 'int mm_init(void) {\n%s\nreturn 0; }\n' "${1:-}"
        cat "$ROOT/tests/generations/bump.inc"
    } >course/mm.c
}

# write_course [MACRO...]: a handout of 2002 that lists plain.rep, with more lines for config.h.
write_course() {
    write_mm
    echo 'CFLAGS = -O2' >course/Makefile
    printf '#define %s\n' 'UTIL_WEIGHT .5' 'ALIGNMENT 8' 'MAX_HEAP 1000000' \
        'DEFAULT_TRACEFILES "plain.rep"' "${@:-AVG_LIBC_THRUPUT 1E3}" >course/config.h
}

# sets KEY VALUE...: the rules in `out` have these lines.
sets() {
    while [ $# -gt 0 ]; do
        same "$1 = $(sed -n "s/^$1 = //p" out | xargs)" "$1 = $2"
        shift 2
    done
}

rules_of() { expect 0 "$MDRIVER" rules --handout course "$@"; }
trace_names() { sed -n 's|^traces = .*/||p' out | xargs; }
