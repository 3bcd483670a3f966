#include "rules/code.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sys/object_file.h"

enum { NAMES_SHOWN = 8, SYMBOL_LIMIT = 20000 };

/* A `team` has seven pointers at most, and a compiler pads a variable by no more than this. */
enum { TEAM_BYTES = 64, PADDING = 32 };

/* clang-format off */
/* Allowed unless the rules forbid them by name: memlib, and what compilers call on their own. */
static const char *const always_allowed[] = {
    "mem_*", "mm_*", "csbrk", "heap_segment_start", "heap_segment_size", "heaplab_unused_reset_brk",
    "memcpy", "memmove", "memset", "memcmp", "bcmp", "strlen", "strcpy", "stpcpy",
    "puts", "fputs", "putchar", "putc", "fputc", "fwrite", "stdout", "stderr",
    "__assert_fail", "__errno_location", "__stack_chk_*", "__tls_get_addr", "___tls_get_addr",
    "_GLOBAL_OFFSET_TABLE_", ".TOC.", "__aarch64_*", "__aeabi_*", "__*[sdt]i[234]", NULL};

/* Each of these is charged for what it touches in the heap, or has no business there. */
static const char *const counted_calls[] = {
    "memcpy", "memmove", "memset", "memcmp", "bcmp", "bzero", "bcopy", "strlen", "strcmp", "strcpy",
    "sprintf", "snprintf", "__tsan_*",
    /* memlib, and the adapters for other courses */
    "mem_*", "mm_*", "my_*", "myrealloc", "csbrk", "sbrk_*", "heap_segment_*", "heaplab_*",
    "validate_heap", "check_heap", "check_malloc_output", "verbose",
    /* what compilers call on their own */
    "__*[sdt][if][234]", "__fix*", "__float*", "__aarch64_*", "__aeabi_*", "__atomic_*",
    "__stack_chk_*", "__chkstk_darwin", "*_tls_get_addr", "_tlv_bootstrap", "_GLOBAL_OFFSET_TABLE_",
    ".TOC.", "__errno_location", "__error", "__ctype_*",
    /* arithmetic, and questions */
    "abs", "labs", "llabs", "div", "ldiv", "lldiv", "ffs*", "fls*", "log", "log[flb2]*", "log1*",
    "ilogb*", "pow", "pow[fl]", "exp", "exp[fl2]", "exp2*", "ldexp*", "frexp*", "sqrt*", "cbrt*",
    "ceil*", "floor*", "*round", "*round[fl]", "trunc", "fabs*", "fmax*", "fmin*", "fmod*", "rand",
    "srand", "random", "srandom", "ato[fil]", "getenv", "getpagesize", "sysconf", "getpid", "time",
    "clock", "clock_gettime", "gettimeofday", "pthread_mutex_*", "pthread_self",
    /* printing and leaving */
    "std*", "printf", "fprintf", "vprintf", "vfprintf", "puts", "fputs", "putc", "fputc", "putchar",
    "fwrite", "fflush", "perror", "strerror", "exit", "_exit", "_Exit", "abort", "assert_*", NULL};

/* The runner's own, through which an allocator could read the trace or write its result. */
static const char *const runners_own[] = {
    "runner", "runner_*", "memlib_*", "fault_*", "check_replay", "payload_*",
    "observers_*", "time_replays", "time_requests", "call_*", "calloc_is_stub", "platform_*",
    "sandbox_*", "heaplab_*", NULL};

static const char *const mutant_hooks[] = {
    "heaplab_at", "heaplab_edit", "heaplab_vary", "heaplab_vary_at", "heaplab_exit", "heaplab_abort", NULL};

/* Defining one of these would replace what the runner's clock and filter rest on. */
static const char *const reserved[] = {"runner", "clock_gettime", "syscall", "__libc_start_main", NULL};

/* Code in these would run before the filter starts. */
static const char *const early_sections[] = {
    ".preinit_array*", ".init", ".interp", ".dynamic",
#ifndef __GLIBC__ /* with glibc, the filter starts from .preinit_array */
    ".init_array.00000", ".init_array.0", ".ctors*",
#endif
    NULL};
/* clang-format on */

typedef struct {
    char *name;
    uint64_t size;
} SizedGlobal;

