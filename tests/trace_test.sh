#!/bin/sh
# Reading traces: each dialect, each way of saving one, each mistake. And generating them.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

REQUESTS='a 0 100\na 1 50\nr 0 300\nf 1\na 1 8\nf 0\n'

# reads_as CONTENT OPS PEAK
reads_as() {
    printf '%b' "$1" >trace
    expect 0 "$MDRIVER" --format json -c trace
    same "$(field ops) $(field peak_bytes)" "$2 $3"
}

# refused CONTENT LINE CAUSE
refused() {
    printf '%b' "$1" >bad.rep
    expect 2 "$MDRIVER" bad.rep
    has err "bad.rep:$2: .*$3"
    [ ! -s out ]
}

test_headers() {
    reads_as "20000\n2\n6\n1\n$REQUESTS" 6 350
    same "$(field weight)" 1
    reads_as "2\n2\n6\n0\n$REQUESTS" 6 350
    same "$(field weight)" 2
    reads_as "3\n99999999999\n6\n350\n$REQUESTS" 6 350
    same "$(field weight)" 3
    reads_as "$REQUESTS" 6 350
}

test_a_header_of_two_numbers() {
    reads_as "2\n6\n$REQUESTS" 6 350
    same "$(field weight)" 1
    refused "2\n7\n$REQUESTS" 8 'counts 7 requests'
    refused "2\n6\n1\n$REQUESTS" 4 'this one has 3'
}

test_standard_input() {
    printf '%b' "$REQUESTS" >trace
    expect 0 "$MDRIVER" --format json -c - <trace
    same "$(field ops) $(field peak_bytes)" '6 350'
}

test_other_files_are_named() {
    refused '\037\0213\010\0\0' 1 'gzip.*gunzip -c bad.rep \| mdriver -'
    refused '==7== Memcheck\n' 1 'valgrind.*mdriver record'
    refused 'ls->malloc(552) = 0x55d0\n' 1 'ltrace.*mdriver record'
    refused '[pid 12] free(0x10) = <void>\n' 1 ltrace
    refused 'v 10400 3\nX ls\n' 1 'heaptrack.*mdriver record'
}

test_an_mtrace_log_that_was_cut_off() {
    for end in '+ 0x60 0x10' '@ ./p:[0' '< 0x10\n> 0x90 0x1'; do
        reads_as "= Start\n+ 0x10 0x20\n$end" 1 32
        has err 'trace:[34]: note: the log was cut off'
    done
    reads_as '= Start\n+ 0x10 0x20\n= End' 1 32
    lacks err note
}

test_writes_are_no_requests() { reads_as '100\n1\n3\n1\na 0 64\nw 0 64\nf 0\n' 2 64; }
test_sparse_ids() { reads_as '# a script\na 4000000000000 5\nr 4000000000000 9 # grows\n' 2 9; }
test_a_size_is_repeated() { reads_as 'a 0 10\nr 0 30\na 1\na 2\n' 4 90; }
test_null_and_zero() { reads_as 'f -1\nf 9\nr 3 40\nr 3 0\na 3 0\nf 3\nc 4 12\n' 7 40; }

test_mtrace() {
    reads_as '= Start\n@ ./a:[0x11] + 0x10 0x20\n+ 0x50 0\n< 0x10\n> 0x90 0x100\n! 0x90 0xffff
+ (nil) 0x999\n- 0x90\n' 4 256
}

test_mtrace_takes_a_reused_address_as_freed() {
    reads_as '+ 0x10 0x20\n+ 0x10 0x30\n' 3 48
    reads_as '+ 0x10 0x20\n+ 0x50 0x8\n< 0x10\n> 0x50 0x40\n- 0x50\n- 0x10\n' 5 64
    reads_as '+ 0x10 0x20\n- 0x10\n+ 0x10 0x8\n< 0x10\n> 0x10 0x18\n- 0x10\n' 5 32
}

