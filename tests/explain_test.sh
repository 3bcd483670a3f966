#!/bin/sh
# mdriver explain: the breakdown, the advice, and the frames.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=tests/explain/lib.sh
. "$ROOT/tests/explain/lib.sh"

TRACES=$ROOT/traces

# blind FILE: writes blind.c, that allocator without its mm_walk.
blind() { sed 's/^void mm_walk/void unused_walk/' "$1" >blind.c; }

figures() { expect 0 "$MDRIVER" explain --format json "$@"; }

parts() {
    for part in payload padding small_gaps holes top growth_after_peak; do field $part; done | xargs
}

cause() {
    figures --allocator "$1" "$2"
    field cause
}

# The numbers of the requests whose frames are in `out`.
visited() { sed -n 's/.*, request \([0-9]*\) of .*/\1/p' out | xargs; }

# 8 bytes of start, then blocks of 112, 208, 24 and 48 bytes; the last request adds 16.
known_heap() {
    requests t.rep 'a 0 100' 'a 1 200' 'a 2 10' 'a 3 40' 'f 1' 'f 3' 'a 4 300' 'f 0' 'a 5 8'
}

test_a_known_heap_is_split_exactly() {
    known_heap
    quirk NONE
    figures --allocator NONE.c t.rep
    same "$(parts)" "410 14 32 256 0 16"
    same "$(field heap_bytes) $(field request) $(field headers) $(field own_data)" "728 7 24 8"
    same "$(field exact) $(field inferred_tags) $(grep -c '"inferred"' out)" "true false 0"
    same "$(sed -n '/hole_sizes/,/]/s/[^0-9]//gp' out | xargs)" "32 63 1 48 128 255 1 208"
}

test_without_a_walk_the_tags_are_inferred() {
    known_heap
    blind "$ROOT/tests/explain/bump.c"
    figures --allocator blind.c t.rep
    same "$(field exact) $(field inferred_tags) $(parts)" "false true 410 14 32 256 0 16"
    has out '"holes": "inferred"'
}

test_inferred_tags_show_splits_merges_and_lists() {
    requests t.rep 'a 0 100' 'a 1 100' 'a 2 100' 'f 0' 'f 1'
    expect 0 "$MDRIVER" explain --allocator "$ROOT/tests/diagnosis/classes.c" t.rep
    tr -s ' \n' '  ' <out >words
    has words '8-byte headers with a previous-used bit, footers in free blocks, and doubly linked'
    figures --allocator "$ROOT/tests/diagnosis/classes.c" --at 2 t.rep
    json_is inferred_tags true
    json_is events.1 'Split at 192: free 3984 -> used 112 + free 3872.'
    figures --allocator "$ROOT/tests/diagnosis/classes.c" --at 5 t.rep
    same "$(json lists.0.chain.0) $(json blocks.1.name) $(json blocks.1.bytes)" "80 80 224"
}

test_free_blocks_side_by_side_are_named() {
    sed 's/if (!USED(HEADER(NEXT(bp))))/if (0)/; s/if (!USED(HEADER(bp) - WORD))/if (0)/' \
        "$ROOT/tests/diagnosis/rover.c" >apart.c
    "$MDRIVER" gen coalesce --ops 2000 -o t.rep
    expect 0 "$MDRIVER" explain --allocator apart.c t.rep
    tr -s ' \n' '  ' <out >words
    has words 'free blocks lie side by side. Request [0-9]+ grew .* free blocks side by side from'
}

test_without_a_walk_or_a_used_bit_the_gaps_are_inferred() {
    known_heap
    sed 's/|= FREED/|= 0/' "$ROOT/tests/explain/bump.c" >unmarked.c
    blind unmarked.c
    figures --allocator blind.c t.rep
    same "$(parts)" "410 14 16 272 0 16"
    has out '"holes": "inferred"'
    has out '"payload": "measured"'
    expect 0 "$MDRIVER" explain --allocator blind.c t.rep
    has out '^  holes +272 +37.4%  inferred'
    has out '^  bytes in the heap +728 '
    same "$(cat err)" ""
}

test_parts_add_up_to_the_scored_heap_for_every_allocator() {
    "$MDRIVER" gen strings --ops 1500 -o t.rep
    for allocator in naive implicit explicit seglist pool mm; do
        for alignment in 8 16; do
            set -- --allocator $allocator --align $alignment
            expect 0 "$MDRIVER" "$@" --format json -c t.rep
            heap=$(field heap_bytes) peak=$(field peak_bytes)
            figures "$@" t.rep
            same "$(($(parts | tr ' ' +))) $(field payload)" "$heap $peak"
            same "$allocator $(field exact)$(cat err)" "$allocator true"
        done
    done
}

