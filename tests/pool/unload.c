/* A thread uses the pool in the shared library argv[1], unloads the library, and ends. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdint.h>

#include "tests/check.h"

static void *use_and_unload(void *path) {
    void *const library = dlopen(path, RTLD_NOW);
    CHECK(library != NULL);
    void (*const use)(void) = (void (*)(void))(uintptr_t)dlsym(library, "use");
    CHECK(use != NULL);
    use();
    CHECK(dlclose(library) == 0);
    return NULL;
}

int main(int argc, char **argv) {
    pthread_t thread;
    CHECK(argc == 2 && pthread_create(&thread, NULL, use_and_unload, argv[1]) == 0);
    return pthread_join(thread, NULL);
}
