#!/bin/sh
# The main job's flags and formats, compare, and how the driver ends.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

TINY=$ROOT/traces/tiny-split.rep
TREE=$ROOT/traces/tree.rep

test_the_default_run_keeps_the_2002_lines() {
    expect 0 "$MDRIVER" -avg
    has out '^trace +valid +util +ops +secs +Kops'
    has out '^ 0 +yes +[0-9]+% +[0-9]+ +[0-9.]+ +[0-9]+ +[0-9.]+x +alternate.rep$'
    has out '^Total +[0-9]+% +[0-9]+ +[0-9.]+ +[0-9]+'
    has out '^Perf index = 5[0-9] \(util\) \+ 40 \(thru\) = 9[0-9]/100$'
    has out "^correct:$(find "$ROOT/traces" -name '*.rep' | wc -l)$"
    has out '^perfidx:9[0-9]$'
    lacks out "Team|$(printf '\033')"
}

test_utilization_is_peak_over_heap() {
    printf 'a 0 24\nf 0\na 1 56\n' >t.rep
    expect 0 "$MDRIVER" --allocator naive --format json t.rep
    same "$(field peak_bytes) $(field heap_bytes)" '56 96'
    holds "($(field util) - 56 / 96) ^ 2 < 1e-12"
    holds "($(field util_points) - 35) ^ 2 < 1e-9"
    expect 0 "$MDRIVER" --allocator naive --format json --scale 2 t.rep
    same "$(field peak_bytes)" 112
}

test_verbosity_and_tabs() {
    expect 0 "$MDRIVER" -v 0 -f "$TREE"
    lacks out 'Total|Team'
    expect 0 "$MDRIVER" -V -f "$TREE" -f "$TINY"
    has out '^Team Name:heaplab'
    has out 'tree.rep, peak [0-9]+ of [0-9]+ bytes'
    has out 'tiny-split.rep \(not scored\)'
    expect 0 "$MDRIVER" -T "-f$TREE"
    has out "$(printf '^0\tyes\t[0-9]+%%\t12000\t')"
}

test_libc_too() {
    expect 0 "$MDRIVER" -l "$TREE"
    same "$(grep '^Results' out | xargs)" 'Results for libc malloc: Results for mm malloc:'
}

test_check_only() {
    expect 0 "$MDRIVER" -c "$TREE" --format json
    same "$(field valid) $(field secs) $(field perf_index)" 'true null null'
}

test_the_built_in_rules() {
    for rules in '2002 8 20971520 null' '2013 8 104857600 null' '2016 16 104857600 seglist' \
        '2016-checkpoint 16 104857600 seglist'; do
        expect 0 "$MDRIVER" --rules "${rules%% *}" --format json -c "$TINY"
        same "$(field alignment) $(field max_heap) $(field reference)" "${rules#* }"
    done
    expect 0 "$MDRIVER" -C "$TREE"
    has out '^Perf index = 20 \(util\)'
    echo 'a 0 21000000' >big.rep
    expect 1 "$MDRIVER" --rules 2002 big.rep
    has out 'whatever the allocator does'
    expect 0 "$MDRIVER" --rules 2002 --max-heap 64G big.rep
}

test_the_checkpoint_flag_never_drops_a_rules_file() {
    echo 'alignment = 8' >2016-fall.rules
    expect 2 "$MDRIVER" rules -p --rules 2016-fall.rules
    has err "'2016-fall.rules' have none"
    echo 'util_points = 7' >2016-fall-checkpoint.rules
    for row in 2016-fall.rules=7 2016=20 course=30 course-checkpoint=30 default=20; do
        expect 0 "$MDRIVER" rules -p --rules "${row%=*}"
        has out "^util_points = ${row#*=}$"
    done
}

test_build_reads_its_conditions_as_a_run_does() {
    expect 0 "$MDRIVER" build --allocator naive --align 4
    expect 2 "$MDRIVER" build --allocator naive --library --align 16
    has err 'drop --align'
}

