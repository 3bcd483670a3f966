#!/bin/sh
# mdriver grade: finding hand-ins, isolating them, the gradebook, and going on after an interruption.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

test_every_plain_layout_is_found_and_the_rest_listed() {
    blank flat.c deep/a/b/mm.c deep/a/b/old/mm.c group/x/mm.c group/y/MM.C twin.c twin/mm.c \
        a@x.edu_2_mm.c a@x.edu_10_mm.c doe_111_901_mm.c doe_111_902_mm-1.c team_1_mm.c \
        lost/malloc.c notes.txt late.zip .hidden.c __MACOSX/flat/mm.c
    mkdir class/linked
    ln -s ../flat.c class/linked/mm.c
    mkfifo class/pipe.c
    grade --format json
    is_json out
    json_is platform null
    same "$(sed -n 's/^   "name": "\(.*\)",/\1/p' out | xargs)" \
        'a@x.edu deep doe_111_901_mm doe_111_902_mm-1 flat group/x group/y late linked lost pipe team_1_mm twin.c twin/mm.c'
    graded_is a@x.edu file class/a@x.edu_10_mm.c
    sed -n '/^Not graded:/,/^$/p; /^Skipped:/,/ graded, /p' grades/grades.txt >remarks
    golden grade-remarks remarks
    same "$(listed ambiguous)" 'group twin.c twin/mm.c'
    [ -s grades/feedback/group%2Fx.txt ]
}

test_an_allocator_is_found_by_what_it_defines() {
    for file in al/mm-explicit.c al/mm-naive.c bo/lab/mine.c cy/a.c cy/b.c di/mm-naive.c; do
        handin class/$file
    done
    blank al/clock.c al/memlib.c al/notes.c di/clock.c clock.c
    grade
    same "$(column name verdict file)" \
        'al:ok:class/al/mm-explicit.c;bo:ok:class/bo/lab/mine.c;cy:skipped:class/cy;di:skipped:class/di;'
    graded_is cy perf_index null
    graded_has cy error.summary 'a\.c .* b\.c'
    has grades/feedback/di.txt "$(graded di error.summary)"
    same "$(listed skipped)" 'cy di'
}

test_names_stay_text() {
    long=$(printf '%0250d' 0)
    # shellcheck disable=SC2016
    handin 'class/=$(touch made) "a'\''b", 王.c'
    blank +1.c -n.c @x.c "$(printf 'two\nlines').c" "${long}1.c" "${long}2.c"
    grade --format csv
    has out '^"'\''=\$\(touch made\) ""a'\''b"", 王",[1-9]'
    for name in '\+1' -n @x; do has out "^\"'$name\",0,"; done
    cmp out grades/grades.csv
    is_json grades/grades.json
    has grades/grades.txt ' two\?lines$'
    same "$(find grades/feedback -type f | wc -l)" 7
    [ ! -e made ]
}

test_each_failure_gets_its_verdict_and_the_rest_are_graded() {
    handin class/good.c
    handin class/syntax.c 'oops'
    handin class/crash.c '*(volatile int *)8 = 1;'
    handin class/loop.c 'for (;;) {}'
    handin class/flood.c 'static const char page[1 << 16]; for (;;) fwrite(page, 1, 1 << 16, stdout);'
    handin class/greedy.c 'while (mem_sbrk(4096) != (void *)-1) {}'
    handin class/exit.c 'exit(0);'
    handin class/liar.c 'puts("Perf index = 60 (util) + 40 (thru) = 100/100\nperfidx:100");'
    handin class/table.c 'static volatile char table[4096]; table[size]++;'
    printf 'max_heap = 8M\nrequest_timeout = 0.5\n' >quick.rules
    grade --rules quick.rules -j 3
    verdict good ok
    verdict syntax build
    verdict crash crash
    verdict loop timeout
    verdict flood timeout
    verdict greedy out-of-memory
    verdict exit exit
    verdict liar ok
    verdict table rule
    lacks out 'perfidx|100/100'
    graded_is liar perf_index "$(graded good perf_index)"
    has out '  crash +crash$'
    json_is submissions 9 grades/grades.json
    has grades/feedback/crash.txt 'mm_malloc at crash.c:[0-9]+'
    lacks grades/feedback/crash.txt "class/|$ROOT"
    has out '^ +0 to 10 +7 #{7}'
    has out '^ +2  timeout'
    same "$(json ladder grades/grades.json) $(json ladder.0.allocator grades/grades.json)" '4 naive'
    has out '<- .*seglist [0-9]'
    has grades/feedback/syntax.txt ' syntax.c:[0-9]+:.*oops'
    graded_has flood traces.0.error.summary '32 MiB'
    has grades/feedback/good.txt '^Perf index = '
}

