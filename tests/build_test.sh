#!/bin/sh
# The one way from a C file to a runner: its cache, helper files, and other people's compilers.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# write_allocator: lab/mm.c, which asks for the padding PAD and grows the heap through GROW.
write_allocator() {
    mkdir -p lab
    printf 'a 0 8\n' >t.rep
    {
        printf '#include "mm.h"\n#include "memlib.h"\n'
        cat
        cat <<'END'
#ifndef GROW
#define GROW mem_sbrk
#endif
#ifndef PAD
#define PAD 0
#endif
int mm_init(void) { return 0; }
void *mm_malloc(size_t size) { return GROW(size + PAD); }
void mm_free(void *ptr) {}
void *mm_realloc(void *ptr, size_t size) { return NULL; }
END
    } >lab/mm.c
}

# heap_is BYTES [FLAG...]
heap_is() {
    bytes=$1
    shift
    expect 0 "$MDRIVER" --allocator lab/mm.c --format json -c t.rep "$@"
    json_is traces.0.heap_bytes "$bytes"
}

test_a_missing_mm_c_is_an_error_and_mm_is_ours() {
    printf 'a 0 8\n' >t.rep
    for format in text autolab gradescope; do
        expect 2 "$MDRIVER" --allocator mm.c --format $format t.rep
        has err 'mm.c: no such file'
        same "$(cat out)" ''
    done
    expect 0 "$MDRIVER" --allocator mm -c t.rep
}

test_an_edit_to_any_file_that_was_read_counts() {
    mkdir -p 'lab/my inc'
    echo '#include "my inc/tune.h"' | write_allocator
    echo '#define PAD 8' >'lab/my inc/tune.h'
    heap_is 16
    touch -r 'lab/my inc/tune.h' stamp
    echo '#define PAD 0' >'lab/my inc/tune.h'
    touch -r stamp 'lab/my inc/tune.h' # the same size and the same time
    heap_is 8
    sed 's/size + PAD/size + 40/' lab/mm.c >edited && mv edited lab/mm.c
    heap_is 48
}

test_a_header_in_utf16_is_read_and_its_edits_count() {
    echo '#include "tune.h"' | write_allocator
    for pad in 8 16; do
        { printf '\377\376' && echo "#define PAD $pad" | iconv -f UTF-8 -t UTF-16LE; } >lab/tune.h
        heap_is $((8 + pad))
    done
}

test_a_compiler_that_is_killed_gives_no_verdict() {
    write_allocator </dev/null
    # shellcheck disable=SC2016
    printf '#!/bin/sh\ncase $* in *mm.c*) kill -9 $$ ;; esac\nexec %s "$@"\n' "$CC" >dying
    chmod +x dying
    expect 2 env CC="$PWD/dying" "$MDRIVER" --allocator lab/mm.c --format json -c t.rep
    same "$(cat out)" ''
    has err 'signal 9'
}

test_a_new_header_that_hides_another_counts() {
    echo '#include "contracts.h"' | write_allocator
    heap_is 8
    echo '#define PAD 8' >lab/contracts.h
    heap_is 16
}

test_cc_and_cflags_count_for_a_shipped_allocator() {
    printf 'a 0 8\n' >t.rep
    expect 0 "$MDRIVER" --allocator naive -c t.rep
    expect 1 env CFLAGS=-Dmm_free=another_name "$MDRIVER" --allocator naive --format json -c t.rep
    json_is error.kind build
    has out mm_free
}

