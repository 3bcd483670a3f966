#!/bin/sh
# What the time limits count, and whose failure a failure is.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

test_a_slow_start_is_no_hang() {
    handin slow.c '' '__attribute__((constructor)) static void load(void) { usleep(600000); }'
    echo 'request_timeout = 0.2' >quick.rules
    expect 0 "$MDRIVER" --allocator slow.c --rules quick.rules -c "$TINY"
}

# A stopped runner is like one that the machine gives no processor to.
test_time_without_a_processor_does_not_count() {
    [ -r /proc/self/stat ] || skip 'needs /proc'
    touch once
    handin held.c 'if (unlink("'"$PWD"'/once") == 0) {
        dprintf(creat("'"$PWD"'/pid", 0600), "%d\n", getpid());
        raise(SIGSTOP);
    }'
    printf 'request_timeout = 0.3\ntimeout = 0.3\n' >quick.rules
    "$MDRIVER" --allocator held.c --rules quick.rules -c "$TINY" >out 2>err &
    run=$!
    until runner=$(grep -sEx '[0-9]+' pid) && grep -q ') T' "/proc/$runner/stat"; do
        kill -0 "$run"
        sleep 0.1
    done
    sleep 1
    kill -CONT "$runner"
    wait "$run" || fail "$(cat out)"
}

test_sleep_counts() {
    handin dozes.c 'for (;;) usleep(1000);'
    echo 'request_timeout = 0.2' >quick.rules
    expect 1 "$MDRIVER" --allocator dozes.c --rules quick.rules -c "$TINY" --format json
    same "$(field kind)" timeout
}

test_ordinary_c_runs_as_at_home() {
    handin class/plain.c 'static int once; if (!once++) habits();' '#include <locale.h>
#include <math.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <time.h>
#include <wchar.h>
static int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
static void habits(void) {
    int numbers[2000];
    char text[64];
    time_t now = time(NULL);
    perror("first");
    srand(now + getpid() + getppid() + getuid() + clock());
    for (int i = 0; i < 2000; i++) numbers[i] = rand() % 1000 * log2(i + 2.0);
    qsort(numbers, 2000, sizeof(int), order);
    assert(numbers[0] <= numbers[1999] && sysconf(_SC_PAGESIZE) == getpagesize());
    setlocale(LC_ALL, "C.UTF-8");
    strftime(text, sizeof text, "%c", localtime(&now));
    fwprintf(stderr, L"%s %s %ls\n", text, strerror(2), L"wide");
    setvbuf(stdout, NULL, _IOFBF, 0);
    printf("%d %ld %p\n", isatty(1), sysconf(_SC_NPROCESSORS_ONLN), getenv("DEBUG"));
    fflush(NULL), fsync(1), alarm(0), getchar(), ftell(stdout), access("debug", R_OK);
}'
    grade
    verdict plain ok
}

test_an_emulator_is_confined_too() {
    kernel_has seccomp || skip 'the kernel has no seccomp'
    need_flags -m32 -idirafter /usr/include/x86_64-linux-gnu
    need qemu-i386
    handin class/good.c 'perror("x"); if (getenv("SECRET") || write(9, "x", 1) == 1) return NULL;'
    handin class/forks.c 'if (fork() == 0) _exit(0);'
    HEAPLAB_EMULATE=1 SECRET=1 grade --m32 9>leak
    verdict good ok
    verdict forks crash
}

# Writes bin/our-cc. From a.c on, that worker's compiler runs the commands in bin/broken instead.
failing_compiler() {
    mkdir -p bin
    cat >bin/our-cc <<EOF
#!/bin/sh
case "\$*" in */a.c*) : >"\$TMPDIR/failing" ;; esac
if [ -e "\$TMPDIR/failing" ] && [ -e "$PWD/bin/broken" ]; then . "$PWD/bin/broken"; fi
exec $CC "\$@"
EOF
    chmod +x bin/our-cc
}

test_a_failure_of_the_machine_is_no_verdict_and_is_tried_again() {
    handin class/a.c
    echo '#error No space left on device' >class/b.c
    failing_compiler
    export CC="$PWD/bin/our-cc"
    # shellcheck disable=SC2016
    for failure in 'kill -9 $$' 'exit 1' 'echo "as: x.o: No space left on device"; exit 1'; do
        echo "$failure" >bin/broken
        grade
        same "$(column name perf_index verdict)" 'a::grader;b:0:build;'
        has out '^Note: the grader or this machine failed on 1 of 2'
        has grades/feedback/a.txt 'not your fault'
    done
    expect 0 "$MDRIVER" --allocator class/a.c -f "$TINY" --format gradescope
    has out '"graded": false'
    lacks out '"score"'
    expect 0 "$MDRIVER" --allocator class/a.c -f "$TINY" --format autolab
    same "$(tail -n 1 out)" '{"scores": {"Autograded Score": null}}'
    expect 2 "$MDRIVER" --allocator class/a.c -f "$TINY" --format classroom
    [ ! -s out ]
    rm bin/broken
    grade
    has err 'keeping 1 of 2'
    verdict a ok
}

test_a_hand_in_cannot_pass_for_a_failure_of_the_machine() {
    kernel_has seccomp || skip 'the kernel has no seccomp'
    handin class/a.c 'raise(SIGKILL);'
    grade
    verdict a crash
}