test_inference_comes_close_to_the_walk() {
    blind "$ROOT/allocators/seglist.c"
    figures --allocator seglist "$TRACES/random.rep"
    exact=$(field holes)
    figures --allocator blind.c "$TRACES/random.rep"
    holds "$(field holes) > 0.95 * $exact && $(field holes) < 1.05 * $exact"
}

test_each_loss_gets_its_own_advice() {
    requests pair.rep 'a 0 5000' 'a 1 5000' 'f 0' 'f 1'
    blind "$ROOT/allocators/seglist.c"
    for allocator in seglist blind.c; do
        same "$(cause $allocator pair.rep)" overgrowth
        same "$(cause $allocator "$TRACES/tree.rep")" tags
        same "$(cause $allocator "$TRACES/grow.rep")" realloc-blocked
    done
    same "$(cause explicit "$TRACES/alternate.rep")" mixed-sizes
    same "$(cause naive "$TRACES/queue.rep")" no-reuse
    same "$(cause mm pair.rep)" none
    quirk DOUBLES
    same "$(cause DOUBLES.c pair.rep)" rounding
}

test_without_a_trace_it_explains_the_whole_set() {
    mkdir set
    cp "$TRACES/tree.rep" "$TRACES/alternate.rep" set
    figures --allocator explicit -t set
    same "$(json traces) $(json traces.0.name) $(json advice.0.cause)" "2 alternate.rep mixed-sizes"
    lost=$(sed -n '/alternate.rep/,/]/s/.*"bytes": //p' out | paste -s -d + -)
    holds "(($lost) / $(json traces.0.heap_bytes) + $(json traces.0.util) - 1) ^ 2 < 1e-8"
    expect 0 "$MDRIVER" explain --allocator explicit -t set
    has out '^ +5[0-9]%  alternate.rep +4[0-9]%  small blocks lie between'
    quirk CRASHES
    expect 1 "$MDRIVER" explain --allocator CRASHES.c -d 0 "$TRACES/tiny-split.rep" tiny-realloc
    has out '^ERROR'
}

test_a_bare_name_is_a_file_or_else_a_trace_of_the_set() {
    expect 0 "$MDRIVER" --allocator naive -c tiny-split --format json
    json_is traces.0.name tiny-split.rep
    figures --allocator naive tiny-split
    json_is ops 14
    mkdir set
    requests set/tiny-split.rep 'a 0 1' 'a 1 1'
    figures --allocator naive -t set tiny-split.rep
    json_is ops 2
    requests tiny-split.rep 'a 0 1'
    figures --allocator naive tiny-split.rep
    json_is ops 1
    expect 2 "$MDRIVER" explain no-such.rep
    has err no-such.rep
}

test_needless_growth_is_named() {
    requests t.rep 'a 0 100' 'a 1 8' 'a 2 100' 'a 3 8' 'f 0' 'f 2' 'a 4 150' 'a 5 9000'
    figures --allocator naive t.rep
    json_is growth.growths 6
    json_is growth.needless 1
    for pair in request=7 grew_by=160 in_gaps=232 largest_gap=120; do
        json_is "growth.requests.0.${pair%=*}" "${pair#*=}"
    done
}

test_moves_are_named_with_the_bytes_copied() {
    requests t.rep 'a 0 100' 'a 1 8' 'r 0 90' 'r 0 300' 'r 1 500'
    figures --allocator implicit --list 1 t.rep
    for pair in reallocs=3 moved=2 bytes_copied=98 requests=1 requests.0.request=4 \
        requests.0.copied=90 requests.0.from=16 requests.0.to=144; do
        json_is "realloc.${pair%=*}" "${pair#*=}"
    done
}

test_the_whole_account_and_a_whole_frame() {
    requests t.rep 'a 0 100' 'a 1 8' 'a 2 100' 'r 0 300' 'f 2' 'r 1 500' 'a 3 3600' 'a 4 150'
    expect 0 "$MDRIVER" explain --allocator explicit t.rep
    golden explain-account
    expect 0 "$MDRIVER" explain --allocator explicit --at 6 "$TRACES/tiny-split.rep"
    golden explain-frame
}

test_utilization_is_the_scored_one_under_a_floor() {
    known_heap
    echo 'util_floor = 600' >floor.rules
    expect 0 "$MDRIVER" --rules floor.rules --allocator naive --format json -c t.rep
    scored=$(json traces.0.util)
    figures --rules floor.rules --allocator naive t.rep
    json_is util "$scored"
    holds "$scored > $(json peak_bytes) / $(json heap_bytes) + 0.1"
}

