#!/bin/sh
# mm.c and fast.c: their behaviour, their checkers, and the course rules that they keep.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"

BUILT=$ROOT/build/tests/mm
emulator=

# both PROGRAM [ARG]: runs it at each alignment.
both() {
    program=$1
    shift
    for alignment in 8 16; do
        status=0
        "$BUILT/$alignment/$program" "$@" || status=$?
        [ "$status" -ne 77 ] || skip "needs 16 GiB of address space"
        [ "$status" -eq 0 ] || fail "at alignment $alignment, status $status"
    done
}

# in_handout FLAG...: builds and runs mm.c among headers that declare only what 2002's did.
in_handout() {
    cp "$ROOT/mm.c" "$ROOT/tests/mm/stock.c" .
    echo '#define ALIGNMENT 8' >config.h
    cat >memlib.h <<END
#include <unistd.h>
void *mem_sbrk(int);
void *mem_heap_lo(void), *mem_heap_hi(void);
size_t mem_heapsize(void), mem_pagesize(void);
END
    cat >mm.h <<END
#include <stdio.h>
int mm_init(void);
void *mm_malloc(size_t), mm_free(void *), *mm_realloc(void *, size_t);
typedef struct { char *teamname, *name1, *id1, *name2, *id2; } team_t;
extern team_t team;
END
    $CC -Wall -Werror -DSTOCK_HANDOUT "$@" mm.c stock.c -o stock
    $emulator ./stock
}

test_each_case() { both unit_test; }
test_8_gib() { both unit_test large; }
test_checker_finds_each_fault() { both checker_test; }
test_fast_and_its_checker() { both fast_test; }
test_random_requests_and_failing_sbrk() { both random_test; }

test_sanitizers_with_payloads_poisoned() {
    need_flags -fsanitize=address,undefined
    for alignment in 8 16; do
        $CC -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -DHEAPLAB_SANITIZE \
            -DALIGNMENT=$alignment -I"$ROOT" "$ROOT/tests/mm/random_test.c" "$ROOT/memlib.c" -o random
        ASAN_OPTIONS=detect_leaks=0 ./random
    done
}

test_stock_handout() { holds "$(in_handout -O2) > 100000"; }

test_as_a_32_bit_program() {
    wide=$(in_handout -O2)
    set -- -O2 -m32 -idirafter /usr/include/x86_64-linux-gnu
    need_flags "$@"
    $CC "$@" -I"$ROOT" "$ROOT/tests/mm/unit_test.c" "$ROOT/mm.c" "$ROOT/memlib.c" -o unit
    $CC "$@" -I"$ROOT" "$ROOT/tests/mm/random_test.c" "$ROOT/memlib.c" -o random
    echo 'int main(void) { return 0; }' | $CC "$@" -xc - -o probe
    ./probe 2>/dev/null || { need qemu-i386 && emulator=qemu-i386; }
    $emulator ./unit
    $emulator ./random
    same "$(in_handout "$@")" "$wide"
}

test_course_rules() {
    need nm
    allowed='mem_sbrk|mem_heap_lo|mem_heap_hi|mem_heapsize|memcpy|memmove|memset|fprintf|stderr|_GLOBAL_OFFSET_TABLE_'
    for file in mm.c allocators/fast.c; do
        $CC -O2 -fno-common -fno-stack-protector -U_FORTIFY_SOURCE -I"$ROOT" -c "$ROOT/$file" -o mm.o
        nm -P -t d mm.o >symbols
        bytes=$(awk '$2 ~ /^[bBdDsSgG]$/ { sum += $4 } END { print sum }' symbols)
        holds "$bytes > 40 && $bytes <= 128"
        awk '$2 == "U" { print $1 }' symbols >calls
        has calls mem_sbrk
        same "$(grep -Evx "$allowed" calls)" ''
    done
}

test_growing_blocks_are_tight_on_every_seed() {
    set --
    for seed in $(seq 40); do
        "$MDRIVER" gen grow --seed "$seed" -o "$seed.rep"
        set -- "$@" -c "$seed.rep"
    done
    expect 0 "$MDRIVER" --format csv "$@"
    same "$(awk -F, '$1 ~ /rep$/ && $6 > 0.9' out | wc -l | xargs)" 40
}

# within POINTS ALLOCATOR [-c TRACE]...: at each alignment, on each trace, it is that close to seglist.
within() {
    points=$1 allocator=$2
    shift 2
    for alignment in 8 16; do
        for name in seglist "$allocator"; do
            expect 0 "$MDRIVER" --allocator "$name" --align $alignment --format csv "$@"
            awk -F, '$1 ~ /rep$/ { print $1, $6 }' out >"$name.util"
        done
        paste seglist.util "$allocator.util" >both
        same "$(wc -l <both | xargs)" $(($# / 2))
        same "$(awk -v points="$points" '100 * ($2 - $4) > points' both)" ''
    done
}

test_survivors_pin_no_runs() {
    for seed in 1 2 3 4; do
        "$MDRIVER" gen survivors --seed $seed -o $seed.rep
    done
    within 10 mm -c 1.rep -c 2.rep -c 3.rep -c 4.rep
}

# Ten to forty live blocks of 8 bytes to 32 KiB, replaced at random.
test_fast_is_tight_with_few_large_blocks() {
    set --
    for live in 10 13 16 20 25 30 35 40; do
        awk -v live=$live '
            function random(n) { return (seed = (seed * 16807 + live) % 2147483647) % n }
            BEGIN {
                for (id = 0; id < 4000; id++) {
                    place = id < live ? id : random(live)
                    if (id >= live)
                        print "f", held[place]
                    least = 2 ^ (3 + random(12))
                    held[place] = id
                    print "a", id, least + random(least)
                }
            }' >$live.rep
        set -- "$@" -c $live.rep
    done
    within 20 fast "$@"
}

test_ablation_takes_each_idea_out() {
    awk -v holes=300 -f "$ROOT/bench/ablation-holes.awk" >holes.rep
    # Only utilization is looked at, and optimizing each variant would take most of the time.
    expect 0 env CFLAGS=-O0 sh "$ROOT/bench/ablation.sh" --rounds 2 -f holes.rep
    same "$(grep -c '% to ' out)" "$(grep -c '^+ ' "$ROOT/bench/ablation.txt")"
    holds "$(awk '$1 == "next-fit" { print $2 }' out) < -10"
    has out '^gap +\+0\.00 '
}

run_tests
