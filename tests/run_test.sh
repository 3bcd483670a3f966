#!/bin/sh
# mdriver run.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=tests/preload/plugin.sh
. "$ROOT/tests/preload/plugin.sh"

PROGRAMS=$ROOT/build/tests/preload
SUBJECT=$PROGRAMS/subject

# bump MACRO...: writes bump.c, with those habits.
bump() {
    for macro; do echo "#define $macro"; done >bump.c
    cat "$ROOT/tests/preload/bump.c" >>bump.c
}

keeps_the_contract() {
    expect 0 "$MDRIVER" run --allocator "$1" -- "$PROGRAMS/contract_test"
    same "$(grep -c '^ok ' out)" 9
}

test_input_output_and_status_pass_through() {
    echo 'a  b' | expect 3 "$MDRIVER" run -- sh -c 'cat; echo oops >&2; exit 3'
    same "$(cat out err)" "$(printf 'a  b\noops')"
    expect 137 "$MDRIVER" run "$SUBJECT" die 1 9
}

test_a_program_with_its_own_malloc_is_named() {
    getconf GNU_LIBC_VERSION >/dev/null 2>&1 || skip "needs glibc"
    $CC "$ROOT/tests/preload/own_malloc.c" -o own
    expect 0 "$MDRIVER" run -- ./own
    has err 'own has a malloc of its own'
    $CC -DBORROWED -fno-pie -no-pie "$ROOT/tests/preload/own_malloc.c" -o borrowed
    expect 0 "$MDRIVER" run -- ./borrowed
    lacks err 'malloc of its own'
}

test_stats_are_exact_even_after_a_kill() {
    expect 0 "$MDRIVER" run --stats -- "$SUBJECT" every_call
    has err '^mdriver: subject: 15 requests, peak payload 3030 bytes, heap size [1-9][0-9]{3,4} '
    expect 137 "$MDRIVER" run --stats -- "$SUBJECT" die 10 9
    has err ' 21 requests, peak payload 1002 bytes'
    expect 0 "$MDRIVER" run --stats -- "$SUBJECT" hold 3 1048576
    has err 'peak payload 3145728 bytes, .* large blocks 3145728 bytes'
}

test_stats_keep_processes_apart() {
    expect 0 "$MDRIVER" run --stats -- "$SUBJECT" family "$SUBJECT" loop 50
    has err 'subject: 100 requests, peak payload 1001 '
    has err 'subject: 3 requests, peak payload 4007 '
    has err 'in all: [0-9]+ requests on [0-9] heaps'
}

test_a_ladder_allocator_keeps_the_contract() {
    keeps_the_contract seglist
}

test_an_allocator_that_knows_only_the_basics_keeps_the_contract() {
    bump
    keeps_the_contract bump.c
}

test_an_allocator_with_sizes_but_loose_alignment_keeps_the_contract() {
    bump KNOWS_SIZES
    keeps_the_contract bump.c
}

test_the_named_allocator_is_the_one_that_runs_and_is_guarded() {
    # shellcheck disable=SC2016
    expect 134 "$MDRIVER" run --stats --allocator naive -- \
        sh -c '"$0" loop 1000; exec "$0" free_twice 100' "$SUBJECT"
    has err ' 2000 requests, peak payload 1001 bytes, heap size 1[0-9]{6} '
    has err '^heaplab: free.*double free'
}

test_an_allocator_may_print_and_call_libc() {
    bump TALKS
    printf 'b\na\n' | expect 0 "$MDRIVER" run --allocator bump.c -- sort
    same "$(xargs <out)" "a b"
    has err '^bump: [0-9]+ bytes$'
    has err '^bump: done$'
}

test_the_fast_allocator_keeps_the_contract() {
    keeps_the_contract fast
}

# It checks every byte of a free block before it hands the block out, and aborts if mem_sbrk fails.
test_pages_are_given_back_without_harm_to_an_unknown_allocator() {
    expect 0 "$MDRIVER" run --allocator "$ROOT/tests/preload/wary.c" -- "$SUBJECT" trim_often
    expect 0 "$MDRIVER" run --allocator seglist -- "$PROGRAMS/pages_test" basics
    same "$(grep -c '^ok ' out)" 3
}

test_trimming_again_and_again_does_not_swell_the_heap() {
    for allocator in mm seglist; do
        expect 0 "$MDRIVER" run --stats --allocator $allocator -- "$SUBJECT" trim_often
        holds "$(sed -n 's/.*heap size \([0-9]*\) .*/\1/p' err) < 3.2e6"
    done
}

test_requests_during_a_fork_are_counted() {
    expect 0 "$MDRIVER" run --stats -- "$PROGRAMS/fork_test"
    has err 'peak payload 7[0-9]{6} bytes'
}

