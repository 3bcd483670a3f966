#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "system.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <link.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Headers older than the kernel lack these. */
#ifndef MADV_WIPEONFORK
#define MADV_WIPEONFORK 18
#endif
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

enum { NAP_NANOSECONDS = 50 * 1000, SAMPLES = 8, LEAST_PART = 64 << 10 };

/* getenv will not do: bash has one of its own, which works only once bash has started. */
static char **environment(void) {
#ifdef __GLIBC__
    /* Before libc has started there is only the kernel's copy: argc, argv, NULL, environment. */
    extern void *__libc_stack_end;
    if (environ == NULL) {
        char **word = (char **)__libc_stack_end + 1;
        while (*word != NULL)
            word++;
        return word + 1;
    }
#endif
    return environ;
}

static bool parse_number(const char *text, uint64_t *value) {
    uint64_t number = 0;
    do {
        if (*text < '0' || *text > '9' || number > UINT64_MAX / 10 - 1)
            return false;
        number = number * 10 + (uint64_t)(*text - '0');
    } while (*++text != '\0');
    *value = number;
    return true;
}

bool hl_setting(const char *name, uint64_t *value) {
    const size_t length = strlen(name);
    for (char **entry = environment(); entry != NULL && *entry != NULL; entry++)
        if (strncmp(*entry, name, length) == 0 && (*entry)[length] == '=')
            return parse_number(*entry + length + 1, value);
    return false;
}

void hl_program_name(char *name, size_t size) {
    char path[PATH_MAX];
    const ssize_t got = readlink("/proc/self/exe", path, sizeof path - 1);
    path[got > 0 ? got : 0] = '\0';
    const char *const slash = strrchr(path, '/');
    const char *base = slash != NULL ? slash + 1 : program_invocation_short_name;
    if (base == NULL)
        base = "";
    const size_t length = strnlen(base, size - 1);
    memcpy(name, base, length);
    name[length] = '\0';
}

void hl_process_title(char *title) {
    prctl(PR_GET_NAME, title);
}

void *hl_next_function(const char *name) {
    return dlsym(RTLD_NEXT, name);
}

bool hl_program_has_own_malloc(void) {
#ifdef __GLIBC__
    Dl_info owner, program;
    ElfW(Sym) *symbol = NULL; /* undefined, if the executable only takes malloc's address */
    return dladdr1(dlsym(RTLD_DEFAULT, "malloc"), &owner, (void **)&symbol, RTLD_DL_SYMENT) != 0 &&
           symbol != NULL && symbol->st_shndx != SHN_UNDEF &&
           dladdr((void *)getauxval(AT_PHDR), &program) != 0 &&
           owner.dli_fbase == program.dli_fbase;
#else
    return false;
#endif
}

size_t hl_page_size(void) {
    static atomic_size_t size;
    if (!LIKELY(size != 0))
        size = (size_t)sysconf(_SC_PAGESIZE);
    return size;
}

size_t hl_whole_pages(size_t size) {
    return hl_round_up(size == 0 ? 1 : size, hl_page_size());
}

hl_range hl_pages_within(void *start, size_t size) {
    const size_t page = hl_page_size();
    const size_t before = hl_min(hl_round_up((uintptr_t)start, page) - (uintptr_t)start, size);
    return (hl_range){(char *)start + before, (size - before) / page * page};
}

