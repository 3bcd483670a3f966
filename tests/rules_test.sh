#!/bin/sh
# Rules files, and the code rules.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

show() { expect 0 "$MDRIVER" rules -f "$TINY" --rules "$@"; }

# refused TEXT PATTERN
refused() {
    printf '%b' "$1" >bad.rules
    expect 2 "$MDRIVER" rules --rules bad.rules
    has err "^mdriver: bad.rules:$2"
}

test_the_built_in_rules_have_the_courses_values() {
    for row in '2002 8 20971520 60 0 1 40 0 600 total none' \
        '2013 8 104857600 60 0.7 0.9 40 4000 14000 total none' \
        '2016 16 104857600 60 0.55 0.74 40 0.5 0.9 harmonic seglist' \
        '2016-checkpoint 16 104857600 20 0.55 0.58 80 0.1 0.8 harmonic seglist'; do
        show "${row%% *}"
        same "$(sed -nE 's/^(alignment|max_heap|util_(points|range)|speed_(points|range|mean)|reference) = //p' out | xargs)" "${row#* }"
        mv out by-name
        show "$ROOT/rules/${row%% *}.rules"
        cmp by-name out
    done
}

test_what_it_prints_reads_back_the_same() {
    printf 'base = 2016\nweight = tiny-* util\nmax_globals = none\nproblem = Part #2\n' >a.rules
    show a.rules
    has out '^problem = Part$'
    mv out b.rules
    expect 0 "$MDRIVER" rules --rules b.rules
    cmp b.rules out
}

test_mistakes_name_file_line_and_cause() {
    refused '# comment\n\nalignmnet = 8\n' "3: unknown key 'alignmnet'; the nearest valid key is 'alignment'"
    refused 'alignment = 12\n' "1: bad value '12' for alignment; expected 4, 8 or 16"
    refused 'alignment 8\n' '1: expected .key = value'
    refused 'timeout = 1\ntimeout = 2\n' '2: timeout was already set on line 1'
    refused 'timeout = 1\nbase = 2016\n' '2: bad value .* before any other key'
    refused 'reference = seglist\n' '1: speed_range must be set too'
    refused '# nothing\n' '1: the file sets no key'
    refused 'timeout = 1\n\0001\0002' '2: this is a binary file'
    for line in 'base = 1999' 'reference = seglst\nspeed_range = 0 1'; do
        refused "$line\n" "1: bad value .* for ${line%% *}; expected"
    done
    expect 2 "$MDRIVER" --rules 2015
    has err 'choose course, .*2002, 2013, 2016'
}

test_files_from_other_editors_read_the_same() {
    printf 'max_heap = 20M\nproblem = "Part #2"\n' >plain.rules
    show plain.rules
    has out '^problem = "Part #2"$'
    mv out plain
    printf '\357\273\277  Max-Heap=20 MiB\t# why\r\n\r\nproblem\t=\t"Part #2"' >windows.rules
    show windows.rules
    cmp plain out
}

test_traces_weights_and_formula_decide_the_score() {
    mkdir -p course/set
    printf 'a 0 24\n' >course/set/a.rep
    printf 'a 0 8\n' >course/set/b.rep
    printf 'a 0 992\n' >'course/c 1.rep'
    printf '%s\n' 'traces = set' 'traces = c 1.rep' 'weight = b* speed' 'weight = c 1.rep none' \
        'util_points = 10' 'util_range = 0.5 1' 'speed_points = 0' >course/my.rules
    expect 0 "$MDRIVER" --rules course/my.rules --allocator naive --format json
    same "$(field util) $(field perf_index) $(field max_points)" '0.75 5 10'
    same "$(grep -c '"checksum": "[0-9a-f]\{16\}"' out)" 4
    has out '"name": "course/my.rules"'
    has out '"util_range = 0.5 1"'
    has out '"compiler": ".* -O2 '
}

test_the_shipped_allocators_keep_the_code_rules() {
    for name in mm naive implicit explicit seglist; do
        for rules in 2002 2016; do
            expect 0 "$MDRIVER" --allocator $name --rules $rules -c "$TINY"
            lacks out 'code rules'
        done
    done
}