test_nothing_is_compiled_twice() {
    # shellcheck disable=SC2016
    printf '#!/bin/sh\necho "$*" >>"%s/calls"\nexec %s "$@" -O0\n' "$PWD" "$CC" >spy
    chmod +x spy
    export CC="$PWD/spy" HEAPLAB_CACHE="$PWD/cache"
    write_allocator </dev/null
    heap_is 8
    has calls 'mm\.c'
    rm calls
    heap_is 8
    lacks calls ' -o '
    echo '/* edited */' >>lab/mm.c
    heap_is 8
    same "$(grep -c -e ' -c ' calls)" 2 # to run it, and as it is written
    for entry in cache/allocators/*.entry; do echo damaged >"$entry"; done
    heap_is 8
}

# The unoptimized builds call a static function where they can. An extern one has no body to call.
test_a_function_that_must_be_inlined_is_counted_and_checked() {
    for kind in static extern; do
        write_allocator <<END
#define GROW grow
static inline void unused(void) { void missing(void); missing(); }
$kind inline __attribute__((always_inline)) void *grow(int size) {
    int *const block = mem_sbrk(size);
    __builtin_memset(block, 0, size);
    *block = 1 << 8 * size;
    return block;
}
END
        heap_is 8
        json_is warnings.0.kind undefined-behaviour
        json_is warnings.0.suspects.0.line 8
        expect 0 "$MDRIVER" profile --totals --allocator lab/mm.c --format json t.rep
        json_is traces.0.words 1
    done
}

test_what_a_student_added_to_mm_h_and_config_h_is_used() {
    printf '#include "config.h"\n' | write_allocator
    printf '#include <stddef.h>\n#define GROW(n) more(n)\nvoid *more(size_t n);\n' >lab/mm.h
    echo 'void *more(size_t n) { return mem_sbrk(n + ALIGNMENT); }' >>lab/mm.c
    heap_is 16
    printf '#define ALIGNMENT 8\n#define PAD 32\n' >lab/config.h
    heap_is 48
    heap_is 56 --align 16 # the alignment is still the run's
}

test_only_a_file_that_defines_a_missing_symbol_is_linked() {
    printf '#include "grow.h"\n#define GROW grow\n' | write_allocator
    echo 'void *grow(int size);' >lab/grow.h
    printf 'int pad(void);\n#include "memlib.h"\nvoid *grow(int n) { return mem_sbrk(n + pad()); }\n' \
        >lab/grow.c
    echo 'int pad(void) { return 16; }' >lab/more.c
    echo 'void *grow(int size) { return 0; }' | tee lab/grow_old.c >lab/a.c
    printf '#include <stdlib.h>\nvoid *notes(void) { return malloc(1); } /* grow, pad */\n' >lab/notes.c
    printf '#include "mm.c"\nint pad(void) { return 0; }\n' >lab/all.c
    heap_is 24
    lacks out 'calls malloc'
    echo 'int pad(void) { return oops; }' >lab/more.c
    expect 1 "$MDRIVER" --allocator lab/mm.c -c t.rep
    has out 'lab/more.c:1:.*oops'
}

# Autolab's stock image has gcc 7.5.
test_a_compiler_that_refuses_what_gcc_7_does() {
    cat >gcc7 <<END
#!/bin/sh
for flag; do
    case \$flag in
    -ffile-prefix-map* | -fmacro-prefix-map* | -fcf-protection* | -fstack-clash* | -gdwarf-5 | \\
        -std=c17 | -std=gnu17 | -std=*2x | -fsanitize-coverage=trace-cmp | -flto=auto | -W*return-mismatch | \\
        -W*incompatible-function-pointer-types | -W*declaration-missing-parameter-type)
        echo "gcc: error: unrecognized command line option '\$flag'" >&2
        exit 1
        ;;
    esac
done
exec $CC "\$@" -O0
END
    chmod +x gcc7
    export CC="$PWD/gcc7"
    write_allocator </dev/null
    expect 0 "$MDRIVER" --allocator lab/mm.c --format autolab t.rep
    has out '^\{"scores": \{"Autograded Score": [6-9][0-9]|Score": 100'
    printf '#define GROW(n) (*(void *volatile *)8)\n' | write_allocator
    expect 1 "$MDRIVER" --allocator lab/mm.c -c t.rep
    has out 'lab/mm.c:[0-9]+'
}

test_a_compiler_that_builds_nothing_is_not_the_students_fault() {
    write_allocator </dev/null
    printf '#!/bin/sh\necho broken >&2\nexit 1\n' >broken
    chmod +x broken
    expect 2 env CC="$PWD/broken" "$MDRIVER" --allocator lab/mm.c --format autolab t.rep
    same "$(cat out)" ''
}

test_the_cache_is_private_trimmed_and_checked() {
    export HEAPLAB_CACHE="$PWD/cache"
    cp "$ROOT/allocators/naive.c" mine.c
    mkdir -p cache/allocators
    chmod 755 cache/allocators
    old=cache/allocators/0123456789abcdef-old
    dd if=/dev/null of=$old bs=1048576 seek=100 2>/dev/null
    touch -t 200001010000 $old
    set -- "$MDRIVER" --allocator mine.c -c "$ROOT/traces/tiny-split.rep"
    expect 0 "$@"
    same "$(find cache/allocators -prune -perm 700)" cache/allocators
    [ ! -e $old ] || fail 'the cache was not trimmed'
    for file in cache/allocators/*-*; do echo damaged >"$file"; done
    expect 0 "$@"
}

run_tests