test_the_compilers_words_do_not_decide_whose_failure_it_is() {
    handin class/a.c '' '#include "No space left on device"'
    handin class/b.c 'puts("out of memory") return NULL;'
    for CC in "$CC" $(command -v clang); do
        grade
        same "$(column name perf_index verdict)" 'a:0:build;b:0:build;'
        has grades/feedback/b.txt 'b\.c:[0-9]+:[0-9]+: error: expected'
    done
}

test_a_hand_in_reads_only_its_own_files() {
    [ "$(uname)" = Linux ] || skip 'needs Linux'
    $CC "$ROOT/tests/grade/old_kernel.c" -o old_kernel
    echo 'CONFIDENTIAL words' >secret.txt
    handin solution.c
    handin class/honest/mm.c '' '#include "own.h"'
    echo '#include <stdint.h>' >class/honest/own.h
    echo "#include \"$PWD/solution.c\"" >class/copies.c
    echo '#include "honest/mm.c"' >class/neighbour.c
    echo '#include <mm.c>' >class/ours.c
    echo "#include \"$PWD/secret.txt\"" >class/quotes.c
    printf '#line 1 "%s"\nint x = y;\n' "$PWD/secret.txt" >class/renames.c
    handin class/takes.c '' "__asm__(\".data; .incbin \\\"$PWD/secret.txt\\\"; .text\");"
    expect 0 ./old_kernel "$MDRIVER" grade class -o grades -f "$TINY"
    verdict honest ok
    for name in copies neighbour ours quotes renames takes; do verdict $name build; done
    has grades/feedback/quotes.txt 'secret.txt, which is not part of the hand-in'
    if grep -r CONFIDENTIAL out err grades; then fail 'the file was quoted'; fi
    expect 0 ./old_kernel "$MDRIVER" --allocator class/copies.c -f "$TINY" --format gradescope
    has out 'not part of the hand-in'
}

test_a_failing_machine_does_not_switch_landlock_off() {
    kernel_has Landlock || skip 'the kernel has no Landlock'
    handin class/b.c
    mkdir bin
    # Like a disk with room for small files only.
    printf '#!/bin/sh\ncase "$*" in *try.c*) ulimit -f 512 ;; esac\nexec %s "$@"\n' "$CC" >bin/cc
    chmod +x bin/cc
    export CC="$PWD/bin/cc"
    expect 2 "$MDRIVER" grade class -o grades -f "$TINY"
    has err 'known to be good'
}

test_the_total_limit_covers_the_compiler() {
    handin class/waits/mm.c '' '#include "pipe.h"'
    mkfifo class/waits/pipe.h
    printf 'compile_timeout = 0\ntotal_timeout = 0.5\n' >short.rules
    expect 0 "$MDRIVER" --allocator class/waits/mm.c --rules short.rules -f "$TINY" --format autolab
    has out '^\{"scores": \{"Autograded Score": 0\}'
}

# The file sleeps from its third replay in one process on, or in its build for counting.
test_running_out_of_time_after_the_checks_keeps_the_correct_traces() {
    for name in a b c d; do echo 'a 0 8' >$name.rep; done
    handin class/late.c 'static int calls; if (++calls > 2 || __tsan_init) pause();' \
        'void __tsan_init(void) __attribute__((weak));'
    "$MDRIVER" -c a.rep --allocator class/late.c >out 2>&1 || skip 'needs weak symbols'
    for measure in work time; do
        printf 'base = course\ntraces = .\ntotal_timeout = 2\ntrace_points = 20\n' >short.rules
        expect 0 "$MDRIVER" grade class -o grades --rules short.rules --speed $measure
        same "$(column perf_index verdict look)" '15:timeout:;'
        has out 'ran out while speed was measured'
    done
}

test_debugging_code_that_hits_a_limit_gets_its_setting() {
    handin class/loud.c 'for (int i = 0; SHOUTS && i < 40; i++) printf("%1000000d", i);' \
        "$(printf '#ifdef NDEBUG\n#define SHOUTS 0\n#else\n#define SHOUTS 1\n#endif')"
    handin class/wide.c 'assert(0); mem_sbrk(8);'
    grade --align 16
    verdict loud timeout
    graded_is loud works_with 'cflags = -DNDEBUG'
    graded_is wide works_with 'alignment = 8\ncflags = -DNDEBUG'
    has grades/feedback/wide.txt 'passes with .alignment = 8. and .cflags = -DNDEBUG.\.$'
}

test_a_slow_assert_leaves_time_to_find_its_setting() {
    handin class/slow.c 'assert(usleep(900000) == 0);'
    echo 'total_timeout = 8' >short.rules
    grade --rules short.rules
    verdict slow timeout
    graded_is slow works_with 'cflags = -DNDEBUG'
}

test_the_setting_that_a_class_needs_is_named() {
    handin class/a.c 'assert(size == 0);'
    cp class/a.c class/b.c
    handin class/table.c 'static volatile char table[200]; table[size % 200]++;'
    grade
    has out '^Note: 2 of 3 hand-ins fail here, but work with .cflags = -DNDEBUG.'
    has grades/feedback/a.txt 'passes with .cflags = -DNDEBUG.'
    has out '^  table: .*it would score [1-9][0-9.]* with .max_globals = 2[0-9][0-9].'
    printf 'cflags = -DNDEBUG\ncode_breach = 10\nutil_points = 0\nspeed_points = 0\ntrace_points = 50\n' >my.rules
    grade --rules my.rules
    same "$(column perf_index perf_index_without_rules)" '50:;50:;40:50;'
}

run_tests