# warning STATEMENTS DEFINITIONS [OPTION...]: leaves the warnings of a plain run in `warnings`.
warning() {
    handin mm.c "$1" "$2"
    shift 2
    expect 0 "$MDRIVER" --allocator mm.c -c "$TINY" "$@"
    grep 'code rules' out >warnings || true
}

test_writable_globals_are_counted_to_the_byte() {
    variables='char shared[40]; static volatile char zeroed[40]; _Thread_local char local[40];'
    variables="$variables const char fixed[999] = {1}; char *const pointers[99] = {shared};"
    warning 'static volatile char inner[8] = {1}; inner[0] = zeroed[0];' "$variables"
    same "$(cat warnings)" ''
    warning 'static volatile char inner[9] = {1}; inner[0] = zeroed[0];' "$variables"
    has warnings '129 bytes .* limit of 128: local \(40\), shared \(40\), zeroed \(40\), .*inner \(9\)'
    warning '' '__asm__(".pushsection .bss; .skip 5000; .popsection");'
    has warnings 'unnamed data in .bss'
}

test_calls_are_named_as_the_source_has_them() {
    calls='fopen("none", "r"); sbrk(0); if (malloc(size) == NULL) return NULL;'
    CFLAGS='-D_FILE_OFFSET_BITS=64 -D_FORTIFY_SOURCE=2' warning "$calls" ''
    for name in fopen sbrk malloc; do has warnings "calls $name( at mm.c:[0-9]+)?,"; done
    echo 'forbidden_calls = sbrk' >own.rules
    warning "$calls" '' --rules own.rules
    has warnings 'calls sbrk[ ,]'
}

test_a_list_of_allowed_calls_leaves_the_compilers_own() {
    calls='printf("a\n"); printf("b"); printf("%zu", size); assert(size != 1);'
    CFLAGS='-fstack-protector-all -D_FORTIFY_SOURCE=2' warning "$calls" '' --rules 2016
    same "$(cat warnings)" ''
    warning 'srand(1);' '' --rules 2016
    has warnings 'calls srand[ ,]'
}

test_a_32_bit_object_is_read_too() {
    need_flags -m32 -idirafter /usr/include/x86_64-linux-gnu
    need qemu-i386
    warning 'sbrk(0);' 'char table[200];' --m32 --rules 2016
    has warnings 'table \(200\)'
    has warnings 'calls sbrk[ ,]'
}

test_grading_makes_a_breach_an_error() {
    handin class/a.c 'sbrk(0);' 'char table[200];'
    grade --format json
    same "$(field kind) $(field perf_index)" 'rule 0'
    has out '"message": ".*table \(200\).*sbrk'
    expect 0 "$MDRIVER" --allocator class/a.c -f "$TINY" --format autolab
    has out '^ERROR \[rule\]'
    has out '^\{"scores": \{"Autograded Score": 0\}'
    grade --no-code-rules
    verdict a ok
    has grades/feedback/a.txt 'warning: .*sbrk'
}

test_what_the_isolation_rests_on_holds_under_any_rules() {
    handin class/peeks.c 'if (runner[0] == 1) return NULL;' 'extern char runner[];'
    handin class/clock.c '' 'int fake(void) __asm__("clock_gettime"); int fake(void) { return 0; }'
    handin class/first.c '' \
        'static void f(void) {} __attribute__((section(".preinit_array"))) void (*hook)(void) = f;'
    grade --no-code-rules
    has out "^  peeks: .*uses the driver's own runner"
    has out '^  clock: .*defines clock_gettime'
    has out '^  first: .*being loaded: .preinit_array'
}

test_a_weight_for_no_trace_gets_a_warning() {
    printf 'weight = tree.rep none\nweight = tre.rep none\n' >typo.rules
    expect 0 "$MDRIVER" rules --rules typo.rules
    has err "typo.rules:2: .*'tre.rep'"
    lacks err typo.rules:1
}

run_tests