test_a_deep_bound_plugin_gets_the_blame_for_its_crash() {
    make_plugin
    expect 0 "$MDRIVER" run -- ./host idle
    same "$(cat err)" ""
    if "$MDRIVER" run -- ./host deep 2>err; then fail "libc took a block of ours"; fi
    has err 'crashed, most likely because libplug.so was loaded with RTLD_DEEPBIND'
    lacks err 'crashed on|low-heap'
}

test_a_handouts_allocator_runs() {
    mkdir lab
    cp "$ROOT/tests/preload/bump.c" lab/mm.c
    cp "$ROOT/traces/tiny-split.rep" lab
    expect 0 "$MDRIVER" run --stats --handout lab -- "$SUBJECT" loop 1000
    has err ' 2000 requests, peak payload 1001 bytes, heap size 1[0-9]{6} '
}

test_a_failed_start_is_reported() {
    bump FAILS_TO_START
    expect 134 "$MDRIVER" run --allocator bump.c -- "$SUBJECT" nothing
    has err 'mm_init.*failed'
}

test_a_file_of_the_2016_generation() {
    sed 's/^int mm_init/bool mm_init/; s/return 0;/return true;/' "$ROOT/tests/preload/bump.c" >new.c
    expect 0 "$MDRIVER" run --allocator new.c -- "$SUBJECT" every_call
}

test_short_pointers_need_a_low_heap() {
    [ "$(getconf LONG_BIT)" = 64 ] || skip "needs a 64-bit machine"
    bump SHORT_POINTERS
    expect 134 "$MDRIVER" run --allocator bump.c -- "$SUBJECT" every_call
    has err 'outside its heap'
    has err '--low-heap'
    expect 0 "$MDRIVER" run --low-heap --allocator bump.c -- "$SUBJECT" every_call
}

test_large_blocks_go_past_the_heap_limit() {
    expect 0 "$MDRIVER" run --max-heap 1M -- "$SUBJECT" hold 2000 1000
    holds "$(cat out) < 1050"
    expect 0 "$MDRIVER" run --max-heap 1M -- "$SUBJECT" hold 2000 1000000
    same "$(cat out)" 2000
}

# A copy of the driver's files under a name that LD_PRELOAD cannot carry.
test_awkward_folders_and_the_users_own_preload() {
    mkdir -p 'my lab' 'my: tmp'
    (cd "$ROOT" && cp -R Makefile mdriver ./*.[ch] driver preload "$OLDPWD/my lab")
    copy_cache 'my lab'
    echo 'int mine;' >mine.c
    $CC -shared -fPIC mine.c -o mine.so
    export ASAN_OPTIONS=verify_asan_link_order=0 # for an mdriver that was built with ASan
    # shellcheck disable=SC2016
    expect 0 env TMPDIR="$PWD/my: tmp" LD_PRELOAD="$PWD/mine.so" 'my lab/mdriver' run --stats -- \
        sh -c 'cd /; "$0" loop 7; echo "$LD_PRELOAD"; echo "$TMPDIR"' "$SUBJECT"
    has err 'subject: 14 requests'
    has out "libheaplab.so:.*/mine.so$"
    has out '/my: tmp$'
    [ ! -e "$(dirname "$(sed -n '1s/:.*//p' out)")" ] || fail "the temporary folder was left"
    expect 0 'my lab/mdriver' record -o t.rep -- "$SUBJECT" loop 1
    has t.rep '^a 0 1001$'
}

test_the_library_stays_for_a_process_that_outlives_the_program() {
    mkfifo go finished
    bump
    echo "const char *const in_no_cache = \"$PWD\";" >>bump.c
    # shellcheck disable=SC2016
    expect 0 env TMPDIR="$PWD" HEAPLAB_CACHE=/dev/null "$MDRIVER" run --allocator bump.c -- \
        sh -c '(read -r _ <go; "$0" free_stack 2>late; echo >finished) &' "$SUBJECT"
    has err 'left processes running'
    echo >go
    read -r _ <finished
    has late '^heaplab: free'
}

test_what_cannot_run_is_refused() {
    expect 2 "$MDRIVER" run
    expect 2 "$MDRIVER" run --allocator nonesuch -- touch ran
    has err 'nonesuch'
    echo 'void *mm_malloc(size_t size) { oops }' >broken.c
    expect 1 "$MDRIVER" run --allocator broken.c -- touch ran
    has err 'broken.c:1'
    expect 2 "$MDRIVER" run --allocator pool -- touch ran
    has err 'mm_free'
    sed '/^void \*mm_realloc/,/^}/d' "$ROOT/tests/preload/bump.c" >partial.c
    expect 2 "$MDRIVER" run --allocator partial.c -- touch ran
    has err 'partial.c has no mm_realloc'
    [ ! -e ran ] || fail "the command ran"
}

run_tests
