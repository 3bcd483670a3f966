#include "sys/os/object.h"

#include <string.h>

#include "sys/os/mach_o.h"

/* Where a field lies in its record, and how long it is: in a 32-bit file, then in a 64-bit one. */
typedef struct {
    uint8_t at[2], size[2];
} Field;

static const Field file_sections_at = {{32, 40}, {4, 8}}, file_section_count = {{48, 60}, {2, 2}},
                   file_section_names = {{50, 62}, {2, 2}};
static const Field section_name = {{0, 0}, {4, 4}}, section_type = {{4, 4}, {4, 4}},
                   section_flags = {{8, 8}, {4, 8}}, section_at = {{16, 24}, {4, 8}},
                   section_size = {{20, 32}, {4, 8}}, section_link = {{24, 40}, {4, 4}};
static const Field symbol_name = {{0, 0}, {4, 4}}, symbol_value = {{4, 8}, {4, 8}},
                   symbol_size = {{8, 16}, {4, 8}}, symbol_info = {{12, 4}, {1, 1}},
                   symbol_section = {{14, 6}, {2, 2}};
static const size_t section_bytes[] = {40, 64}, symbol_bytes[] = {16, 24};

enum { HEADER_BYTES = 64, AT_WIDTH = 4, AT_BYTE_ORDER = 5, WIDE = 2, BIG_ENDIAN_FILE = 2 };
enum { SYMBOL_TABLE = 2, FLAG_WRITE = 1, FLAG_LOADED = 2, INDIRECT_FUNCTION = 10 };
enum { IN_LARGE_COMMON = 0xFF02, IN_COMMON = 0xFFF2, FIRST_SPECIAL = 0xFF00, NAME_LIMIT = 1024 };

/* The record must lie inside the file. */
static uint64_t get(const Object *object, size_t record, Field field) {
    const unsigned char *const bytes = object->bytes + record + field.at[object->is_wide];
    const size_t size = field.size[object->is_wide];
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[object->is_big_endian ? i : size - 1 - i];
    return value;
}

static uint64_t of_section(const Object *object, size_t index, Field field) {
    return get(object, object->sections_at + index * section_bytes[object->is_wide], field);
}

static bool is_inside(const Object *object, uint64_t at, uint64_t size) {
    return at <= object->size && size <= object->size - at;
}

static bool has_content(const Object *object, uint64_t section) {
    return section < object->section_count &&
           is_inside(object, of_section(object, (size_t)section, section_at),
                     of_section(object, (size_t)section, section_size));
}

static const char *name_in(const Object *object, size_t table, uint64_t offset) {
    const uint64_t size = of_section(object, table, section_size);
    if (offset >= size)
        return "";
    const char *const name =
        (const char *)object->bytes + of_section(object, table, section_at) + offset;
    const size_t room = size - offset < NAME_LIMIT ? (size_t)(size - offset) : NAME_LIMIT;
    return memchr(name, '\0', room) != NULL ? name : "";
}

static bool find_symbols(Object *object) {
    size_t tables = 0;
    for (size_t i = 0; i < object->section_count; i++) {
        if (of_section(object, i, section_type) != SYMBOL_TABLE)
            continue;
        const uint64_t names = of_section(object, i, section_link);
        if (++tables > 1 || !has_content(object, i) || !has_content(object, names))
            return false;
        object->symbols_at = (size_t)of_section(object, i, section_at);
        object->symbol_count =
            (size_t)of_section(object, i, section_size) / symbol_bytes[object->is_wide];
        object->symbol_names = (size_t)names;
    }
    return true;
}

ObjectState object_open(Object *object, const void *bytes, size_t size) {
    *object = (Object){.bytes = bytes, .size = size};
    if (size < 4 || memcmp(bytes, "\177ELF", 4) != 0)
        return mach_o_open(object);
    if (size < HEADER_BYTES)
        return OBJECT_DAMAGED;
    object->is_wide = object->bytes[AT_WIDTH] == WIDE;
    object->is_big_endian = object->bytes[AT_BYTE_ORDER] == BIG_ENDIAN_FILE;
    const uint64_t at = get(object, 0, file_sections_at);
    const uint64_t count = get(object, 0, file_section_count);
    if (count >= FIRST_SPECIAL || !is_inside(object, at, count * section_bytes[object->is_wide]))
        return OBJECT_DAMAGED;
    object->sections_at = (size_t)at;
    object->section_count = (size_t)count;
    object->section_names = (size_t)get(object, 0, file_section_names);
    return has_content(object, object->section_names) && find_symbols(object) ? OBJECT_READ
                                                                              : OBJECT_DAMAGED;
}

/* These are written once, by the loader. */
static bool is_sealed(const char *name) {
    static const char *const prefixes[] = {".data.rel.ro", ".init_array", ".fini_array"};
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++) {
        const size_t length = strlen(prefixes[i]);
        if (strncmp(name, prefixes[i], length) == 0 && strchr(".", name[length]) != NULL)
            return true;
    }
    return false;
}

Section object_section(const Object *object, size_t index) {
    if (object->is_mach_o)
        return mach_o_section(object, index);
    const uint64_t flags = of_section(object, index, section_flags);
    const char *const name =
        name_in(object, object->section_names, of_section(object, index, section_name));
    return (Section){.name = name,
                     .size = of_section(object, index, section_size),
                     .is_writable =
                         (flags & FLAG_WRITE) && (flags & FLAG_LOADED) && !is_sealed(name)};
}

Symbol object_symbol(const Object *object, size_t index) {
    if (object->is_mach_o)
        return mach_o_symbol(object, index);
    const size_t record = object->symbols_at + index * symbol_bytes[object->is_wide];
    const uint64_t section = get(object, record, symbol_section);
    const uint64_t info = get(object, record, symbol_info);
    const bool is_common = section == IN_COMMON || section == IN_LARGE_COMMON;
    return (Symbol){.name = name_in(object, object->symbol_names, get(object, record, symbol_name)),
                    .kind = section == 0 ? SYMBOL_UNDEFINED
                            : is_common  ? SYMBOL_COMMON
                                         : SYMBOL_DEFINED,
                    .section = section < object->section_count ? (size_t)section : 0,
                    .value = get(object, record, symbol_value),
                    .size = get(object, record, symbol_size),
                    .is_global = info >> 4 != 0,
                    .is_indirect = (info & 0xF) == INDIRECT_FUNCTION};
}
