#!/bin/sh
# mdriver record.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"

SUBJECT=$ROOT/build/tests/preload/subject

record() {
    wanted_status=$1
    shift
    expect "$wanted_status" "$MDRIVER" record -o t.rep "$@"
}

# replays FILE: the driver finds it valid, with the requests and the peak that its header says.
replays() {
    "$MDRIVER" -c "$1" --format json >replay.json 2>replay.err || fail "$(cat replay.*)"
    same "$(field ops replay.json) $(field peak_bytes replay.json)" "$(sed -n 3,4p "$1" | xargs)"
}

# sizes FILE: the sizes that mark the subject's requests.
sizes() { awk 'NF == 3 && $3 ~ /^[123]00[0-9]$/ { print $3 }' "$1" | xargs; }

# wait_for FILE
wait_for() {
    for _ in $(seq 500); do
        [ ! -s "$1" ] || return 0
        sleep 0.02
    done
    fail "$1 never came"
}

test_every_call_is_seen_and_failed_ones_are_not() {
    record 0 -- "$SUBJECT" every_call
    same "$(xargs <t.rep)" "1 3 15 3030 a 0 1001 a 1 1002 r 0 1003 r 0 1004 a 2 1005 f 2 \
a 2 1024 f 2 a 2 1007 f 2 a 2 1008 f 2 f 0 a 0 1009 f 1"
    same "$(cat out err)" ""
    replays t.rep
}

test_calloc_is_told_apart_on_request() {
    record 0 --calloc -- "$SUBJECT" every_call
    same "$(grep '^c' t.rep)" "c 1 1002"
    replays t.rep
}

test_a_request_before_libc_has_started() {
    getconf GNU_LIBC_VERSION >/dev/null 2>&1 || skip "needs glibc"
    record 0 -- "$SUBJECT" early
    has t.rep '^a 0 999$'
}

test_new_and_delete() {
    need "${CXX%% *}"
    cat >new.cpp <<'END'
#include <new>
int main() {
    ::operator delete(::operator new(1001));
    ::operator delete[](::operator new[](1002));
    ::operator delete(::operator new(1003, std::nothrow));
    ::operator delete(::operator new(1008, std::align_val_t(16)), std::align_val_t(16));
}
END
    $CXX -std=c++17 new.cpp -o new
    record 0 -- ./new
    same "$(tail -n 8 t.rep | cut -d ' ' -f 1,3 | xargs)" "a 1001 f a 1002 f a 1003 f a 1008 f"
}

# Had a free and an allocation of one address swapped places, a realloc would find no block.
test_threads_give_one_consistent_order() {
    record 0 -- "$SUBJECT" threads
    same "$(grep -c '^a .* 1001$' t.rep) $(grep -c '^r ' t.rep)" "80000 80000"
    same "$(awk '/^r/ { r[$2] = 1 } /^f/ && r[$2] { r[$2] = 0; n++ } END { print n }' t.rep)" 79992
    replays t.rep
}

test_children_stay_out_of_the_trace() {
    record 0 -- "$SUBJECT" family "$SUBJECT" loop 1
    same "$(sizes t.rep)" "2001 2002"
    lacks t.rep '^f'
    same "$(echo ./*.rep)" ./t.rep
}

test_children_get_files_of_their_own() {
    record 0 --children -- "$SUBJECT" family "$SUBJECT" loop 1
    same "$(for file in t.rep t.*-subject.rep; do echo "$(sizes "$file"),"; done | xargs)" \
        "2001 2002, 3001, 3002, 3003 1004, 1001,"
    replays t.4-subject.rep
}

test_fork_never_hangs_and_a_child_spoils_no_trace() {
    for option in --calloc --children; do
        record 0 $option -- "$ROOT/build/tests/preload/fork_test"
        same "$(grep -c '^ok ' out)" 4
        replays t.rep
    done
}

test_more_children_than_rings() {
    # shellcheck disable=SC2016
    record 0 --children -- sh -c 'for i in $(seq 300); do "$0" loop 1; done' "$SUBJECT"
    same "$(cat t.*-subject.rep | grep -c '^a 0 1001$')" 300
}

test_the_trace_ends_at_exec() {
    record 0 -- "$SUBJECT" become "$SUBJECT" loop 1
    same "$(sizes t.rep)" 1004
    has err 'replaced itself'
}

