/* What object.h gives for either format of file. */
#ifndef HEAPLAB_SYS_OS_OBJECT_TYPES_H
#define HEAPLAB_SYS_OS_OBJECT_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const unsigned char *bytes;
    size_t size;
    bool is_mach_o, is_wide, is_big_endian;
    size_t section_count, symbol_count;
    size_t sections_at, symbols_at;
    size_t section_names, symbol_names; /* ELF: the sections that hold them */
    size_t names_at, names_size;        /* Mach-O */
} Object;

typedef enum { OBJECT_READ, OBJECT_FOREIGN, OBJECT_DAMAGED } ObjectState;

typedef struct {
    const char *name;
    uint64_t size;
    bool is_writable; /* while the program runs */
} Section;

typedef enum {
    SYMBOL_UNDEFINED,
    SYMBOL_COMMON, /* a variable that the linker finds room for */
    SYMBOL_DEFINED,
} SymbolKind;

typedef struct {
    const char *name;
    SymbolKind kind;
    size_t section; /* 0 if it is in none */
    uint64_t value; /* in a linked program, its address */
    uint64_t size;
    bool is_global;
    bool is_indirect; /* the loader calls it to find the real function */
} Symbol;

#endif