void *hl_map(void *address, size_t length) {
    void *const got = mmap(address, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (got == MAP_FAILED)
        return NULL;
    if (address != NULL && got != address) {
        hl_unmap(got, length);
        return NULL;
    }
    return got;
}

void *hl_map_aligned(size_t length, size_t alignment) {
    const size_t slack = alignment > hl_page_size() ? alignment - hl_page_size() : 0;
    char *const raw = hl_map(NULL, length + slack);
    if (raw == NULL)
        return NULL;
    const size_t before = hl_round_up((uintptr_t)raw, alignment) - (uintptr_t)raw;
    if (before > 0)
        hl_unmap(raw, before);
    if (before < slack)
        hl_unmap(raw + before + length, slack - before);
    return raw + before;
}

void *hl_remap(void *start, size_t length, size_t new_length) {
    void *const got = mremap(start, length, new_length, MREMAP_MAYMOVE);
    return got == MAP_FAILED ? NULL : got;
}

void hl_make_private(void *start, size_t length) {
    const int flags = MAP_PRIVATE | MAP_ANON | MAP_FIXED | MAP_NORESERVE;
    if (mmap(start, length, PROT_READ | PROT_WRITE, flags, -1, 0) == MAP_FAILED)
        hl_die("fork", NULL, "no memory is left to part the child from its parent's recording");
}

void hl_unmap(void *start, size_t length) {
    const int saved = errno;
    munmap(start, length);
    errno = saved;
}

static bool advise(void *start, size_t length, int advice) {
    const int saved = errno;
    const bool ok = madvise(start, length, advice) == 0;
    errno = saved;
    return ok;
}

bool hl_discard(hl_range pages) {
    return pages.size != 0 && advise(pages.start, pages.size, MADV_DONTNEED);
}

OUT_OF_LINE void hl_clear_by_discarding(char *start, size_t size) {
    const hl_range pages = hl_pages_within(start, size);
    char *const rest = pages.start + (hl_discard(pages) ? pages.size : 0);
    memset(start, 0, (size_t)(pages.start - start));
    memset(rest, 0, (size_t)(start + size - rest));
}

static bool is_zero(const char *start, size_t size) {
    return start[0] == 0 && memcmp(start, start + 1, size - 1) == 0;
}

/* One page of each part speaks for the part. mincore would tell exactly which pages are in use, but
 * sandboxes that know only the calls of libc's malloc kill a program for it. */
OUT_OF_LINE void hl_clear_by_sampling(char *start, size_t size) {
    const size_t page = hl_page_size();
    const size_t step = hl_whole_pages(size / SAMPLES > LEAST_PART ? size / SAMPLES : LEAST_PART);
    size_t cleared = 0;
    for (size_t at = 0; at + step / 2 + page <= size; at += step) {
        if (is_zero(start + at + step / 2 / page * page, page))
            continue;
        hl_clear_by_discarding(start + cleared, at - cleared);
        cleared = hl_min(at + step, size);
        memset(start + at, 0, cleared - at);
    }
    if (cleared != 0 && size - cleared < step)
        memset(start + cleared, 0, size - cleared);
    else
        hl_clear_by_discarding(start + cleared, size - cleared);
}

void hl_avoid_huge_pages(void *start, size_t length) {
    advise(start, length, MADV_NOHUGEPAGE);
}

void hl_prefer_huge_pages(void *start, size_t length) {
    advise(start, length, MADV_HUGEPAGE);
}

void hl_populate(void *start, size_t length) {
    advise(start, length, MADV_POPULATE_WRITE);
}

void hl_wipe_on_fork(void *start, size_t length) {
    advise(start, length, MADV_WIPEONFORK);
}

/* libc's own nanosleep and write would let a thread be cancelled while it holds a lock. */
void hl_nap(void) {
    const int saved = errno;
    const long pause[2] = {0, NAP_NANOSECONDS};
    syscall(SYS_nanosleep, pause, NULL);
    errno = saved;
}

void hl_write_error(const char *text, size_t length) {
    const int saved = errno;
    while (length > 0) {
        const long written = syscall(SYS_write, STDERR_FILENO, text, length);
        if (written <= 0)
            break;
        text += written;
        length -= (size_t)written;
    }
    errno = saved;
}

static char *append_hex(char *end, uintptr_t value) {
    if (value >= 16)
        end = append_hex(end, value / 16);
    *end = "0123456789abcdef"[value % 16];
    return end + 1;
}

void hl_die(const char *call, const void *pointer, const char *problem) {
    char line[256];
    char *end = stpcpy(stpcpy(stpcpy(line, "heaplab: "), call), "(");
    if (pointer != NULL)
        end = append_hex(stpcpy(end, "0x"), (uintptr_t)pointer);
    end = stpcpy(stpcpy(stpcpy(end, "): "), problem), "\n");
    hl_write_error(line, (size_t)(end - line));
    abort();
}
