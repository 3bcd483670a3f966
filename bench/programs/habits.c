/* habits NAME SIZE: one ordinary habit of programs, with blocks of SIZE bytes. The counts follow
 * from the size, so that every run takes some tens of milliseconds. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PAGE = 4096, MIB = 1 << 20, BATCH = 16 };

static char *volatile held; /* the last of the blocks that are never freed */

static size_t within(size_t value, size_t least, size_t most) {
    return value < least ? least : value > most ? most : value;
}

/* A block with one byte written in each page of its first `used` bytes. */
static char *written(size_t size, size_t used) {
    char *const block = malloc(size);
    if (block == NULL) {
        perror("habits");
        exit(1);
    }
    for (size_t at = 0; at < used; at += PAGE)
        block[at] = 1;
    return block;
}

/* One buffer, allocated, written and freed again and again. */
static void reuse(size_t size) {
    for (size_t i = size > 16 * MIB ? 3 : within(1024 * MIB / size, 16, 1000000); i > 0; i--)
        free(written(size, size));
}

/* Sixteen blocks allocated, then freed, in a loop. */
static void batches(size_t size) {
    char *batch[BATCH];
    for (size_t i = size <= PAGE ? 50000 : 100; i > 0; i--) {
        for (int n = 0; n < BATCH; n++)
            batch[n] = written(size, 1);
        for (int n = 0; n < BATCH; n++)
            free(batch[n]);
    }
}

/* Many buffers, each barely used. */
static void sparse(size_t size) {
    const size_t count = size < PAGE ? 16 * MIB / (size + 32) : 1024 * MIB / size;
    for (size_t i = size < PAGE ? count : within(count, 2000, 4000); i > 0; i--)
        held = written(size, 1);
}

/* Blocks allocated and freed; then as much again in blocks of 1 MiB. */
static void phases(size_t size) {
    const size_t count = within(16 * MIB / size, 1, MIB / 2);
    char **const all = (char **)(void *)written(count * sizeof *all, 0);
    for (size_t i = 0; i < count; i++)
        all[i] = written(size, size);
    for (size_t i = 0; i < count; i++)
        free(all[i]);
    for (size_t i = count * size / MIB; i > 0; i--)
        held = written(MIB, MIB);
    free((void *)all);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(size_t size);
    } habits[] = {{"reuse", reuse}, {"batches", batches}, {"sparse", sparse}, {"phases", phases}};
    const size_t size = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
    for (size_t i = 0; size != 0 && i < sizeof habits / sizeof *habits; i++)
        if (strcmp(argv[1], habits[i].name) == 0) {
            habits[i].run(size);
            return 0;
        }
    fputs("usage: habits reuse|batches|sparse|phases SIZE\n", stderr);
    return 2;
}