test_the_filter_refuses_files_sockets_processes_and_signals() {
    kernel_has seccomp || skip 'the kernel has no seccomp'
    sleep 3600 &
    bystander=$!
    trap 'kill "$bystander"' EXIT
    echo kept >victim
    handin class/open.c "creat(\"$PWD/made\", 0600);"
    handin class/early.c '' \
        "__attribute__((constructor(101))) static void early(void) { unlink(\"$PWD/victim\"); }"
    handin class/socket.c 'socket(AF_UNIX, SOCK_STREAM, 0);'
    handin class/fork.c 'if (fork() == 0) _exit(0);'
    handin class/kill.c "kill($bystander, SIGKILL);"
    handin class/asserts.c 'assert(size == 0);'
    handin class/nosy.c 'if (getenv("SECRET") != NULL || write(9, "x", 1) == 1) return NULL;'
    handin class/hog.c 'if (malloc((size_t)1 << 30) == NULL) abort();' \
        '#define malloc(n) ({ void *volatile p = (malloc)(n); p; })'
    SECRET=1 grade --no-code-rules --max-heap 1M 9>leak
    json_is isolation.seccomp true grades/grades.json
    for name in open early socket fork kill; do
        verdict $name crash
        graded_has $name traces.0.error.summary 'system call'
    done
    for row in 'socket:\(socket\)' fork:fork 'asserts:assert|abort' hog:abort; do
        graded_has "${row%:*}" traces.0.error.summary "${row#*:}"
    done
    verdict nosy ok
    [ ! -e made ]
    [ -e victim ]
    [ ! -s leak ]
    kill -0 "$bystander"
}

test_the_compiler_is_limited_and_sees_no_other_files() {
    handin class/good.c
    echo '#include "good.c"' >class/copier.c
    echo "#include \"$ROOT/mm.c\"" >class/thief.c
    handin class/zeroes.c '' '#include "/dev/zero"'
    handin class/huge.c '' 'const char huge[1 << 28] = {1};'
    # A compiler's own folder is readable, but not a class that lies in it.
    mkdir bin
    printf '#!/bin/sh\nexec %s "$@"\n' "$CC" >bin/our-cc
    chmod +x bin/our-cc
    CC=$PWD/bin/our-cc grade
    verdict good ok
    for name in zeroes huge copier thief; do verdict $name build; done
    if kernel_has Landlock; then
        json_is isolation.landlock true grades/grades.json
        for name in copier thief; do graded_has $name error.message 'Permission denied'; done
    else
        json_is isolation.landlock false grades/grades.json
        skip_part 'the kernel has no Landlock'
    fi
}

test_a_compiler_that_hangs_is_stopped() {
    handin class/waits/mm.c '' '#include "pipe.h"'
    mkfifo class/waits/pipe.h
    echo 'compile_timeout = 1' >quick.rules
    grade --rules quick.rules
    verdict waits build
}

