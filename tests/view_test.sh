#!/bin/sh
# mdriver view: the command here, and the page in tests/view/page_test.js.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

TINY=$ROOT/traces/tiny-split.rep

test_the_page_is_one_file() {
    expect 0 "$MDRIVER" view --allocator implicit "$TINY"
    has err 'wrote heap.html'
    lacks heap.html '^import |<script [^>]*src=|<link rel="stylesheet"'
    "$MDRIVER" view --allocator implicit "$TINY" -o - >again.html
    cmp heap.html again.html
}

test_bad_usage_writes_nothing() {
    cp "$TINY" t.rep
    expect 2 "$MDRIVER" view t.rep -o t.rep
    has err 'is not a page'
    cmp t.rep "$TINY"
    expect 2 "$MDRIVER" view t.rep -o missing/heap.html
    has err 'missing/heap.html'
    expect 2 "$MDRIVER" view t.rep --requests 9-3
    has err 'rising range'
    expect 2 "$MDRIVER" view t.rep --requests 15-
    has err 'beyond the 14 requests'
    expect 2 "$MDRIVER" view t.rep --allocator libc
    has err 'no sbrk heap'
    echo 'not C' >broken.c
    expect 1 "$MDRIVER" view t.rep --allocator broken.c
    has out 'broken.c'
    same "$(find . -name '*html*')" ''
}

test_no_source_leaves_out_text_and_names() {
    plant implicit 's/^    \*footer_of(block) = tag;/    fputs("MY_PRINT", stderr); *(char *)8 = 0;/'
    expect 1 "$MDRIVER" view --allocator bug.c "$TINY" -o with.html
    has with.html 'MY_PRINT'
    has with.html 'set_tags'
    expect 1 "$MDRIVER" view --allocator bug.c --no-source "$TINY" -o without.html
    lacks without.html 'MY_PRINT|set_tags|footer_of|FIRST_BLOCK'
}

test_deflate_is_undone_by_zlib() {
    need node
    $CC -O1 -I"$ROOT/driver" -D_DEFAULT_SOURCE "$ROOT/tests/view/deflate.c" \
        "$ROOT/driver/tools/view/deflate.c" "$ROOT/driver/sys/text.c" "$ROOT/driver/sys/error.c" \
        "$ROOT/driver/sys/quote.c" -lm -o deflate
    node "$ROOT/tests/view/deflate_test.js" ./deflate
}

run_tests

# One browser serves all of these.
missing=
command -v node >/dev/null || missing=node
command -v "${CHROMIUM:-chromium}" >/dev/null || missing=chromium
if [ -z "$missing" ]; then
    unit node "$ROOT/tests/view/page_test.js"
elif claim 'the page'; then
    echo "skip $SUITE: the_page_in_a_browser (needs $missing)"
fi
