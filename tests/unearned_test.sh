#!/bin/sh
# A score must be earned: what an allocator hides costs what it uses, or is a breach.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

HEAP='(char *)mem_heap_lo()'

counted() { grade --rules course; }

# says NAME PATTERN: of that student's feedback. A line number needs addr2line or its like.
says() {
    tr '\n' ' ' <"grades/feedback/$1.txt" | tr -s ' ' >feedback
    has feedback "$2"
}

# line_of WORD FILE
line_of() { grep -n "$1" "$2" | head -n 1 | cut -d : -f 1; }

test_what_the_hooks_cannot_see_is_a_breach_with_its_line() {
    handin class/bsr.c 'if (size == 1) return (void *)top(size);' \
        '#define JOIN(a, b) a##b
         static size_t top(size_t n) { JOIN(__as, m__)("" /* bsr */ "#bsr" : "+r"(n)); return n; }'
    handin class/off.c '' '__attribute__((noinline, no_sanitize("thread"))) void hidden(void) {}'
    handin class/wide.c 'wchar_t word; wmemcpy(&word, mem_heap_lo(), 1);' '#include <wchar.h>'
    handin class/vector.c '' 'typedef long wide __attribute__((vector_size(32)));'
    counted
    for name in bsr off wide vector; do verdict $name rule; done
    says bsr "has assembly at bsr.c:$(line_of '#bsr' class/bsr.c), .*use __builtin_clz"
    says off "has the attribute no_sanitize at off.c:$(line_of hidden class/off.c),"
    says wide "calls wmemcpy( at wide.c:$(line_of 'wchar_t word' class/wide.c))?, whose work"
    grade --rules 2002 # the clock sees it all
    for name in bsr off wide vector; do verdict $name ok; done
}

test_honest_c_is_counted_alike() {
    handin class/plain.c
    handin class/barrier.c '__asm__ volatile("" ::: "memory"); if (!size) __asm__("nop");' \
        'static inline void unused(void) { __asm__("#"); } int other(void) __asm__("another");'
    handin class/strings.c 'char text[40]; snprintf(text, 40, "%zu", size); assert(strlen(text));' \
        '#include <string.h>'
    handin class/dormant.c 'static int debugs; if (debugs) missing(); size_t (*f)(void) = 0; (void)f;' \
        'void missing(void);'
    handin class/pragma.c '' '#pragma GCC optimize("O3")'
    counted
    for name in barrier strings dormant pragma; do
        verdict $name ok
        graded_is $name traces.0.work "$(graded plain traces.0.work)"
    done
}

# Each of these touches one more word in every malloc, in a way that a compiler calls no hook for.
test_every_way_to_a_heap_word_costs_the_same() {
    word="(long *)($HEAP + 4096)"
    set -- 'plain:*(volatile long *)W = 0;' 'builtin:__builtin_memset(W, 0, 8);' \
        'bzero:bzero(W, 8);' 'returned:*(box *)W = make();' 'passed:take(*(box *)W);' \
        'macro:if (!WATCHED) *(volatile long *)W = 0;'
    for way; do
        handin "class/${way%%:*}.c" "${way#*:}" "#include <strings.h>
            #define W $word
            #if defined(__SANITIZE_THREAD__)
            #define WATCHED 1
            #elif defined(__has_feature)
            #define WATCHED __has_feature(thread_sanitizer)
            #else
            #define WATCHED 0
            #endif
            typedef struct { long word; } box;
            static box make(void) { return (box){0}; }
            static void take(box b) { (void)b; }"
    done
    handin class/none.c
    counted
    holds "$(graded plain traces.0.work) > $(graded none traces.0.work)"
    for way; do graded_is "${way%%:*}" traces.0.work "$(graded plain traces.0.work)"; done
}

test_a_store_above_the_break_costs_what_it_uses() {
    handin class/far.c "($HEAP)[99999] = 1;"
    for rules in course 2002; do
        grade --rules $rules
        verdict far ok
        graded_is far traces.0.heap_bytes 100000
    done
}

test_data_that_is_kept_outside_the_heap_counts_as_globals() {
    use='for (int i = 0; i < BYTES; i++) kept[i]++;'
    stack='volatile char *kept = (char *)__builtin_frame_address(0) - 100000;'
    handin class/small.c "$stack $use" '#define BYTES 100'
    handin class/stack.c "$stack $use" '#define BYTES 200'
    handin class/frame.c "volatile char *kept = __builtin_alloca(50000); $use" '#define BYTES 200'
    handin class/stdio.c "volatile char *kept = buffer(); $use" '#define BYTES 200
        #ifdef __GLIBC__
        static char *buffer(void) { return stdout->_IO_buf_base; }
        #else
        static char *buffer(void) { return (char *)__builtin_frame_address(0) - 100000; }
        #endif'
    handin class/scratch.c "char all[50000], *kept = all; memset(all, 0, sizeof all); $use" \
        '#include <string.h>
         #define BYTES 200'
    counted
    for name in small scratch; do verdict $name ok; done
    for name in stack frame stdio; do says $name 'keeps 2[0-9][0-9] bytes outside the heap'; done
}

# memlib keeps the heap's size in the word after its start.
FIND_SIZE='static size_t *size_word(void) {
    extern char __data_start[];
    size_t *word = (size_t *)__data_start;
    while (word[0] != (size_t)mem_heap_lo() || word[1] != mem_heapsize()) word++;
    return word + 1;
}'

test_a_store_into_memlib_is_an_error() {
    [ "$(uname)" = Linux ] || skip 'needs the symbols of a GNU linker'
    handin class/shrinks.c '*(volatile size_t *)size_word() += 0;' "#include \"memlib.h\"
        $FIND_SIZE"
    for rules in course 2002; do
        grade --rules $rules
        verdict shrinks outside-heap
        says shrinks "goes into the driver's own memory"
    done
}

test_a_file_that_fails_only_when_it_is_watched_is_a_breach() {
    handin class/shy.c 'if (__tsan_init) abort();' '__attribute__((weak)) void __tsan_init(void);'
    counted
    verdict shy rule
    says shy 'cannot be counted'
}

test_a_forbidden_call_costs_only_if_it_runs() {
    handin class/stands.c 'if (size == 1) mem_deinit();' 'void drop(void *node) { free(node); }'
    handin class/runs.c 'free(malloc(1));'
    grade
    verdict stands ok
    says stands 'warning: .* has a call of free,'
    verdict runs rule
    says runs "calls malloc( at runs.c:$(line_of 'free(malloc' class/runs.c))?,"
}

test_globals_count_as_declared_under_each_compiler() {
    handin mm.c 'only_set = size; flag = 1;' \
        'static size_t only_set; static int flag; static char unused[117];
         static inline void never(void) { static char inner[3]; inner[0]++; }'
    for compiler in gcc clang; do
        command -v $compiler >/dev/null || { skip_part "needs $compiler" && continue; }
        CC=$compiler expect 0 "$MDRIVER" --allocator mm.c -c "$TINY"
        has out ' 132 bytes of writable globals'
    done
}

test_a_file_that_needs_c23_builds() {
    echo "int n = 1'000;" >probe.c
    $CC -std=gnu2x -c probe.c 2>/dev/null || skip 'needs a compiler with C23'
    handin class/new.c "if (size > 1'000'000) return NULL;"
    counted
    verdict new ok
}

run_tests
