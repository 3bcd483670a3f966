/* A plug-in that is loaded with RTLD_DEEPBIND calls libc's malloc and free, whatever is preloaded.
 * The first block that passes between it and the program ends in a crash that looks like the
 * allocator's fault. We cannot prevent that, so we watch dlopen in order to name the cause. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <dlfcn.h>
#include <errno.h>
#include <string.h>

#include "shared.h"
#include "system.h"

/* dlopen searches the RUNPATH of its caller, which it knows by the return address. So we must jump
 * to it and not call it, and stay out of the way on machines where the compiler may not do that. */
#if defined(__GLIBC__) && (defined(__x86_64__) || defined(__aarch64__))

#if defined(__clang__) && __clang_major__ >= 13
#define JUMP __attribute__((musttail))
#else
#define JUMP
#endif

typedef void *(*opener)(const char *file, int mode);

static void warn(const char *text) {
    hl_write_error(text, strlen(text));
}

/* mdriver speaks of it only if the program crashes. Without mdriver, this is the last chance. */
static OUT_OF_LINE void note_deep_binding(const char *file) {
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    const int saved = errno;
    uint64_t id = 0;
    hl_plugin *const plugin = hl_setting(SETTING_PLUGIN, &id) ? hl_attach(id, PLUGIN_MAGIC) : NULL;
    if (plugin != NULL) {
        const char *const slash = strrchr(file, '/');
        strncpy(plugin->name, slash != NULL ? slash + 1 : file, sizeof plugin->name - 1);
        shmdt(plugin);
    } else if (!atomic_flag_test_and_set(&warned)) {
        warn("heaplab: warning: ");
        warn(file);
        warn(" is loaded with RTLD_DEEPBIND. " DEEP_BINDING_WORDS "\n");
    }
    errno = saved;
}

static OUT_OF_LINE opener real_dlopen(void) {
    static _Atomic(void *) found;
    if (found == NULL)
        found = hl_next_function("dlopen");
    return (opener)(uintptr_t)found;
}

EXPORTED void *dlopen(const char *file, int mode) {
    if ((mode & RTLD_DEEPBIND) != 0 && (mode & RTLD_NOLOAD) == 0 && file != NULL)
        note_deep_binding(file);
    JUMP return real_dlopen()(file, mode);
}

#endif