/* What the objects hold between them. */
typedef struct {
    SizedGlobal *variables;
    size_t variable_count;
    Strings used, defined;
    Strings commons; /* one variable, however many files have it */
    Strings early;
    bool is_damaged, is_foreign;
    bool is_mutant; /* the driver itself has put calls of its hooks into it */
} Code;

static uint64_t sum(uint64_t a, uint64_t b) {
    return a > UINT64_MAX - b ? UINT64_MAX : a + b;
}

static void add_once(Strings *list, const char *name) {
    if (!strings_have(list, name))
        strings_add(list, name);
}

static void add_variable(Code *code, char *name, uint64_t size) {
    code->variables = xgrow(code->variables, code->variable_count, sizeof *code->variables);
    code->variables[code->variable_count++] = (SizedGlobal){name, size};
}

static void take_variable(Code *code, Symbol symbol) {
    const bool is_team = string_is(symbol.name, "team") && symbol.size <= TEAM_BYTES;
    if (symbol.size == 0 || is_team ||
        (symbol.kind == SYMBOL_COMMON && strings_have(&code->commons, symbol.name)))
        return;
    if (symbol.kind == SYMBOL_COMMON)
        strings_addf(&code->commons, "%s", symbol.name);
    /* A static inside a function gets a number after its name. */
    size_t length = strlen(symbol.name);
    const char *const dot = strrchr(symbol.name, '.');
    if (dot != NULL && dot[1 + strspn(dot + 1, "0123456789")] == '\0')
        length = (size_t)(dot - symbol.name);
    add_variable(code, string_format("%.*s", (int)length, symbol.name), symbol.size);
}

static void take_object(Code *code, const Object *object) {
    uint64_t *const explained = xcalloc(object->section_count, sizeof *explained);
    for (size_t i = 1; i < object->symbol_count; i++) {
        const Symbol symbol = object_symbol(object, i);
        const bool is_writable =
            symbol.section != 0 && object_section(object, symbol.section).is_writable;
        if (symbol.is_global)
            add_once(symbol.kind == SYMBOL_UNDEFINED ? &code->used : &code->defined, symbol.name);
        if (symbol.is_indirect)
            add_once(&code->early, symbol.name);
        if (is_writable || symbol.kind == SYMBOL_COMMON)
            take_variable(code, symbol);
        if (is_writable && symbol.size > 0)
            explained[symbol.section] = sum(explained[symbol.section], sum(symbol.size, PADDING));
    }
    for (size_t i = 1; i < object->section_count; i++) {
        const Section section = object_section(object, i);
        if (name_matches(section.name, early_sections))
            add_once(&code->early, section.name);
        else if (section.is_writable && section.size > explained[i])
            add_variable(code, string_format("unnamed data in %s", section.name),
                         section.size - explained[i]);
    }
    free(explained);
}

static int larger_first(const void *a, const void *b) {
    const SizedGlobal *const first = a, *const second = b;
    return first->size == second->size  ? strcmp(first->name, second->name)
           : first->size > second->size ? -1
                                        : 1;
}

static void add_names(Text *out, const Strings *names) {
    for (size_t i = 0; i < names->count && i < NAMES_SHOWN; i++)
        text_add(out, "%s%.80s", i > 0 ? ", " : "", names->items[i]);
    if (names->count > NAMES_SHOWN)
        text_add(out, " and %zu more", names->count - NAMES_SHOWN);
}

/* With no names there is no breach. */
static void add_breach(Strings *breaches, const char *before, const Strings *names,
                       const char *after) {
    Text sentence = {0};
    add_names(&sentence, names);
    if (names->count > 0)
        strings_addf(breaches, "%s%s%s", before, text_string(&sentence), after);
}

static void list_globals(const Code *code, CodeFacts *facts) {
    if (code->variable_count > 0)
        qsort(code->variables, code->variable_count, sizeof *code->variables, larger_first);
    for (size_t i = 0; i < code->variable_count; i++) {
        const SizedGlobal variable = code->variables[i];
        facts->global_bytes = sum(facts->global_bytes, variable.size);
        strings_addf(&facts->globals, "%.50s (%" PRIu64 ")", variable.name, variable.size);
    }
}

void code_check_globals(const Rules *rules, const CodeFacts *facts, Strings *breaches) {
    if (facts->global_bytes <= rules->max_globals)
        return;
    char *const before =
        string_format("has %" PRIu64 " bytes of writable globals, over the limit of %" PRIu64 ": ",
                      facts->global_bytes, rules->max_globals);
    add_breach(breaches, before, &facts->globals, "; keep tables in the heap, or make them const");
}