test_a_launcher_gives_way_to_its_program() {
    printf '#!/bin/sh\nexec env A=1 nice "$@"\n' >wrapper
    chmod +x wrapper
    record 0 -- ./wrapper "$SUBJECT" loop 1
    same "$(xargs <t.rep)" "1 1 2 1001 a 0 1001 f 0"
}

test_input_output_and_status_pass_through() {
    echo 'a  b' | record 3 -- sh -c 'cat; echo oops >&2; cat <&5; exit 3' 5<"$ROOT/LICENSE"
    same "$(head -n 1 out) $(cat err)" "a  b oops"
    tail -n +2 out | cmp - "$ROOT/LICENSE"
}

test_a_closed_descriptor_stays_closed_and_notes_stay_out_of_the_trace() {
    "$MDRIVER" record -o t.rep -- "$SUBJECT" become "$SUBJECT" nothing 2>&-
    same "$(xargs <t.rep)" "1 1 1 1004 a 0 1004"
    record 1 -- cat <&-
}

test_a_crash_a_kill_and_exit_keep_the_trace() {
    for ending in 0:7 6:134 9:137 11:139; do
        record "${ending#*:}" -- "$SUBJECT" die 100000 "${ending%:*}"
        same "$(sed -n '3p;$p' t.rep | xargs)" "200001 a 0 1002"
    done
    replays t.rep
}

test_a_signal_to_mdriver_ends_the_program_and_keeps_the_trace() {
    "$MDRIVER" record -o t.rep -- sh -c 'echo $$ >pid; while :; do sleep 0.05; done' 2>err &
    wait_for pid
    kill $!
    expect 143 wait $!
    expect 1 kill -0 "$(cat pid)"
    replays t.rep
}

test_a_long_trace_can_go_to_a_pipe() {
    "$MDRIVER" record -o - -- "$SUBJECT" loop 150000 | cat >piped.rep
    record 0 -- "$SUBJECT" loop 150000
    cmp piped.rep t.rep
}

test_a_static_program_gets_a_message() {
    need_flags -static
    echo 'int main(void) { return 0; }' >static.c
    $CC -static static.c -o static
    for launcher in '' env; do
        # shellcheck disable=SC2086
        record 2 -- $launcher ./static
        has err 'statically linked'
        [ ! -e t.rep ] || fail "a trace was written"
    done
}

test_a_program_with_its_own_malloc_gets_a_message_and_no_trace() {
    getconf GNU_LIBC_VERSION >/dev/null 2>&1 || skip "needs glibc"
    $CC -DBORROWED -fno-pie -no-pie "$ROOT/tests/preload/own_malloc.c" -o borrowed
    record 0 -- ./borrowed
    has t.rep '^a 0 24$'
    cp t.rep before.rep
    $CC "$ROOT/tests/preload/own_malloc.c" -o own
    record 2 -- ./own
    has err 'own has no trace: it has a malloc of its own'
    cmp before.rep t.rep
}

test_a_program_on_another_libc_gets_a_message() {
    need musl-gcc
    getconf GNU_LIBC_VERSION >/dev/null 2>&1 || skip "needs glibc"
    echo 'int main(void) { return 0; }' >other.c
    musl-gcc other.c -o other
    record 2 -- ./other
    has err 'uses musl'
}

test_a_full_disk_is_an_error_and_loses_nothing() {
    echo old >t.rep
    for requests in 5000 500000; do
        expect 2 sh -c 'ulimit -f 8; exec "$@"' sh "$MDRIVER" record -o t.rep -- "$SUBJECT" loop $requests
        has err 'cannot write .*t.rep: File too large'
    done
    same "$(cat t.rep) $(find . -type f | sort | xargs)" "old ./err ./out ./t.rep"
    expect 2 "$MDRIVER" record -o /dev/full -- "$SUBJECT" loop 1
    has err 'No space left'
}

test_bad_usage_runs_nothing() {
    expect 2 "$MDRIVER" record -- touch ran
    has err '-o'
    expect 2 "$MDRIVER" record -o nowhere/t.rep -- touch ran
    has err 'nowhere/t.rep'
    expect 2 "$MDRIVER" record --children -o - -- touch ran
    record 2
    record 2 -- no-such-program
    has err 'cannot run no-such-program'
    same "$(find . -type f | sort | xargs)" "./err ./out"
}

test_random_events_give_a_valid_trace() {
    expect 0 "$ROOT/build/tests/program/transcript_test"
}

run_tests
