/* mmflags FILE ALIGNMENT: prints the flags that an allocator is compiled with, for the Makefile. */
#include <stdio.h>
#include <stdlib.h>

#include "allocator/probe.h"

int main(int argc, char **argv) {
    static char source[SOURCE_LIMIT + 1];
    FILE *const file = argc == 3 ? fopen(argv[1], "rb") : NULL;
    if (file == NULL) {
        fputs("usage: mmflags FILE ALIGNMENT\n", stderr);
        return EXIT_FAILURE;
    }
    source[fread(source, 1, SOURCE_LIMIT, file)] = '\0';
    fclose(file);
    const Probe probe = probe_source(source, (unsigned)strtoul(argv[2], NULL, 10));
    return printf("%s %s\n", allocator_flags, probe.flags) < 0;
}