# This bug needs the checker to have run in the first pass, as it has for the verdict.
test_a_repeat_of_the_second_pass_is_the_replay_that_failed() {
    cat >bug.c <<'END'
#include "memlib.h"
#include "mm.h"
static int passes, checked;
int mm_init(void) { return passes++, 0; }
void *mm_malloc(size_t n) { return passes > 1 && checked ? NULL : mem_sbrk((n + 31) & ~15u); }
void mm_free(void *p) { (void)p; }
void *mm_realloc(void *p, size_t n) { return (void)p, mm_malloc(n); }
bool mm_checkheap(int line) { return (void)line, checked |= passes == 1, true; }
END
    printf '1\n2\n4\n16\na 0 8\na 1 8\nf 0\nf 1\n' >four.rep
    "$MDRIVER" shrink -D --allocator bug.c four.rep -o small.rep >out 2>&1 || true
    [ -f small.rep ] || fail "$(cat out)"
    same "$(grep -c '^[af] ' small.rep)" 1
}

test_names_stay_text() {
    # shellcheck disable=SC2016
    name=$(printf '=a "b", $(c)\033.rep')
    cp "$TINY" "./$name"
    expect 0 "$MDRIVER" --format json "$name"
    has out '"name": "=a \\"b\\", \$\(c\)\\u001b.rep"'
    expect 0 "$MDRIVER" --format csv "$name"
    has out "^\"'=a \"\"b\"\", "
    expect 0 "$MDRIVER" "$name"
    lacks out "$(printf '\033')"
}

test_bad_usage() {
    for flags in --alocator -z -f '--align 12' '--max-heap 20Q' '-d 3' '-s soon' '--format xml' \
        '--rules 1999' '--allocator best' '--allocator gone.c' '--version=2' -7 -v12 --format \
        '--speed fast' shrnk; do
        # shellcheck disable=SC2086
        expect 2 "$MDRIVER" $flags
        has err '^mdriver: .'
        [ ! -s out ]
    done
    has err 'nearest subcommand is shrink'
}

test_flags_as_the_course_drivers_take_them() {
    for row in '-v0=0' '-v 0=0' '-av0=0' '-va=1' '-v=1' '-v 1 -v 0=0'; do
        # shellcheck disable=SC2086
        expect 0 "$MDRIVER" ${row%=*} --allocator=naive -c"$TINY"
        same "$row $(grep -c '^ 0  *yes' out || true)" "$row ${row#*=}"
    done
    expect 0 "$MDRIVER" rules -f "$TINY" --align 16 --max-heap=3M -s 7 -D --speed work
    same "$(sed -nE 's/^(alignment|max_heap|timeout|check_depth|speed_measure) = //p' out | xargs)" \
        '16 3145728 7 2 work'
}

test_help_and_version() {
    expect 0 "$MDRIVER" --version
    has out '^mdriver \(heaplab\) [0-9]'
    expect 0 "$MDRIVER" -h
    sed -n 's/^  mdriver \([a-z]*\) .*/\1/p' out >names
    has names compare
    while read -r name; do
        expect 0 "$MDRIVER" "$name" --help
        has out "^Usage: mdriver $name "
    done <names
}

test_compare() {
    expect 0 "$MDRIVER" compare -f "$TREE" --rounds 4 implicit libc
    has out '^  implicit +[0-9.]+% +[0-9]+ +[0-9]+ +0\.[0-9]+ +[0-9.]+ to +[0-9.]+  slower$'
    has out '^  libc +~[0-9.]+% .* baseline$'
    has out 'libc has no sbrk heap'
    plant naive '/memcpy(moved/d'
    expect 1 "$MDRIVER" compare -f "$ROOT/traces/tiny-realloc.rep" --format csv mm bug.c
    has out '^overall,bug.c,,.*realloc-lost-data'
    expect 2 "$MDRIVER" compare -f "$TINY" mm libnothing.so.1
    has err 'libnothing.so.1: cannot be loaded'
}

test_compare_names_the_worst_trace() {
    expect 0 "$MDRIVER" compare -f "$TREE" -f "$ROOT/traces/grow.rep" --rounds 2 seglist mm
    sed -n '/^lowest utilization$/,$p' out >lowest
    has lowest '^  seglist +34\.7%  grow\.rep$'
    has lowest '^  mm[.c]* +9[0-9.]+%  tree\.rep$'
}