test_payloads_may_lie_four_bytes_apart() {
    requests t.rep 'a 0 4' 'a 1 4' 'a 2 1' 'f 1' 'a 3 12' 'a 4 4'
    cp "$ROOT/tests/explain/packed.c" .
    echo "alignment = 4" >four.rules
    figures --rules four.rules --allocator packed.c t.rep
    json_is heap_bytes 28
    sed 's/return mem_sbrk(\(.*\));/return (char *)mem_sbrk(\1) - (size == 12 ? 4 : 0);/' packed.c >overlaps.c
    expect 1 "$MDRIVER" --rules four.rules --allocator overlaps.c --format json -c t.rep
    json_is traces.0.error.kind overlap
}

test_frames_show_tags_splits_merges_and_chains() {
    set -- --allocator explicit "$TRACES/tiny-split.rep" --at
    figures "$@" 0
    same "$(json blocks.1.kind) $(json blocks.3.kind) $(json blocks.3.address)" "prologue epilogue 4108"
    figures "$@" 6
    same "$(json blocks.3.address) $(json blocks.3.name) $(json blocks.3.bytes)" "124 128 64"
    same "$(json lists.0.chain.0) $(json lists.0.chain.1)" "192 1056"
    figures "$@" 9
    json_is events.1 'Coalesce at 16: free 112 + used 64 + free 456 -> free 632.'
}

test_keys_move_through_the_trace() {
    known_heap
    printf 'nnb5\nhhHms?eg 2\n\033[Cq n' >keys
    expect 0 "$MDRIVER" explain --allocator naive --step t.rep <keys
    same "$(visited)" "1 2 3 2 5 7 9 7 7 0 9 2 3"
    printf 'hn' >keys
    expect 0 "$MDRIVER" explain --allocator naive --step --at 9 t.rep <keys
    has out 'does not grow again'
    has out 'no later request'
}

test_a_terminal_gets_colour_and_its_mode_back() {
    script -qec true /dev/null >/dev/null 2>&1 || skip "needs util-linux's script"
    known_heap
    # shellcheck disable=SC2016 # for the shell that script starts
    printf 'nq\n' | NO_COLOR='' TERM=xterm script -qec \
        'stty -g >before; "$MDRIVER" explain --step t.rep; stty -g >after' /dev/null >out
    same "$(visited)" "1 2"
    has out ';7m#'
    same "$(cat after)" "$(cat before)"
}

test_a_failing_allocator_is_explained_up_to_the_failure() {
    known_heap
    for name in OVERLAPS VANISHES REMEMBERS; do quirk $name; done
    expect 1 "$MDRIVER" explain --allocator OVERLAPS.c t.rep
    has out 'in the 3 requests before it fails'
    has out '^ERROR .*t.rep:4'
    expect 1 "$MDRIVER" explain --allocator VANISHES.c --at 8 t.rep
    same "$(visited)" 4
    expect 1 "$MDRIVER" explain --allocator REMEMBERS.c --format json t.rep
    same "$(field valid) $(field kind)" "false outside-heap"
    echo 'not C' >broken.c
    expect 1 "$MDRIVER" explain --allocator broken.c --format json t.rep
    same "$(field kind)" build
}

test_a_wrong_walk_is_reported_and_done_without() {
    known_heap
    for name in WALK_SHORT WALK_CRASHES; do
        quirk $name
        figures --allocator $name.c t.rep
        has err 'mm_walk (left no room for the payload|crashed).*going on without it'
        # A walk that crashes at once leaves time to infer the tags.
        if [ $name = WALK_SHORT ]; then gaps='16 272'; else gaps='32 256'; fi
        same "$(field exact) $(parts)" "false 410 14 $gaps 0 16"
    done
}

test_a_trace_without_payload_has_nothing_to_improve() {
    requests t.rep 'a 0 0' 'f 0'
    expect 0 "$MDRIVER" explain --allocator naive t.rep
    has out 'nothing to improve'
    lacks out 'nan'
    expect 0 "$MDRIVER" explain --allocator naive --at 2 t.rep
    has out 'no payload to place or to free'
}

test_bad_usage_is_refused() {
    known_heap
    expect 2 "$MDRIVER" explain --at 1
    has err 'name one trace'
    expect 2 "$MDRIVER" explain --at 10 t.rep
    has err 'from 0 to 9'
    expect 2 "$MDRIVER" explain --step --format json t.rep
    expect 2 "$MDRIVER" explain --allocator libc t.rep
    has err 'no sbrk heap'
}

test_a_bump_allocator_is_told_to_reuse_even_on_a_tiny_trace() {
    same "$(cause naive "$TRACES/tiny-split.rep")" no-reuse
}

run_tests