test_requests_past_the_count_get_a_note() {
    reads_as "1\n2\n5\n0\n$REQUESTS" 5 350
    has err 'trace:10: note'
}

test_every_spelling_is_the_same_trace() {
    need iconv
    reads_as "$REQUESTS" 6 350
    clean=$(field checksum)
    mv trace clean
    sed 's/$/\r/' clean >crlf
    printf '\357\273\277' | cat - crlf >bom
    iconv -f UTF-8 -t UTF-16LE bom >little
    iconv -f UTF-8 -t UTF-16BE bom >big
    tr 'afr ' 'AFR\t' <clean | sed 's/$/  # why\n/' >typed
    printf %s "$(cat clean)" >unended
    for file in crlf bom little big typed unended; do
        expect 0 "$MDRIVER" --format json -c $file
        same "$file $(field checksum)" "$file $clean"
    done
    mkdir folder
    mv crlf bom little big typed unended folder
    expect 0 "$MDRIVER" --format json -t folder
    json_is traces 6
}

test_the_checksum_tells_traces_apart() {
    count=0
    for requests in 'a 0 8\na 1 8\nr 0 9' 'a 0 8\na 1 8\nr 0 10' 'a 0 7\na 1 8\nr 0 9' \
        'a 0 8\na 1 7\nr 0 9' 'a 0 8\na 1 8\nr 1 9' 'c 0 8\na 1 8\nr 0 9' 'a 0 8\na 1 8'; do
        count=$((count + 1))
        printf '%b\n' "$requests" >$count.rep
    done
    expect 0 "$MDRIVER" -V -c 1.rep -c 2.rep -c 3.rep -c 4.rep -c 5.rep -c 6.rep -c 7.rep
    same "$(awk '/^ +[0-9a-f]+  [1-7].rep$/ { print $1 }' out | sort -u | wc -l)" 7
    printf '2\n2\n2\n0\n' | cat - 7.rep >weighted.rep
    for traces in '1.rep 7.rep' '7.rep 1.rep' '2.rep 7.rep' '1.rep weighted.rep'; do
        "$MDRIVER" -V -c "${traces% *}" -c "${traces#* }" | grep -o 'checksum [0-9a-f]*' >>sums
    done
    same "$(sort -u sums | wc -l)" 4
}

test_bad_requests() {
    refused 'a 0 1\nx 1 2\n' 2 "unknown request 'x'"
    refused 'a 0\n' 1 'size is missing'
    refused 'a 0 1\n\nr 0 -5\n' 3 negative
    refused 'a 0 18446744073709551616\n' 1 overflows
    refused 'a 0 12abc\n' 1 'not a whole'
    refused 'a 0 1\nf 0\nf 0\n' 3 'double free of id 0.*line 2'
    refused 'a 0 1\na 0 2\n' 2 'still live from line 1'
}

test_bad_files() {
    refused '1\n1\n9\n0\na 0 1\n' 5 'counts 9 requests'
    refused '1\n1\n999999999999\n0\na 0 1\n' 3 limit
    refused '' 1 empty
    refused 'a\0 \0001\0' 1 'UTF-16 without a byte-order mark'
    refused '\0377\0376a\0\n\0f' 2 'UTF-16 character is broken'
    refused '\0177ELF\02\01\01\0\0\0\0' 1 binary
    head -c 2000000 /dev/zero | tr '\0' a >long.rep
    expect 2 "$MDRIVER" long.rep
    has err 'long.rep:1: .*longer'
    mkdir folder
    expect 2 "$MDRIVER" -f folder
    has err 'folder: is a folder'
    expect 2 "$MDRIVER" -t folder
    has err 'folder: no traces'
    expect 2 "$MDRIVER" missing.rep
    has err missing.rep
}

