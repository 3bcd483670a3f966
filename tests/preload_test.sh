#!/bin/sh
# build/libheaplab.so under plain LD_PRELOAD.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=tests/preload/plugin.sh
. "$ROOT/tests/preload/plugin.sh"

PROGRAMS=$ROOT/build/tests/preload
WORKLOADS=$ROOT/bench/programs

# LD_PRELOAD cannot carry a space, and the project's folder may have one.
on_library() {
    [ -e library.so ] || ln -s "$ROOT/build/libheaplab.so" library.so
    env LD_PRELOAD="$PWD/library.so" "$@"
}

# same_output COMMAND...: it prints the same on both mallocs, and the loader has no complaint.
same_output() {
    "$@" >wanted 2>wanted_err
    expect 0 on_library "$@"
    [ -s wanted ] || fail "$1 printed nothing"
    cmp wanted out && cmp wanted_err err
}

test_contract() {
    expect 0 on_library "$PROGRAMS/contract_test"
    same "$(grep -c '^ok ' out)" 9
}

test_address_table() {
    expect 0 "$PROGRAMS/table_test"
}

test_exports_the_malloc_family_and_nothing_of_the_allocator() {
    need nm
    nm -D --defined-only "$ROOT/build/libheaplab.so" | awk '$3 !~ /^_/ { print $3 }' | LC_ALL=C sort >names
    same "$(grep -vx dlopen names | xargs)" "aligned_alloc calloc free mallinfo mallinfo2 malloc \
malloc_info malloc_stats malloc_trim malloc_usable_size memalign posix_memalign pvalloc realloc \
reallocarray valloc"
}

test_fork_never_hangs() {
    expect 0 on_library "$PROGRAMS/fork_test"
    same "$(grep -c '^ok ' out)" 4
}

test_threads_and_their_caches() {
    expect 0 on_library "$PROGRAMS/threads_test"
    same "$(grep -c '^ok ' out)" 2
}

test_pages_are_kept_and_given_back() {
    expect 0 on_library "$PROGRAMS/pages_test"
    same "$(grep -c '^ok ' out)" 11
}

test_a_deep_bound_plugin_is_named() {
    make_plugin
    expect 0 on_library ./host shallow
    same "$(cat err)" ""
    on_library ./host deep 2>err || :
    has err '^heaplab: warning: libplug.so is loaded with RTLD_DEEPBIND'
}

test_bad_pointers_abort_with_a_message() {
    for scene in free_twice realloc_freed free_aligned_twice free_inside free_odd free_stack \
        free_unreadable; do
        for size in 48 100 5000 200000; do
            for place in IN_MAIN=1 IN_THREAD=1; do
                expect 134 on_library $place "$PROGRAMS/subject" $scene $size
                has err '^heaplab: (free|realloc)\(0x[0-9a-f]+\): .*double free'
            done
        done
    done
}

test_a_full_heap_fails_small_requests_but_not_large_ones() {
    expect 0 on_library HEAPLAB_MAX_HEAP=1000000 "$PROGRAMS/subject" hold 5000 1000
    holds "$(cat out) > 900 && $(cat out) < 1000"
    expect 0 on_library HEAPLAB_MAX_HEAP=1000000 "$PROGRAMS/subject" hold 500 1000000
    same "$(cat out)" 500
}

test_a_limit_on_address_space_is_left_to_the_program() {
    for size in 100000 1000000; do
        expect 0 on_library sh -c 'ulimit -v 100000 && exec "$@"' sh "$PROGRAMS/subject" hold 5000 $size
        holds "$(cat out) * $size > 80e6 && $(cat out) * $size < 103e6"
    done
}

# make_library: builds it in the folder lab, from the mm.c there, as a student's `make` would.
make_library() {
    (cd "$ROOT" && cp -pR Makefile mk preload driver rules ./*.h "$OLDPWD/lab")
    copy_cache lab
    cp -p "$ROOT/build/builder" lab/build
    expect 0 env -u CC make -C lab -o build/builder build/libheaplab.so
}

test_make_takes_a_file_of_another_generation_with_a_helper() {
    mkdir lab
    echo 'bool start(void);' >lab/start.h
    printf '#include <stdbool.h>\nbool start(void) { return true; }\n' >lab/start.c
    sed 's/^int mm_init/#include "start.h"\nbool mm_init/; s/return 0;/return start();/' \
        "$ROOT/tests/preload/bump.c" >lab/mm.c
    make_library
    expect 0 env LD_PRELOAD=lab/build/libheaplab.so "$PROGRAMS/contract_test"
    same "$(grep -c '^ok ' out) $(cat err)" "9 "
}

test_make_goes_on_if_only_the_library_cannot_be_built() {
    mkdir lab
    { cat "$ROOT/tests/preload/bump.c" && echo 'void pvalloc(void) {}'; } >lab/mm.c
    make_library
    has err 'libheaplab.so is left out'
    [ ! -e lab/build/libheaplab.so ] || fail "there is a library"
}

test_sqlite3() {
    need sqlite3
    cp "$WORKLOADS/shop.sql" .
    same_output sqlite3 :memory: '.parameter set @rows 5000' '.read shop.sql'
}

test_python3_with_and_without_threads() {
    need python3
    same_output env PYTHONMALLOC=malloc python3 "$WORKLOADS/orders.py" 1500
    same_output env PYTHONMALLOC=malloc python3 "$WORKLOADS/orders.py" 700 4
}

test_perl() {
    need perl
    same_output perl "$WORKLOADS/index.pl" 1500
}

test_the_c_compiler() {
    # shellcheck disable=SC2086 # CC may hold flags
    same_output $CC -O2 -I"$ROOT" -S "$ROOT/allocators/seglist.c" -o -
}

test_git() {
    need git
    on_library sh "$WORKLOADS/history.sh" history 100
    same_output git -C history log -p --stat
}

test_parallel_sort() {
    sort --parallel=2 </dev/null 2>/dev/null || skip "needs sort --parallel"
    awk 'BEGIN { for (i = 0; i < 300000; i++) print i * 7919 % 1000003 }' >lines
    same_output env LC_ALL=C sort --parallel=4 lines
}

test_a_shell_pipeline() {
    cat "$ROOT"/*.c >text
    same_output sh -c 'tr -cs a-z "\n" <text | sort | uniq -c | sort -rn | sed 20q | awk "{ print }"'
}

run_tests