test_an_old_kernel_is_named_and_grading_goes_on() {
    $CC "$ROOT/tests/grade/old_kernel.c" -o old_kernel 2>/dev/null || skip "needs Linux's headers"
    handin class/good.c
    handin class/zeroes.c '' '#include "/dev/zero"'
    expect 0 ./old_kernel "$MDRIVER" grade class -o grades -f "$TINY" --format json
    json_is isolation.seccomp false
    json_is isolation.landlock false
    json_is isolation.notes 2
    has grades/grades.txt "^Note: $(json isolation.notes.0)"
    verdict good ok
    verdict zeroes build
}

test_helpers_count_in_a_folder_but_not_from_a_classmate() {
    handin class/folder/mm.c 'help();' 'void help(void);'
    echo 'void help(void) {}' >class/folder/help.c
    cp class/folder/mm.c class/lone.c
    cp class/folder/help.c class/other.c
    handin class/hides/mm.c 'help();' 'void help(void);'
    echo 'char stash[999]; void help(void) { stash[1]++; }' >class/hides/help.c
    grade
    verdict folder ok
    verdict lone build
    verdict hides rule
    graded_has hides breach.summary 'stash \(999\)'
}

test_all_traces_share_one_time_limit() {
    handin class/slow.c 'usleep(200000);'
    echo 'total_timeout = 1' >short.rules
    grade --rules short.rules -f "$TINY" -f "$TINY"
    verdict slow timeout
    graded_has slow traces.0.error.summary 'all traces'
}

test_an_interrupted_run_goes_on_where_it_stopped() {
    handin class/a.c
    handin class/b.c 'pause();'
    mkdir tmp
    TMPDIR=$PWD/tmp "$MDRIVER" grade class -o grades -f "$TINY" -j 1 >first 2>&1 &
    run=$!
    until grep -q '\[1/2\]' first; do
        kill -0 "$run"
        sleep 0.1
    done
    kill "$run"
    wait "$run" || true
    same "$(ls tmp)" ''
    [ ! -e grades/grades.csv ]
    cp grades/feedback/a.txt before
    handin class/b.c
    grade
    kept 1
    verdict b ok
    cmp before grades/feedback/a.txt
}

test_only_what_changed_is_graded_again() {
    handin class/a/mm.c 'LINE' '#include "line.h"'
    echo '#define LINE' >class/a/line.h
    grade --format json
    mv out first
    grade --format json
    kept 1
    cmp first out
    for change in --fresh --align=16; do
        grade "$change"
        kept 0
    done
    head -c 100 grades/.saved/a.txt >torn
    mv torn grades/.saved/a.txt
    grade --align=16
    kept 0
    echo '#define LINE return NULL;' >class/a/line.h
    grade --align=16
    verdict a out-of-memory
}

# again [OPTION...]: nothing is kept from the run before.
again() {
    expect 0 "$MDRIVER" grade class -o grades --rules my.rules "$@"
    kept 0
}

test_a_change_of_traces_rules_or_reference_grades_again() {
    blank a.c
    handin reference.c
    echo 'a 0 8' >t.rep
    printf 'traces = t.rep\nreference = reference.c\nspeed_range = 0 1\n' >my.rules
    again
    expect 0 "$MDRIVER" grade class -o grades --rules my.rules
    kept 1
    echo 'a 0 9' >t.rep
    again
    echo 'util_points = 50' >>my.rules
    again
    handin reference.c 'size += 8;'
    again
    again --no-code-rules
    echo '#define SHARED' >class/common.h
    again --no-code-rules
    CFLAGS=-O0 again --no-code-rules
}

test_a_reference_that_fails_when_timed_stops_the_run() {
    handin class/a.c
    # Only a timed replay leaves a payload unwritten.
    handin reference.c 'if (size == 9 && *(int *)((char *)mem_heap_hi() - 3) == 0) abort();'
    printf 'a 0 8\na 1 9\n' >t.rep
    printf 'traces = t.rep\nreference = reference.c\nspeed_range = 0 1\n' >my.rules
    expect 2 "$MDRIVER" --allocator naive --rules my.rules
    has err 'the reference allocator failed'
    expect 2 "$MDRIVER" grade class -o grades --rules my.rules
    has err 'the reference allocator failed while it was timed'
    same "$(find grades -type f)" ''
}

