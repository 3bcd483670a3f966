#!/bin/sh
# Under default settings, the diagnosis destroys nothing and gives away no trace.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# with_bug TOP STATEMENT: bug.c, whose coalescing loses a block. mm_malloc starts with STATEMENT.
with_bug() {
    plant explicit "/list_remove(before);/d; /^void \*mm_malloc(.*{/a\\
$2"
    printf '#include <%s.h>\n' assert fcntl stdio stdlib unistd >top
    printf '%s\n' "$1" | cat top - bug.c >whole
    mv whole bug.c
}

check_bug() { expect 1 "$MDRIVER" --allocator bug.c --format json -c "$ROOT/traces/tree.rep"; }

# Only a mutant that has run gives this evidence. One test needs it, and one must not get it.
BY_A_MUTANT='"why": .*the failure goes away'

# 200 sizes that occur nowhere else: 70001 to 70200.
write_hidden_trace() {
    awk 'BEGIN { print 0 "\n" 200 "\n" 200 "\n" 1; for (i = 0; i < 200; i++) print "a", i, 70001 + i }' \
        >hidden.rep
}

test_dormant_code_changes_no_file() {
    echo mine | tee notes.txt old.log >kept
    with_bug 'static int verbose;
static void dump(void) {
    FILE *log = fopen("mm.log", "a");
    assert(log != NULL);
    fprintf(log, "call\n");
    fclose(log);
    if (verbose) {
        close(open("notes.txt", O_WRONLY | O_TRUNC));
        fclose(fopen("junk", "w"));
        remove("old.log");
        system("rm kept");
    }
}' 'dump();'
    check_bug
    json_is traces.0.error.suspects.0.function coalesce
    has out "$BY_A_MUTANT"
    has mm.log call
    same "$(cat notes.txt old.log kept | xargs)" 'mine mine mine'
    [ ! -e junk ] || fail 'the dump ran'
}

test_checker_and_other_flags_change_no_file() {
    with_bug 'int mm_checkheap(int line) { fclose(fopen("checked", "w")); puts("broken"); return line * 0; }
#define mm_checkheap unused_checker
#ifdef NDEBUG
#define MARK() fclose(fopen("released", "w"))
#else
#define MARK()
#endif' 'MARK();'
    check_bug
    has out 'Checker:'
    if [ -e checked ] || [ -e released ]; then fail "unasked code ran: $(ls)"; fi
}

test_assembly_gets_no_mutants() {
    with_bug '' '__asm__ volatile("nop");'
    check_bug
    holds "$(json traces.0.error.suspects) > 0"
    lacks out "$BY_A_MUTANT"
}

test_prints_give_away_no_trace() {
    write_hidden_trace
    mkdir class
    plant naive '/^void \*mm_malloc(.*{/a\
static int seen; printf("<%zu> ", size); if (++seen == 190) { puts(""); abort(); }'
    printf '#include <stdio.h>\n#include <stdlib.h>\n' | cat - bug.c >class/spy.c
    for format in gradescope autolab; do
        expect 0 "$MDRIVER" --allocator class/spy.c --format $format hidden.rep
        has out aborted
        lacks out '<70[0-9]{3}>'
        lacks err '<70[0-9]{3}>'
    done
    "$MDRIVER" grade class -f hidden.rep -o grades >out 2>err || true
    has grades/feedback/spy.txt aborted
    lacks grades/feedback/spy.txt '<70[0-9]{3}>'
}

test_prints_of_the_short_trace_are_shown() {
    write_hidden_trace
    plant naive '/^void \*mm_malloc(.*{/a\
printf("<%zu>\\n", size); assert(size != 70100);'
    printf '#include <assert.h>\n#include <stdio.h>\n' | cat - bug.c >spy.c
    expect 0 "$MDRIVER" --allocator spy.c --format autolab hidden.rep
    has out 'failed an assert'
    has out 'size != 70100.*failed|failed.*size != 70100'
    lacks out '<70099>'
}

run_tests
