#!/bin/sh
# The folder that `mdriver init` makes: its rules, its memory, and the score that it ends with.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# lab: enters a folder with two short traces. Only reuse.rep frees anything.
lab() {
    awk 'BEGIN { for (i = 0; i < 9; i++) print "a", i, 4000 "\nf", i }' >reuse.rep
    awk 'BEGIN { for (i = 0; i < 9; i++) print "a", i, 4000 }' >keep.rep
    printf '%s\n' 'base = course' 'traces = keep.rep' 'traces = reuse.rep' >our.rules
    expect 0 "$MDRIVER" init --rules our.rules lab
    cd lab
}

test_init_makes_what_its_readme_uses() {
    expect 0 "$MDRIVER" init 'my lab/one'
    cd 'my lab/one'
    sed -n 's/^    \(\.\/mdriver [^#]*\).*/\1/p' README.md | grep -e ' -D ' -e explain >commands
    same "$(wc -l <commands | xargs)" 2
    expect 0 sh -e commands
    has out '^Testing: +mm.c'
    has out '^Rules: +course.rules \(16-byte'
    lacks out 'Team|checksum'
    lacks err handout
    has README.md 'may take 128 bytes'
    has README.md 'code rule scores 0'
    json_is configurations.0.args.0 debug .vscode/launch.json
    expect 0 make check
    xargs <compile_flags.txt >flags
    expect 0 sh -c "$CC $(cat flags) -fsyntax-only mm.c"
    echo '/* mine */' >>mm.c
    expect 2 "$MDRIVER" init .
    has mm.c mine
    rm mdriver
    expect 0 env PATH="$ROOT:$PATH" make
    expect 0 ./mdriver --version
}

# keeps FLAG...: in a folder made with these flags, no flag gives the same settings.
keeps() {
    rm -rf lab
    expect 0 "$MDRIVER" init "$@" lab
    for early in '' -p; do
        "$MDRIVER" rules "$@" $early -f "$ROOT/traces/tiny-split.rep" >wanted
        (cd lab && ./mdriver rules $early -f "$ROOT/traces/tiny-split.rep") >got
        diff wanted got
    done
}

test_the_folder_keeps_its_rules() {
    printf '%s\n' 'base = 2016' 'forbidden_calls = none' 'problem = "Lab #5"' 'code_breach = 7' \
        'weight = tiny-* util' 'cflags = -DA -DB' >our.rules
    echo 'base = course-checkpoint' >our-checkpoint.rules
    keeps --rules our.rules
    has lab/README.md 'costs 7 points'
    lacks lab/README.md 'may not call'
    keeps --rules course --align 8
    has lab/config.h 'define ALIGNMENT 8'
    cd lab
    expect 0 ./mdriver rules --rules 2016
    has out '^alignment = 16'
    expect 2 "$MDRIVER" init --rules nothing other
    [ ! -e other ]
}

test_a_folder_with_a_plain_mark_has_the_default_rules() {
    cp "$ROOT/allocators/naive.c" mm.c
    : >.heaplab
    expect 0 "$MDRIVER" --format json "$ROOT/traces/tiny-split.rep"
    same "$(json allocator) $(json rules.name)" 'mm.c default'
    lacks err remembered
}

test_a_run_says_what_the_edit_has_changed() {
    lab
    expect 0 ./mdriver --format json
    json_is previous null
    first=$(json perf_index)
    sed 's/^    header_of(ptr)->freed = 1;/    last = ptr;/
        s/^static size_t align_up/static void *last;\
&/
        s/^int mm_init(void) {/& last = NULL;/
        s/^    const size_t needed.*/& if (last) { void *p = last; last = NULL; return p; }/' \
        mm.c >reuses.c
    cp reuses.c mm.c
    expect 0 ./mdriver
    has out '^100 \(was [0-9]+\): utilization \+45.*; most on reuse.rep, after an edit in mm_init, mm_malloc, mm_free$'
    expect 0 ./mdriver --format json
    json_is previous.perf_index "$first"
    expect 0 ./mdriver --format json ../keep.rep
    json_is previous null
    expect 0 ./mdriver --format json --allocator naive
    json_is previous null
    echo oops >>mm.c
    expect 1 ./mdriver
    has out '^0 \(was 100\): it no longer passes'
    same "$(tail -n 1 out)" 'It earns 0/100'
    cp "$ROOT/allocators/naive.c" mm.c
    expect 0 ./mdriver
    has out '\(was 100\): utilization -45'
    for file in .heaplab/history/*; do echo '[{"digest": "1", "traces": 3}, 7' >"$file"; done
    expect 0 ./mdriver --format json
    json_is previous null
}

test_the_last_line_is_the_grade() {
    lab
    expect 0 ./mdriver
    echo 'char table[4096];' >>mm.c
    expect 1 ./mdriver
    same "$(tail -n 1 out)" 'With a breach of the code rules, it earns 0/100'
    has out '^0 \(was [0-9]+\): code rules -[0-9]+$'
    expect 0 ./mdriver --format autolab
    has out '"Autograded Score": 0[,}]'
    expect 0 ./mdriver --no-code-rules
    has out 'grading would give 0'
    echo 'code_breach = 10' >>course.rules
    expect 0 ./mdriver
    tail -n 1 out >last
    has last ' - 10 \(code rules\) = '
}

test_compare_shows_the_scores_and_no_interval_of_a_count() {
    lab
    expect 0 ./mdriver -v 0 --allocator seglist
    score=$(sed -n 's/.* = \([0-9]*\)\/100$/\1/p' out)
    expect 0 ./mdriver compare mm.c seglist
    lacks out 'interval|p99|[0-9] to +[0-9]'
    has out "^  seglist +$score\$"
    expect 0 ./mdriver compare --rules 2016 --rounds 2 -f ../keep.rep mm.c seglist
    has out '^No scores: .* against seglist'
}

run_tests
