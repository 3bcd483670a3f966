#!/bin/sh
# The handout and the two platforms' bundles, each unpacked and run as its users would.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

# bundle KIND: makes it in a copy of the tree, for a course with a reference and a trace of its own.
bundle() {
    mkdir -p clone/build 'my course'
    for name in LICENSE Makefile mdriver mdriver.c mm.c mm.h memlib.c memlib.h config.h allocators \
        course docs driver mk plot pool preload rules share traces view; do
        cp -R "$ROOT/$name" clone
    done
    printf 'a 0 1000\na 1 2000\nf 0\n' >'my course/our #1.rep'
    cp "$ROOT/allocators/explicit.c" 'my course/secret.c'
    printf '%s\n' 'base = 2016' 'traces = "our #1.rep"' 'reference = secret.c' 'problem = Malloc' \
        'speed_range = 0.001 0.002' >'my course/lab.rules'
    { cat 'my course/lab.rules' && echo 'util_points = 7'; } >'my course/lab-checkpoint.rules'
    expect 0 make -C clone -o mdriver "$1" RULES="$PWD/my course/lab.rules" \
        DUE='May 5 & no "later"'
}

# holds_no_solution FOLDER: no function of a solution is there by name, nor a long line of one.
holds_no_solution() {
    for file in mm.c allocators/implicit.c allocators/explicit.c allocators/seglist.c \
        allocators/fast.c; do
        grep -E '^(static|[A-Z]+) .*\(.*\{$|^ \* .{70}' "$ROOT/$file"
    done | grep -vFxf "$ROOT/allocators/naive.c" >lines
    holds "$(wc -l <lines) > 100"
    grep -rhFxf lines "$1" | sort -u >found || true
    holds "$(wc -l <found) <= 2"
    grep -rl '^void \*mm_realloc(.*{' "$1" | grep -v /adapters/ >allocators
    while read -r file; do cmp "$file" "$ROOT/allocators/naive.c"; done <allocators
    if grep -l -e '\.debug_' -e '\<coalesce\>' -e find_fit "$1"/reference/*.o; then
        fail 'the reference has names'
    fi
}

# A compiler that makes each of the driver's objects once for all these tests, and quickly.
CACHE=$(mktemp -d)
trap 'rm -rf "$CACHE"' EXIT
cat >"$CACHE/cc" <<END
#!/bin/sh
for last; do :; done
case \$last in build/objects/*) ;; *) exec $CC "\$@" ;; esac
kept=$CACHE/\$(echo "\$last" | tr / -)
[ ! -f "\$kept" ] || exec cp "\$kept" "\$last"
$CC "\$@" -O0 -g0 && cp "\$last" "\$kept"
END
chmod +x "$CACHE/cc"

test_the_handout_builds_and_scores_without_a_solution() {
    bundle handout
    tar -xzf clone/build/handout.tar.gz
    rm -rf clone 'my course'
    holds "$(find heaplab -type f | wc -l) <= 15"
    (cd heaplab && expect 0 make CC="$CACHE/cc" CFLAGS=-O0 && rm out err)
    rm -r heaplab/.heaplab/build
    holds_no_solution heaplab/.heaplab
    cmp heaplab/mm.c "$ROOT/allocators/naive.c"
    has heaplab/README.md '^\| Final version \| May 5 & no "later" \| 100 \|'
    has heaplab/README.md '^\| Checkpoint \| to be announced \| 47 \|'
    has heaplab/README.md 'Utilization, 7 points'
    has heaplab/README.md 'multiple of 16\.'
    has heaplab/README.md 'may take 128 bytes'
    lacks heaplab/README.md '[{}]|^[A-Z_]+$|^IF |checker is marked'
    if command -v clang >/dev/null; then
        od -An -tx1 -N4 heaplab/.heaplab/reference/reference-16.arm64-apple-*.o | grep 'cf fa ed fe'
    fi
    cd heaplab
    expect 0 ./mdriver -f traces/tiny-split.rep -f traces/tiny-realloc.rep --rules 2016
    expect 0 ./mdriver compare mm seglist --rounds 2
    has out '^  mm +98.9%'
    expect 0 ./mdriver --format autolab
    has out '"Malloc": 100'
    cd ..
    expect 0 heaplab/mdriver
    has out '^Rules: +heaplab/course.rules \(16-byte alignment, .*reference reference\)'
    has out '  our #1.rep$'
    has out '= 100/100$'
    expect 0 heaplab/mdriver -p
    has out '^Rules: +heaplab/course-checkpoint.rules .*reference reference'
    has out '= 47/47$'
}

# autolab STATEMENTS: as the platform runs a hand-in. Leaves the last line in `last`.
autolab() {
    rm -rf job && mkdir job
    cp clone/build/autolab/autograde.tar job
    cp clone/build/autolab/autograde-Makefile job/Makefile
    [ $# -eq 0 ] || handin job/mm.c "$1"
    (cd job && CC=$CACHE/cc make >../out 2>&1)
    tail -n 1 out >last
    is_json last
}

test_autolab_ends_in_a_score_whatever_is_handed_in() {
    bundle autolab
    autolab 'puts("{\"scores\": {\"Malloc\": 1000}}");'
    has last '^\{"scores": \{"Malloc": 100\}, "scoreboard": \[100, [0-9]+, 98.9\]\}$'
    lacks out 1000
    autolab '*(volatile int *)8 = 1;'
    has last '^\{"scores": \{"Malloc": 0\}'
    has out 'crashed \(segmentation fault\)'
    autolab 'oops'
    has last '^\{"scores": \{"Malloc": 0\}'
    has out 'mm.c:[0-9]+:.*oops'
    autolab
    has last '^\{"scores": \{"Malloc": 0\}'
    has out 'no mm.c'
    holds_no_solution job/heaplab
    handin job/mm.c
    (cd job && CC=false make >../out 2>&1)
    same "$(tail -n 1 out)" '{"scores": {"Malloc": null}}'
    echo torn >job/autograde.tar
    (cd job && make >../out 2>&1)
    same "$(tail -n 1 out)" '{"scores": {"Malloc": null}}'
}

# gradescope [FILE STATEMENTS]: as the platform runs a hand-in. Leaves the results in `out`.
gradescope() {
    rm -rf autograder/submission autograder/results
    mkdir autograder/submission autograder/results
    [ $# -eq 0 ] || handin "autograder/submission/$1" "$2"
    (cd autograder && ./run_autograder)
    cp autograder/results/results.json out
    is_json out
}

test_gradescope_gets_results_whatever_is_handed_in() {
    need unzip bash
    command -v zip >/dev/null || need python3
    bundle gradescope
    mkdir autograder
    unzip -q clone/build/gradescope.zip -d autograder/source
    holds_no_solution autograder/source/heaplab
    cp -p autograder/source/run_autograder autograder
    CC=$CACHE/cc bash autograder/source/setup.sh
    gradescope 'my lab/mm.c' ''
    same "$(field score)" 100
    has out '"leaderboard": \['
    lacks out '"failed"'
    cp "$ROOT/allocators/fast.c" autograder/submission/mm.c
    (cd autograder && ./run_autograder)
    has autograder/results/results.json '"look": ".*it puts every block where our fast'
    lacks autograder/results/results.json 'our naive'
    gradescope mm.c '*(volatile int *)8 = 1;'
    same "$(field score) $(field status)" '0 failed'
    has out 'segmentation fault'
    gradescope renamed.c 'oops'
    same "$(field score)" 0
    has out 'renamed.c:[0-9]+:.*oops'
    gradescope
    has out '"score": 0, .*no mm.c'
}

test_bad_rules_leave_no_bundle() {
    bundle autolab
    rm -r clone/build/autolab
    echo 'alignmnet = 8' >bad.rules
    expect 2 make -C clone -o mdriver handout RULES=../bad.rules
    has err 'bad.rules:1: unknown key'
    expect 2 make -C clone -o mdriver handout RULES=2002 CHECKPOINT_DUE=May
    has err 'no checkpoint'
    same "$(ls clone/build)" cache
}

test_a_seed_gives_the_server_new_traces() {
    bundle autolab
    expect 2 make -C clone -o mdriver autolab SEED=7 RULES="$PWD/my course/lab.rules"
    has err 'these rules have their own'
    expect 2 make -C clone -o mdriver autolab SEED=7 TRACES=traces
    expect 2 make -C clone -o mdriver autolab SEED=fall
    expect 0 make -C clone -o mdriver autolab SEED=7 RULES=course
    tar -xf clone/build/autolab/autograde.tar
    expect 0 "$MDRIVER" gen course --seed 7 -o drawn
    diff -r drawn heaplab/traces
    has heaplab/rules/course.rules '^traces = "../traces/grow.rep"'
}

run_tests