test_a_folder_with_the_classic_names_runs_them_in_order() {
    names='amptjp cccp cp-decl expr coalescing random random2 binary binary2 realloc realloc2'
    for name in $names short1; do echo 'a 0 1' >"$name-bal.rep"; done
    echo 'Not a trace.' >README
    echo '4242 ls->malloc(552) = 0x55d0c8a2a2a0' >ltrace.log
    expect 0 "$MDRIVER" -t .
    has out 'the classic eleven'
    has err 'passed over 1 file beyond the classic eleven: short1-bal.rep'
    has err 'passed over .* no trace.*README'
    has err 'passed over .* no trace.*ltrace.log'
    same "$(sed -n 's/.*x  \(.*\)-bal.rep/\1/p' out | xargs)" "$names"
    rm expr-bal.rep
    expect 0 "$MDRIVER" -t . -g
    has out 'short1-bal.rep'
    has out '^correct:11'
    lacks out classic
}

test_the_shipped_traces_are_what_gen_writes() {
    for pattern in $("$MDRIVER" gen --list | awk '$1 != "survivors" { print $1 }'); do
        "$MDRIVER" gen "$pattern" --seed 1 | cmp - "$ROOT/traces/$pattern.rep"
        has "$ROOT/traces/README.md" "$pattern.rep"
    done
    "$MDRIVER" gen random --seed 2 -o other.rep
    if cmp -s other.rep "$ROOT/traces/random.rep"; then fail 'the seed changes nothing'; fi
}

# order_of TRACE: a checksum of its requests, without their sizes.
order_of() { awk 'NF > 1 { print $1, $2 }' "$1" | cksum; }

test_gen_course_gives_each_scored_trace_a_new_order() {
    expect 0 "$MDRIVER" gen course --seed 1 -o terms/one
    expect 0 "$MDRIVER" gen course --seed 2 -o two
    same "$(cd terms/one && echo *)" "$(cd "$ROOT/traces" && echo *.rep)"
    for trace in "$ROOT"/traces/*.rep terms/one/* two/*; do order_of "$trace"; done | sort -u >sums
    holds "$(wc -l <sums) == 3 * 16 + 2"
    cmp two/tiny-split.rep "$ROOT/traces/tiny-split.rep"
    same "$(cat two/grow.rep two/skewed.rep two/gcc.rep | cksum)" '2887975022 754178'
}

# Utilization on these four patterns moves by 5 to 60 points with a plain new seed.
test_gen_course_keeps_the_luck_out() {
    for seed in 1 2 3; do
        expect 0 "$MDRIVER" gen course --seed $seed -o $seed
        expect 0 "$MDRIVER" --allocator seglist --align 16 --format json -c $seed/grow.rep \
            -c $seed/skewed.rep -c $seed/tree.rep -c $seed/phases.rep
        first=${first:-$(json util)}
        holds "($(json util) - $first) ^ 2 < 0.02 ^ 2"
    done
}

test_gen_course_loses_nothing() {
    expect 2 "$MDRIVER" gen course
    has err 'name a folder'
    expect 2 "$MDRIVER" gen course --ops 5 -o set
    mkdir -p home set/tree.rep
    expect 2 "$MDRIVER" gen course -o set
    same "$(echo set/*)" set/tree.rep
    cp -R "$ROOT/traces" "$ROOT/mdriver" "$ROOT/memlib.c" "$ROOT/driver" "$ROOT/rules" home
    expect 2 home/mdriver gen course -o home/traces
    has err 'is an input'
    diff -r home/traces "$ROOT/traces"
    rmdir set/tree.rep
    echo 'a 0 1' >set/old.rep
    expect 0 "$MDRIVER" gen course -o set
    has err 'holds other traces too'
}

test_gen_refuses() {
    expect 2 "$MDRIVER" gen spiral
    has err "unknown pattern 'spiral'"
    expect 2 "$MDRIVER" gen tree --seed -1
    expect 2 "$MDRIVER" gen tree -o no/such/folder.rep
    has err no/such/folder.rep
}

run_tests
for program in "$ROOT"/tests/driver/*_test.c; do
    [ -n "${TEST:-}" ] || HEAPLAB_HOME=$ROOT unit "$ROOT/build/tests/driver/$(basename "$program" .c)"
done
