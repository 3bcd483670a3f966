/* A program with a malloc of its own. With -DBORROWED it only takes the address of libc's. */
#include <stdlib.h>

#ifndef BORROWED
void *malloc(size_t size) {
    static _Alignas(16) char block[64];
    return size <= sizeof block ? block : NULL;
}
#endif

int main(void) {
    void *(*volatile const allocate)(size_t) = malloc;
    return allocate(24) == NULL;
}