static void cut_ending(char *name, const char *ending) {
    if (string_ends(name, ending))
        name[strlen(name) - strlen(ending)] = '\0';
}

char *code_source_name(const char *symbol) {
    static const char *const prefixes[] = {"__isoc99_", "__isoc23_", "__libc_", "_IO_", "__"};
    size_t skipped = 0;
    for (size_t i = 0; skipped == 0 && i < COUNT_OF(prefixes); i++)
        skipped = string_starts(symbol, prefixes[i]) ? strlen(prefixes[i]) : 0;
    char *const name = xstrdup(symbol + skipped);
    name[strcspn(name, "@$")] = '\0';
    if (skipped > 0)
        cut_ending(name, "_chk"), cut_ending(name, "_2");
    cut_ending(name, "64");
    return name;
}

static bool is_allowed(const Rules *rules, const char *symbol, const char *name) {
    if (strings_have(&rules->forbidden_calls, symbol) ||
        strings_have(&rules->forbidden_calls, name))
        return false;
    return rules->allowed_calls.count == 0 || strings_have(&rules->allowed_calls, symbol) ||
           strings_have(&rules->allowed_calls, name) || name_matches(symbol, always_allowed) ||
           name_matches(name, always_allowed);
}

static void check_symbols(const Rules *rules, const Code *code, CodeFacts *facts) {
    Strings *const breaches = &facts->hazards;
    Strings taken = {0}, replaced = {0};
    for (size_t i = 0; i < code->used.count; i++) {
        const char *const symbol = code->used.items[i];
        if (strings_have(&code->defined, symbol) ||
            (code->is_mutant && name_matches(symbol, mutant_hooks)))
            continue;
        char *const name = code_source_name(symbol);
        if (name_matches(symbol, runners_own) && !string_is(symbol, "heaplab_unused_reset_brk"))
            add_once(&taken, symbol);
        else if (!is_allowed(rules, symbol, name))
            add_once(&facts->forbidden, symbol);
        else if (!name_matches(symbol, counted_calls) && !name_matches(name, counted_calls))
            add_once(&facts->uncounted, symbol);
    }
    for (size_t i = 0; i < code->defined.count; i++)
        if (name_matches(code->defined.items[i], reserved))
            strings_add(&replaced, code->defined.items[i]);
    add_breach(breaches, "uses the driver's own ", &taken, "");
    add_breach(breaches, "defines ", &replaced,
               ", which the driver needs for itself; rename it, or make it static");
    add_breach(breaches, "has code that runs while the program is being loaded: ", &code->early,
               "");
}

static void add_object(Code *code, const Object *object, ObjectState state) {
    code->is_foreign |= state == OBJECT_FOREIGN;
    code->is_damaged |= state == OBJECT_DAMAGED || object->symbol_count > SYMBOL_LIMIT;
    if (state == OBJECT_READ && !code->is_damaged)
        take_object(code, object);
}

static Code code_of(const Strings *paths) {
    Code code = {0};
    for (size_t i = 0; i < paths->count; i++) {
        Object object;
        add_object(&code, &object, object_file_read(&object, paths->items[i]));
        object_file_free(&object);
    }
    return code;
}

static CodeFacts facts_of(const Rules *rules, const Code *code) {
    CodeFacts facts = {.is_readable =
                           !code->is_foreign && !strings_have(&code->defined, "__gnu_lto_slim")};
    if (code->is_damaged)
        strings_add(&facts.hazards,
                    "compiles to an object file that is too large or too odd to check");
    list_globals(code, &facts);
    check_symbols(rules, code, &facts);
    return facts;
}

CodeFacts code_read_files(const Rules *rules, const Strings *paths) {
    const Code code = code_of(paths);
    return facts_of(rules, &code);
}

CodeFacts code_read_bytes(const Rules *rules, const void *bytes, size_t size) {
    Code code = {0};
    Object object;
    add_object(&code, &object, object_open(&object, bytes, size));
    return facts_of(rules, &code);
}

bool code_can_be_confined(const Strings *paths, bool is_mutant) {
    Code code = code_of(paths);
    code.is_mutant = is_mutant;
    return facts_of(&(Rules){0}, &code).hazards.count == 0;
}
