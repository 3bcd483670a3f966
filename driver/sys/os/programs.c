#include "sys/os/programs.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#ifndef SHM_NORESERVE
#define SHM_NORESERVE 0
#endif

enum { BELL_NANOSECONDS = 50 * 1000 * 1000, SECOND = 1000 * 1000 * 1000 };

void *platform_shared_memory(size_t size, int *id) {
    *id = shmget(IPC_PRIVATE, size, IPC_CREAT | SHM_NORESERVE | S_IRUSR | S_IWUSR);
    if (*id < 0)
        return NULL;
    void *const memory = shmat(*id, NULL, 0);
    const int cause = errno;
    shmctl(*id, IPC_RMID, NULL); /* Linux still lets others attach it */
    errno = cause;
    return memory == (void *)-1 ? NULL : memory;
}

void platform_process_title(pid_t process, char *title, size_t size) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%ld/comm", (long)process);
    FILE *const file = fopen(path, "r");
    if (file == NULL || fgets(title, (int)size, file) == NULL)
        title[0] = '\0';
    title[strcspn(title, "\n")] = '\0';
    if (file != NULL)
        fclose(file);
}

#ifdef __linux__
#include <link.h>
#include <sys/prctl.h>

extern const ElfW(Ehdr) __ehdr_start; /* this program's own header, from the linker */

/* A program's loader is part of its C library. */
static const char *loader_obstacle(FILE *file, const ElfW(Phdr) * segment) {
    char loader[256];
    if (fseeko(file, (off_t)segment->p_offset, SEEK_SET) != 0 ||
        fgets(loader, sizeof loader, file) == NULL)
        return NULL;
#ifdef __GLIBC__
    return strstr(loader, "ld-musl") != NULL ? "uses musl, not glibc" : NULL;
#else
    return strstr(loader, "ld-linux") != NULL ? "uses glibc, unlike mdriver" : NULL;
#endif
}

static const char *elf_obstacle(FILE *file) {
    ElfW(Ehdr) header;
    if (fread(&header, sizeof header, 1, file) != 1 || memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return NULL;
    if (header.e_ident[EI_CLASS] != __ehdr_start.e_ident[EI_CLASS] ||
        header.e_machine != __ehdr_start.e_machine)
        return "is built for another processor or word size than mdriver";
    if (fseeko(file, (off_t)header.e_phoff, SEEK_SET) != 0)
        return NULL;
    for (unsigned i = 0; i < header.e_phnum; i++) {
        ElfW(Phdr) segment;
        if (fread(&segment, sizeof segment, 1, file) != 1)
            return NULL;
        if (segment.p_type == PT_INTERP)
            return loader_obstacle(file, &segment);
    }
    return "is statically linked";
}

const char *platform_preload_obstacle(const char *path) {
    struct stat status;
    if (stat(path, &status) == 0 && ((status.st_mode & S_ISUID && status.st_uid != getuid()) ||
                                     (status.st_mode & S_ISGID && status.st_gid != getgid())))
        return "is set-user-ID or set-group-ID";
    FILE *const file = fopen(path, "rb");
    if (file == NULL)
        return NULL;
    const char *const obstacle = elf_obstacle(file);
    fclose(file);
    return obstacle;
}

void platform_make_bell(sem_t *bell) {
    sem_init(bell, 1, 0);
}

void platform_wait_for_bell(sem_t *bell) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + BELL_NANOSECONDS) / SECOND;
    until.tv_nsec = (until.tv_nsec + BELL_NANOSECONDS) % SECOND;
    sem_timedwait(bell, &until);
}

void platform_adopt_orphans(void) {
    prctl(PR_SET_CHILD_SUBREAPER, 1);
}

#else

const char *platform_preload_obstacle(const char *path) {
    (void)path;
    return "runs on a system other than Linux";
}

void platform_make_bell(sem_t *bell) {
    (void)bell;
}

void platform_wait_for_bell(sem_t *bell) {
    (void)bell;
    nanosleep(&(struct timespec){.tv_nsec = BELL_NANOSECONDS}, NULL);
}

void platform_adopt_orphans(void) {}

#endif
