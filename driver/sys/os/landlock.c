#define _GNU_SOURCE
#include "sys/os/landlock.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sys/files.h"

#if defined(__linux__) && (defined(__x86_64__) || defined(__i386__) || defined(__aarch64__))
#include <sys/prctl.h>

/* The kernel's interface, spelled out because musl and older systems lack its header. */
enum { CREATE_RULESET = 444, ADD_RULE = 445, RESTRICT_SELF = 446, ASK_VERSION = 1, BENEATH = 1 };
enum { EXECUTE = 1, WRITE_FILE = 2, READ_FILE = 4, READ_FOLDER = 8, TRUNCATE = 1 << 14 };
enum {
    READING = EXECUTE | READ_FILE | READ_FOLDER,
    FOR_FILES = EXECUTE | WRITE_FILE | READ_FILE | TRUNCATE,
    FIRST_RIGHTS = (1 << 13) - 1,
    THIRD_RIGHTS = (1 << 15) - 1,
};

typedef struct __attribute__((packed)) {
    uint64_t rights;
    int32_t fd;
} Rule;

/* clang-format off */
static const char *const system_places[] = {
    "/usr", "/bin", "/lib", "/lib32", "/lib64", "/opt", "/nix", "/gnu", "/snap", "/proc",
    "/etc/ld.so.cache", "/etc/ld.so.conf", "/etc/ld.so.conf.d", "/etc/clang", "/etc/os-release",
    "/etc/debian_version", "/etc/redhat-release", "/etc/lsb-release", "/etc/env.d"};
/* clang-format on */

static long version(void) {
    return syscall(CREATE_RULESET, NULL, 0L, (long)ASK_VERSION);
}

/* A place that does not exist needs no rule. */
static void allow(int ruleset, const char *path, uint64_t rights) {
    const Rule rule = {path_is_folder(path) ? rights : rights & FOR_FILES,
                       open(path, O_PATH | O_CLOEXEC)};
    if (rule.fd < 0)
        return;
    syscall(ADD_RULE, (long)ruleset, (long)BENEATH, &rule, 0L);
    close(rule.fd);
}

/* A rule cannot have an exception, so a folder above a hidden one gets a rule for each entry. */
static void allow_around(int ruleset, const char *path, const Strings *hidden) {
    char *const real = realpath(path, NULL);
    bool is_hidden = real == NULL, is_above = false;
    for (size_t i = 0; !is_hidden && i < hidden->count; i++) {
        is_hidden = path_is_within(real, hidden->items[i]);
        is_above |= path_is_within(hidden->items[i], real);
    }
    Strings names = {0};
    if (!is_hidden && !is_above)
        allow(ruleset, real, READING);
    else if (!is_hidden && string_is(real, path)) /* not through a link, which may lead back up */
        folder_list(real, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++) {
        char *const entry = path_join(real, names.items[i]);
        allow_around(ruleset, entry, hidden);
    }
}

bool landlock_is_available(void) {
    return version() > 0;
}

bool landlock_enter(const Landlock *landlock) {
    const uint64_t all = version() >= 3 ? THIRD_RIGHTS : FIRST_RIGHTS;
    const int ruleset = (int)syscall(CREATE_RULESET, &all, sizeof all, 0L);
    if (ruleset < 0)
        return false;
    for (size_t i = 0; i < COUNT_OF(system_places); i++) {
        char *const real = realpath(system_places[i], NULL);
        if (real != NULL)
            allow_around(ruleset, real, &landlock->hidden);
    }
    for (size_t i = 0; i < landlock->tools.count; i++)
        allow_around(ruleset, landlock->tools.items[i], &landlock->hidden);
    for (size_t i = 0; i < landlock->readable.count; i++)
        allow(ruleset, landlock->readable.items[i], READING);
    for (size_t i = 0; i < landlock->writable.count; i++)
        allow(ruleset, landlock->writable.items[i], all);
    allow(ruleset, "/dev/null", all);
    const bool ok = prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0 &&
                    syscall(RESTRICT_SELF, (long)ruleset, 0L) == 0;
    close(ruleset);
    return ok;
}

#else

bool landlock_is_available(void) {
    return false;
}

bool landlock_enter(const Landlock *landlock) {
    (void)landlock;
    return false;
}

#endif

void landlock_volunteer_for_oom(void) {
    FILE *const file = fopen("/proc/self/oom_score_adj", "r+");
    if (file == NULL)
        return;
    fputs("1000", file);
    fclose(file);
}