test_compare_with_a_shared_library() {
    LD_PRELOAD=libmimalloc.so.2 env true 2>&1 | grep -q . && skip 'needs libmimalloc2.0'
    expect 0 "$MDRIVER" compare -f "$TREE" --rounds 2 --format json mm libmimalloc.so.2
    has out '"footprint": "resident"'
}

test_a_full_disk_and_a_closed_pipe() {
    [ -w /dev/full ] || skip 'needs /dev/full'
    "$MDRIVER" -c "$TINY" >/dev/full 2>err || status=$?
    same "$status" 2
    has err 'cannot write'
    echo precious >out.rep
    (ulimit -f 8 && expect 2 "$MDRIVER" gen tree -o out.rep)
    same "$(cat out.rep) $(find . -type f | wc -l)" 'precious 3'
    same "$("$MDRIVER" gen tree --ops 100000 2>err | head -n 1)" 1
}

test_a_signal_leaves_nothing_behind() {
    need pgrep
    plant naive 's/^    header->freed = 0;/    puts("spinning"); for (;;) continue;/'
    mkdir tmp
    TMPDIR=$PWD/tmp "$MDRIVER" --allocator bug.c -s 0 "$TINY" >out 2>err &
    until grep -q spinning err; do kill -0 $! && sleep 0.05; done
    runner=$(pgrep -P $!)
    kill $!
    wait $! || status=$?
    same "$status $(ls tmp)" '143 '
    if kill -0 "$runner"; then fail 'the runner lives on'; fi
}

test_a_small_address_space() {
    # shellcheck disable=SC3045
    ulimit -v 300000 || skip 'needs ulimit -v'
    expect 0 "$MDRIVER" "$TREE"
    has err 'could be reserved'
}

test_gdb_stops_in_the_allocator() {
    need gdb
    gdb -batch -ex run --args true 2>&1 | grep -q 'exited normally' || skip 'needs ptrace'
    gdb -batch -ex 'set breakpoint pending on' -ex 'break mm_realloc' -ex run -ex bt \
        --args "$MDRIVER" -c "$ROOT/traces/tiny-realloc.rep" >out 2>&1
    has out '^#0 .*mm_realloc \(.*request=.* at .*mm.c:'
    plant explicit '/^    if (next != NULL)/d'
    gdb -batch -ex run --args "$MDRIVER" --allocator bug.c -c "$TINY" >out 2>&1 || true
    has out 'received signal SIGSEGV'
    has out 'links_of.next.->prev = prev'
}

test_an_output_replaces_only_its_own_kind_and_no_input() {
    cp "$ROOT/allocators/naive.c" mm.c
    cp "$ROOT/traces/tiny-split.rep" t.rep
    for name in link.rep link.png; do ln -s mm.c $name; done
    for name in mm.c link.rep link.png; do
        for command in 'gen tree' 'shrink t.rep' stress 'view t.rep' build 'grade .'; do
            # shellcheck disable=SC2086
            expect 2 "$MDRIVER" $command -o $name
            has err "$name: is there already, and is not"
        done
        expect 2 "$MDRIVER" record -o $name -- touch ran
    done
    expect 2 "$MDRIVER" plot sizes t.rep -o link.png
    has err 'is not a picture'
    cmp mm.c "$ROOT/allocators/naive.c"
    [ ! -e ran ]
    expect 2 "$MDRIVER" shrink -f t.rep -o ./t.rep
    has err 'is an input'
    expect 2 "$MDRIVER" record -o t.rep -- cat t.rep
    has err 'is an input'
    : >plain
    for seed in 1 2; do "$MDRIVER" gen tree --ops 20 --seed $seed -o plain; done
    "$MDRIVER" gen tree --ops 20 --seed 2 | cmp - plain
    for command in 'view t.rep -o page' 'build -o runner'; do
        # shellcheck disable=SC2086
        for name in naive implicit; do expect 0 "$MDRIVER" $command --allocator $name; done
    done
}

run_tests
