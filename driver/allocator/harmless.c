#include "allocator/harmless.h"

#include "allocator/rebind.h"
#include "source/source.h"
#include "sys/files.h"
#include "sys/object_file.h"

/* clang-format off */
static const char *const harmless_symbols[] = {
    /* memlib, the runner's hooks, and the adapters for other courses */
    "mem_*", "mm_*", "my_*", "myrealloc", "heaplab_*", "heap_segment_*", "validate_heap", "csbrk",
    "sbrk_blocks", "sbrk_bytes", "check_heap", "check_malloc_output",
    /* what compilers call on their own */
    "__*[sdt][if][234]", "__fix*", "__float*", "__aarch64_*", "__aeabi_*", "__atomic_*",
    "__stack_chk_*", "__chkstk_darwin", "*_tls_get_addr", "_tlv_bootstrap", "_GLOBAL_OFFSET_TABLE_",
    ".TOC.", "__asan_*", "__ubsan_*", "__tsan_*", "__sanitizer_*",
    /* the process's own memory */
    "mem*", "str*", "stpcpy", "bcmp", "bcopy", "bzero", "__mem*_chk", "__st[rp]*_chk", "malloc",
    "calloc", "realloc", "free", "sbrk", "mmap", "mmap64", "munmap", "qsort", "bsearch",
    /* arithmetic, and questions */
    "abs", "labs", "llabs", "ffs*", "log", "logf", "log2*", "log10*", "pow", "powf", "exp", "exp2*",
    "ldexp*", "frexp*", "sqrt*", "ceil*", "floor*", "*round", "fmax", "fmin", "fmod", "rand",
    "srand", "random", "srandom", "ato[fil]", "__ctype_*", "getenv", "getpagesize", "sysconf",
    "time", "clock", "__errno_location", "__isoc*_strto*", "*sscanf",
    /* printing: no file can be opened, so it all goes to the driver */
    "stdout", "stderr", "printf", "fprintf", "sprintf", "snprintf", "vprintf", "vfprintf",
    "vsprintf", "vsnprintf", "__printf_chk", "__[fsv]*printf_chk", "puts", "fputs", "putc", "fputc",
    "putchar", "fwrite", "fflush", "perror",
    /* leaving */
    "exit", "_exit", "_Exit", "abort", "__assert_fail", "*setjmp", "*longjmp*", NULL};

static const char *const stream_openers[] = {"fopen*", "fdopen*", "freopen*", "tmpfile*", "popen*", NULL};
/* clang-format on */

/* The stand-ins are in runner/inert.c. NULL if the symbol needs none. */
static const char *stand_in_for(const char *symbol, const Strings *defined) {
    if (strings_have(defined, symbol) || name_matches(symbol, harmless_symbols))
        return NULL;
    return name_matches(symbol, stream_openers) ? "heaplab_inert_stream" : "heaplab_inert";
}

/* The system's headers are full of `asm`, for other names of functions. A file counts as the
 * author's if it is in or near the source's folder, or the rules supply it. */
static bool is_authors(const Build *build, const char *path) {
    char *const folder = path_folder(path), *const above = path_folder(folder);
    bool is = path_is_within(path, build->folder) || path_is_within(build->folder, above);
    for (size_t i = 0; i < build->options.helpers.count; i++)
        is |= path_is_same(path, build->options.helpers.items[i]);
    return is;
}

/* Assembly code can make a system call without any symbol. */
static bool has_assembly(const Build *build) {
    for (size_t i = 0; i < build->reads.count; i++)
        if (is_authors(build, build->reads.items[i]) &&
            source_uses(source_of(build->reads.items[i]), "asm __asm __asm__"))
            return true;
    return false;
}

/* Adds what the object defines. False if its symbols do not tell what it calls, as with -flto. */
static bool add_definitions(const char *path, Strings *defined) {
    Object object;
    bool ok = object_file_read(&object, path) == OBJECT_READ;
    for (size_t i = 1; i < object.section_count; i++)
        ok &= !string_starts(object_section(&object, i).name, ".gnu.lto_");
    for (size_t i = 1; i < object.symbol_count; i++) {
        const Symbol symbol = object_symbol(&object, i);
        if (symbol.is_global && symbol.kind != SYMBOL_UNDEFINED)
            strings_add(defined, symbol.name);
    }
    object_file_free(&object);
    return ok;
}

Harmless harmless_make(Build *build) {
    if (has_assembly(build))
        return HARMLESS_NEVER;
    Strings defined = {0};
    for (size_t i = 0; i < build->objects.count; i++)
        if (!add_definitions(build->objects.items[i], &defined))
            return HARMLESS_NEVER;
    Harmless state = HARMLESS_ALREADY;
    for (size_t i = 0; i < build->objects.count; i++)
        if (rebind_file(&build->objects.items[i], stand_in_for, &defined))
            state = HARMLESS_REBOUND;
    return state;
}