test_a_change_of_our_headers_or_the_runner_grades_again() {
    mkdir home
    for name in Makefile mm.h memlib.h memlib.c config.h driver rules allocators mm.c; do
        cp -R "$ROOT/$name" home
    done
    copy_cache home
    blank a.c
    export HEAPLAB_HOME="$PWD/home"
    grade
    for file in mm.h driver/runner/check.c; do
        grade
        kept 1
        echo >>"home/$file"
        grade
        kept 0
    done
}

# released.saved is a grade as the first release saved it. It gets today's key, in its first and its
# last line, since the reader would otherwise stop at the first.
test_a_folder_of_an_earlier_release_opens() {
    handin class/a.c
    grade
    mv grades/.saved/a.txt today.saved
    key=$(head -n 1 today.saved)
    put_saved() { sed "1s/.*/$key/; \$s/.*/$key/" "$1" >grades/.saved/a.txt; }
    put_saved today.saved
    grade
    kept 1
    put_saved "$ROOT/tests/grade/released.saved"
    rm grades/.saved/terms
    echo old | tee grades/grades.csv grades/feedback/a.txt >grades/notes.txt
    grade
    kept 0
    verdict a ok
    has grades/feedback/a.txt '^Score: +[1-9]'
    has grades/grades.csv '^name,perf_index,max_points,util,kops,relative_speed,perturbed_util,verdict,message,look,noisy,late,id,file,rules,compiler,checksum,'
    has grades/notes.txt old
    has grades/earlier/grades-1/grades.csv old
    has grades/earlier/grades-1/feedback/a.txt old
}

test_grades_on_other_terms_are_kept() {
    handin class/a.c
    grade --rules course-checkpoint
    cp -R grades first
    echo stale >grades/upload.csv
    expect 2 "$MDRIVER" grade class -o grades --upload canvas --sheet grades/upload.csv
    has err 'upload.csv: is an input'
    grade --rules course-checkpoint
    same "$(find grades/earlier -type f)" grades/earlier/upload-1/upload.csv
    grade --rules course
    has err 'kept in its folder earlier/course-checkpoint-1'
    diff -r -x .saved first grades/earlier/course-checkpoint-1
    has grades/grades.csv ',course,'
    cp grades/grades.csv second.csv
    grade --rules course -f "$TINY"
    cmp second.csv grades/earlier/course-1/grades.csv
    mkdir mine
    echo mine >mine/grades.csv
    expect 2 "$MDRIVER" grade class -o mine
    has err 'is not a folder that grade wrote'
}

test_bad_usage_is_refused_before_any_work() {
    mkdir class
    touch class/notes.txt file
    expect 2 "$MDRIVER" grade
    expect 2 "$MDRIVER" grade missing
    has err 'missing: No such'
    expect 2 "$MDRIVER" grade class
    has err 'no hand-ins here'
    has err 'notes.txt: it is no C file'
    handin class/a.c
    expect 2 "$MDRIVER" grade class -j 0
    expect 2 "$MDRIVER" grade class -o class
    expect 2 "$MDRIVER" grade class -f "$TINY" -o file/grades
    has err 'choose another folder with -o'
    handin broken.c 'return NULL;'
    printf 'base = 2016\nreference = broken.c\n' >bad.rules
    expect 2 "$MDRIVER" grade class -f "$TINY" --rules bad.rules
    has err 'the reference allocator, broken.c, fails on'
    [ ! -e class-grades ]
}

test_an_allocator_inside_a_folder_is_listed_and_old_feedback_is_moved_aside() {
    mkdir -p class/section/gil
    for file in section/gil/mm.c section/hal.c ida.c; do cp "$ROOT/allocators/naive.c" class/$file; done
    grade
    same "$(listed skipped)" section/hal.c
    rm class/ida.c
    grade
    [ ! -e grades/feedback/ida.txt ]
    [ -s grades/earlier/feedback-1/ida.txt ]
}

run_tests
