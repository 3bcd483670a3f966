/* The new name goes at the end of the file, and the table of names is stretched to hold it. Names
 * cannot be changed in place, since "printf" may be the end of "fprintf". */
#include "allocator/rebind.h"

#include <string.h>

#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/object_file.h"

/* Where the table of names and a symbol's record are. A record starts with its name's offset. */
typedef struct {
    size_t names, names_size_field, record;
} NamePlaces;

/* Of a wider field, this is the low half on a little-endian machine. */
static uint32_t word_at(const Object *object, size_t at) {
    uint32_t word;
    memcpy(&word, object->bytes + at, sizeof word);
    return word;
}

static void set_word(Text *copy, size_t at, size_t value) {
    const uint32_t word = (uint32_t)value;
    memcpy(copy->data + at, &word, sizeof word);
}

static NamePlaces places_in_elf(const Object *object, size_t index) {
    static const struct {
        size_t section_bytes, offset_field, size_field, symbol_bytes;
    } narrow = {40, 16, 20, 16}, wide = {64, 24, 32, 24}, *const layouts[] = {&narrow, &wide};
    const size_t width = object->is_wide, low_half = width && object->is_big_endian ? 4 : 0;
    const size_t header =
        object->sections_at + object->symbol_names * layouts[width]->section_bytes + low_half;
    return (NamePlaces){word_at(object, header + layouts[width]->offset_field),
                        header + layouts[width]->size_field,
                        object->symbols_at + index * layouts[width]->symbol_bytes};
}

static NamePlaces places_in_mach_o(const Object *object, size_t index) {
    enum { FIRST_COMMAND = 32, LENGTH_FIELD = 4, LC_SYMTAB = 2, SIZE_FIELD = 20, NLIST_BYTES = 16 };
    size_t command = FIRST_COMMAND;
    while (word_at(object, command) != LC_SYMTAB)
        command += word_at(object, command + LENGTH_FIELD);
    return (NamePlaces){object->names_at, command + SIZE_FIELD,
                        object->symbols_at + (index - 1) * NLIST_BYTES};
}

/* `copy` starts empty, and collects the changes to one object. */
static void rebind_symbol(Text *copy, const Object *object, size_t index, const char *name) {
    const NamePlaces places =
        object->is_mach_o ? places_in_mach_o(object, index) : places_in_elf(object, index);
    if (copy->length == 0)
        text_add_bytes(copy, object->bytes, object->size);
    set_word(copy, places.record, copy->length - places.names);
    text_add(copy, "%s", object->is_mach_o ? "_" : "");
    text_add_bytes(copy, name, strlen(name) + 1);
    set_word(copy, places.names_size_field, copy->length - places.names);
}

bool rebind_file(char **path, NewName *new_name, const Strings *names) {
    Object object;
    object_file_read(&object, *path);
    Text copy = {0};
    for (size_t i = 1; i < object.symbol_count; i++) {
        const Symbol symbol = object_symbol(&object, i);
        const char *const name = symbol.kind == SYMBOL_UNDEFINED && symbol.is_global
                                     ? new_name(symbol.name, names)
                                     : NULL;
        if (name != NULL)
            rebind_symbol(&copy, &object, i, name);
    }
    object_file_free(&object);
    if (copy.length == 0)
        return false;
    *path = scratch_path("rebound.o");
    Error error;
    if (!file_write(*path, copy.data, copy.length, &error))
        fatal("%s", error.text);
    text_free(&copy);
    return true;
}
