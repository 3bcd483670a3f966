#!/bin/sh
# The pool: its C interface, its C++ header, its build switches, its page in docs/, and the driver.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"

SOURCES=$ROOT/tests/pool
ASAN='-fsanitize=address,undefined'

# pool_objects FLAG...: compiles pool/ into the current folder.
pool_objects() { $CC -g -fexceptions "$@" -c "$ROOT"/pool/*.c; }

# c_program NAME FLAG...: links tests/pool/NAME.c with the objects in the current folder.
c_program() {
    program=$1
    shift
    $CC -g -I"$ROOT" "$SOURCES/$program.c" ./*.o "$@" -pthread -o "$program"
}

# cxx_program NAME FLAG...: the same for tests/pool/NAME.cpp; the header may cause no warning.
cxx_program() {
    program=$1
    shift
    $CXX -Wall -Wextra -Wpedantic -Werror -I"$ROOT" "$SOURCES/$program.cpp" ./*.o "$@" -pthread \
        -o "$program"
}

# need_cxx FLAG...: skips the test unless the C++ compiler can link a program with these flags.
need_cxx() {
    echo 'int main() {}' | $CXX "$@" -x c++ - -o probe 2>/dev/null || skip "needs $CXX $*"
}

# need_sanitizer FLAG: some kernels and containers cannot run what links well.
need_sanitizer() {
    need_flags "$1"
    echo 'int main(void) { return 0; }' | $CC "$1" -x c - -o probe
    ./probe 2>/dev/null || skip "needs a system that runs $1"
}

# example LANGUAGE: prints the block of that language in pool/README.md.
example() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/p" "$ROOT/pool/README.md" | grep -v '^```'; }

test_c_interface_under_asan() {
    need_sanitizer "$ASAN"
    pool_objects "$ASAN" -fno-sanitize-recover=all
    c_program pool_test "$ASAN"
    c_program arena_test "$ASAN"
    c_program random_test "$ASAN" "$ROOT/tests/fuzz/pool_fuzz.c"
    for program in pool_test arena_test random_test; do
        expect 0 "./$program"
    done
}

test_threads_under_tsan() {
    need_sanitizer -fsanitize=thread
    pool_objects -O1 -fsanitize=thread
    c_program threads_test -O1 -fsanitize=thread
    expect 0 env UNDER_TSAN=1 ./threads_test
    lacks err ThreadSanitizer
}

test_a_thread_outlives_a_library_that_contains_the_pool() {
    printf '%s\n' '#include "pool/pool.h"' \
        'void use(void) { heaplab_pool_free(heaplab_pool_alloc(24), 24); }' >use.c
    $CC -shared -fPIC -I"$ROOT" use.c "$ROOT"/pool/*.c -pthread -o plugin.so
    $CC -I"$ROOT" "$SOURCES/unload.c" -pthread -ldl -o unload
    expect 0 ./unload ./plugin.so
}

test_fork_handlers_may_use_arenas() {
    $CC -I"$ROOT" "$SOURCES/fork_handlers.c" "$ROOT"/pool/*.c -pthread -o handlers
    expect 0 ./handlers
}

test_containers_in_cxx14() {
    need_cxx -std=c++14
    pool_objects
    cxx_program containers_test -std=c++14
    expect 0 ./containers_test
}

test_containers_in_cxx17_under_asan() {
    need_cxx -std=c++17 "$ASAN"
    need_sanitizer "$ASAN"
    pool_objects
    cxx_program containers_test -std=c++17 "$ASAN" -fno-sanitize-recover=all
    expect 0 ./containers_test
}

test_containers_in_cxx20() {
    need_cxx -std=c++20
    pool_objects
    cxx_program containers_test -std=c++20
    expect 0 ./containers_test
}

test_containers_outlive_main_optimized_and_without_exceptions() {
    need_cxx -std=c++14
    pool_objects
    cxx_program outlive_test -std=c++14 -O2 -fno-exceptions
    expect 0 ./outlive_test
    has out 'everything came back'
}

test_malloc_switch_bypasses_pool_and_arena() {
    pool_objects -DHEAPLAB_POOL_USE_MALLOC
    c_program misuse
    expect 0 ./misuse
    has out '^0 chunks, 0 pools$'
    same "$(cat err)" ''
}

test_malloc_switch_shows_asan_a_read_after_free() {
    need_sanitizer -fsanitize=address
    pool_objects -DHEAPLAB_POOL_USE_MALLOC
    c_program misuse -fsanitize=address
    for allocator in pool arena; do
        expect 1 env ASAN_OPTIONS=symbolize=0 ./misuse $allocator
        has err heap-use-after-free
    done
}

test_log_switch_tells_each_decision() {
    pool_objects -DHEAPLAB_POOL_LOG
    c_program misuse
    expect 0 ./misuse
    has out '^1 chunks, 1 pools$'
    same "$(grep -c '^heaplab: alloc 20: from the list of 24$' err)" 2
    for line in 'new chunk of 4096 bytes' 'cut 20 slots of 24 bytes' 'realloc 20 to 24: stays put' \
        'free 20: to the list of 24' 'alloc 500: from the first level' 'arena: new pool' \
        'release a chunk of 4096 bytes'; do
        has err "$line"
    done
}

test_c_example_builds_from_a_copy_of_the_folder() {
    cp -R "$ROOT/pool" .
    example c >example.c
    $CC -c pool/*.c
    $CC -Wall -Wextra -Werror -Ipool example.c ./*.o -pthread -o example
    expect 0 ./example
    same "$(cat out)" "$(printf '%s\n' '16000 bytes in use' '0 bytes held')"
}

test_cxx_example_builds_with_the_library() {
    need_cxx -std=c++14
    example cpp >example.cpp
    $CXX -std=c++14 -Wall -Wextra -Werror -I"$ROOT/pool" example.cpp \
        "$ROOT/build/libheaplab_pool.a" -pthread -o example
    expect 0 ./example
    same "$(cat out)" '1000 squares, the last 998001'
}

# The checkers' tests corrupt the heap on purpose, so their complaints are not shown.
for program in pool_test arena_test threads_test random_test; do
    [ -n "${TEST:-}" ] || unit "$ROOT/build/tests/pool/$program" 2>/dev/null
done
run_tests
