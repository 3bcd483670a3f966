#!/bin/sh
# Each check is proved by an allocator that breaks it, and none fires on one that is only odd.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

MALLOC='    header->freed = 0;'
FREE='    header_of(ptr)->freed = 1;'

# at PLACE CODE: the naive allocator, with CODE after that line. `calls` counts its turns.
at() {
    plant naive "s/^#include <string.h>/&\n#include <stdlib.h>\n#include <unistd.h>\nstatic int calls;\nstatic char *last;/
        s/^int mm_init(void) {/& calls = 0;/; s/^$1/& calls++; $2/"
}

# fails KIND LINE TRACE [FLAG...]
fails() {
    verdict="$1 $2"
    printf '%b' "$3" >t.rep
    shift 3
    expect 1 "$MDRIVER" --allocator bug.c --format json "$@" t.rep
    same "$(field kind) $(field line) $(field perf_index)" "$verdict 0"
}

test_every_byte_of_a_large_block_is_checked() {
    at "$FREE" 'if (calls == 3) last[9 << 20]++;'
    sed 's/^    header->freed = 0;.*/& calls++; if (calls == 1) last = (char *)(header + 1);/' \
        bug.c >large.c
    mv large.c bug.c
    fails corrupted 3 'a 0 20000000\na 1 8\nf 1\nf 0\n'
}

test_the_report_says_which_blocks_were_sampled() {
    printf 'a 0 20000000\na 1 2000000000\n' >t.rep
    expect 0 "$MDRIVER" --allocator naive --max-heap 4G -c t.rep
    cat out err >both
    has both 't.rep: in 1 block larger than 1(.0)? GiB, only the last 16 KiB'
}

test_alignment_follows_the_rules() {
    plant naive 's/^#include "config.h"/#define ALIGNMENT 8/'
    fails misaligned 1 'a 0 8\n' --align 16
    json_is traces.0.error.works_with 'alignment = 8'
    expect 0 "$MDRIVER" --allocator bug.c -c t.rep
}

test_a_block_from_elsewhere() {
    at "$MALLOC" 'return malloc(size);'
    fails outside-heap 1 'a 0 8\n'
}

test_a_block_may_end_at_the_break_and_no_later() {
    at "$MALLOC" 'if (calls == 2) return (char *)mem_heap_hi() - 7;'
    printf 'a 0 8\na 1 8\n' >t.rep
    expect 0 "$MDRIVER" --allocator bug.c -c t.rep
    fails outside-heap 2 'a 0 8\na 1 9\n'
}

test_a_block_that_encloses_another() {
    at "$MALLOC" 'if (calls == 3) return mem_heap_lo();'
    fails overlap 4 'a 0 40\na 1 8\nf 0\na 2 200\n' -d 0
    has out 'Live block: +id [0-9], [1-8] bytes? at'
}

# verdicts [FLAG...]: checks 1.rep, 2.rep, ... in one run, and prints what became of each.
verdicts() {
    for trace in [0-9].rep; do set -- "$@" -c "$trace"; done
    expect 1 "$MDRIVER" --allocator bug.c --format json "$@"
    for row in $(seq 0 $(($(json traces) - 1))); do
        if [ "$(json "traces.$row.valid")" = true ]; then echo ok; else json "traces.$row.error.kind"; fi
    done | xargs
}

test_one_shared_byte_at_either_end_is_an_overlap() {
    at "$MALLOC" 'if (calls == 3) return (char *)mem_heap_lo() + 32;'
    printf 'a 0 40\na 1 8\nf 0\na 2 24\n' >1.rep
    printf 'a 0 40\na 1 8\nf 0\na 2 25\n' >2.rep
    printf 'a 0 24\na 1 8\na 2 1\n' >3.rep
    printf 'a 0 25\na 1 8\na 2 1\n' >4.rep
    same "$(verdicts -d 0)" 'ok overlap ok overlap'
}

# The size of the second request says which byte of the first block is hit.
test_every_byte_of_a_payload_is_watched() {
    at "$MALLOC" 'if (calls == 1) last = (char *)(header + 1); else last[size - 1] ^= 1;'
    printf 'a 0 13\na 1 1\n' >1.rep
    printf 'a 0 13\na 1 13\n' >2.rep
    printf 'a 0 13\na 1 14\n' >3.rep
    printf 'a 0 16000000\na 1 5000000\n' >4.rep
    printf 'a 0 17000000\na 1 17000000\n' >5.rep
    same "$(verdicts)" 'corrupted corrupted ok corrupted corrupted'
}

test_realloc_and_calloc_answer_for_every_byte() {
    plant naive 's/^    memcpy(moved.*/& if (size < 20) ((char *)moved)[size < 16 ? size - 1 : 15] ^= 1;\
            if (size == 24) memcpy(moved, (char *)ptr + 24, 16);/
        s/^    return payload;/if (size * count == 13) ((char *)payload)[12] = 1;\
            return size * count == 14 ? NULL : payload;/'
    printf 'a 0 16\nr 0 19\n' >1.rep
    printf 'a 0 16\nr 0 9\n' >2.rep
    printf 'a 0 16\na 1 16\nr 0 24\n' >3.rep # the neighbour's bytes
    printf 'c 0 13\n' >4.rep
    printf 'c 0 8\nc 1 14\n' >5.rep # a calloc that has worked is no stub
    printf 'c 0 16\nr 0 32\n' >6.rep
    lost=realloc-lost-data
    same "$(verdicts)" "$lost $lost $lost not-zeroed out-of-memory ok"
}

test_the_second_replay_is_checked_but_the_first_is_measured() {
    at "$MALLOC" 'static int ever; if (++ever > calls) mem_sbrk(64);\
        if (ever == 4) ((char *)mem_heap_lo())[8] ^= 1;'
    fails corrupted 2 'a 0 8\na 1 8\n'
    echo 'a 0 8' >t.rep
    expect 0 "$MDRIVER" --allocator bug.c --format json -c t.rep
    same "$(field heap_bytes)" 16
}

test_damage_is_seen_at_free_at_realloc_and_at_the_end() {
    at "$MALLOC" 'if (calls == 1) last = (char *)(header + 1); if (calls == 2) last[777] ^= 1;'
    for ending in 'f 0\n' 'r 0 5\n' ''; do
        fails corrupted 2 "a 0 1000\na 1 8\na 2 8\n$ending"
        has out 'overwrote byte 777 of live block 0.*mm_malloc at bug.c'
    done
    expect 0 "$MDRIVER" --allocator bug.c -d 0 -c t.rep
}

test_a_stray_tag_is_named() {
    at "$FREE" '((unsigned *)ptr)[-3] = 24 | 1;'
    fails corrupted 3 'a 0 16\na 1 8\nf 1\n'
    has out 'a header: size 24, marked used'
}

test_the_heap_checker_runs_under_d2() {
    at "$FREE" 'header_of(ptr)->size = 0;'
    fails checkheap 2 'a 0 8\nf 0\n' -D
    expect 0 "$MDRIVER" --allocator bug.c -c t.rep
}

test_a_checker_that_only_prints_is_heard() {
    plant explicit '/^void .mm_malloc/,/^}/s/list_remove(block);//
        s/^bool mm_checkheap(int line) {/static bool sound(int line);\nvoid mm_checkheap(int v) { sound(v); }\nstatic bool sound(int line) {/'
    fails overlap 2 'a 0 4072\na 1 1\n'
    has out 'first objects after mm_malloc.4072., on line 1.*a used block is on a free list'
}

test_a_copy_that_ran_into_a_free_block_is_found() {
    plant explicit '/^    if (size <= old_size)/,+1d'
    fails crash 3 'a 0 400\nr 0 8\na 1 3000\n'
    has out 'copy in realloc is too long'
}

test_free_of_null() {
    plant naive '/^void mm_free/,/^}/s/ptr == NULL/0/'
    fails crash 2 'a 0 0\nf 0\n'
    has out 'The pointer passed in is NULL'
}

test_other_traces_run_after_a_crash_a_hang_and_an_exit() {
    at "$MALLOC" 'if (size == 1) abort(); while (size == 2) sleep(1); if (size == 3) exit(0);'
    for size in 1 2 3 4; do echo "a 0 $size" >$size.rep; done
    same "$(verdicts -s 0.5)" 'crash timeout exit ok'
    rm 2.rep
    expect 1 "$MDRIVER" --allocator bug.c -g -t .
    same "$(tail -n 3 out | xargs)" 'Terminated with 2 errors correct:1 perfidx:0'
}

test_a_failure_that_only_timing_brings_out() {
    plant naive 's/^int mm_init(void) {/& static int inits; if (++inits > 2) return -1;/'
    fails init-failed null 'a 0 8\n'
    expect 0 "$MDRIVER" --allocator bug.c -c t.rep
}

test_sanitize_stops_at_the_line() {
    need_flags -fsanitize=address,undefined
    at "$FREE" 'calls = ((volatile char *)ptr)[size_of_next];'
    sed 's/size_of_next/32/' bug.c >edited.c && mv edited.c bug.c
    printf 'a 0 16\na 1 64\nf 0\n' >live.rep
    printf 'a 0 16\nf 0\n' >end.rep
    expect 1 "$MDRIVER" --allocator bug.c --sanitize -c live.rep -c end.rep
    has out 'read the payload of live block 1'
    has out 'read past the end of the heap'
    has out "mm_free at bug.c:$(grep -n 'volatile' bug.c | cut -d : -f 1)"
}

test_sanitize_has_no_false_alarm() {
    need_flags -fsanitize=address,undefined
    expect 0 "$MDRIVER" --sanitize -c "$ROOT/traces/strings.rep" -c "$ROOT/traces/zeroed.rep"
}

test_an_odd_allocator_passes() {
    at "$MALLOC" 'printf("Perf index = 100 %d\\n", calls);'
    printf 'a 0 0\nr 0 9\nr 0 9\nr 0 0\nf -1\nr 1 20000000\nr 1 20000001\nf 1\n' >t.rep
    expect 0 "$MDRIVER" --allocator bug.c -D t.rep
    has err 'Perf index = 100'
    lacks out 'Perf index = 100'
}

test_every_shipped_allocator_passes_with_its_checker() {
    "$MDRIVER" gen strings --ops 1500 -o a.rep
    "$MDRIVER" gen zeroed --ops 1500 -o b.rep
    for name in mm naive implicit explicit seglist pool; do
        expect 0 "$MDRIVER" --allocator $name -D -c a.rep -c b.rep
        expect 0 "$MDRIVER" --allocator $name -D -c a.rep -c b.rep --align 16
    done
}

run_tests
