#include "allocator/globals.h"

#include <string.h>

#include "sys/object_file.h"

enum { LARGEST_GLOBAL = 1 << 20 };

/* The allocator is linked last, so of two variables with one name and size, the later is its. */
static uint64_t address_in(const Object *program, Symbol wanted) {
    uint64_t address = 0;
    for (size_t i = 1; i < program->symbol_count; i++) {
        const Symbol symbol = object_symbol(program, i);
        if (symbol.size == wanted.size && symbol.is_global == wanted.is_global &&
            string_is(symbol.name, wanted.name))
            address = symbol.value;
    }
    return address;
}

static void add_globals_of(Globals *globals, const Object *program, const char *path) {
    Object object;
    object_file_read(&object, path);
    for (size_t i = 1; i < object.symbol_count && globals->names.count < RESTORED_LIMIT; i++) {
        const Symbol symbol = object_symbol(&object, i);
        const bool is_variable =
            symbol.kind == SYMBOL_COMMON ||
            (symbol.section != 0 && object_section(&object, symbol.section).is_writable);
        const uint64_t address = is_variable && symbol.size > 0 && symbol.size <= LARGEST_GLOBAL
                                     ? address_in(program, symbol)
                                     : 0;
        if (address == 0)
            continue;
        globals->addresses[globals->names.count] = address;
        globals->sizes[globals->names.count] = symbol.size;
        /* A static inside a function is "name.0" to gcc, and "function.name" to clang. */
        const char *const dot = strchr(symbol.name, '.');
        const char *const name =
            dot != NULL && strspn(dot + 1, "0123456789") == 0 ? dot + 1 : symbol.name;
        strings_addf(&globals->names, "%.*s", (int)strcspn(name, "."), name);
    }
    object_file_free(&object);
}

Globals globals_of(const Allocator *allocator) {
    Globals globals = {0};
    Object program;
    object_file_read(&program, allocator->runner);
    for (size_t i = 0; i < allocator->objects.count; i++)
        add_globals_of(&globals, &program, allocator->objects.items[i]);
    object_file_free(&program);
    return globals;
}
