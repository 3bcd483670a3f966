#include "sys/os/mach_o.h"

#include <string.h>

/* Where a field lies in its record, and how long it is. */
typedef struct {
    uint8_t at, size;
} MachField;

static const MachField file_type = {12, 4}, file_command_count = {16, 4};
static const MachField command_kind = {0, 4}, command_size = {4, 4},
                       segment_section_count = {64, 4};
static const MachField table_at = {8, 4}, table_count = {12, 4}, table_names_at = {16, 4},
                       table_names_size = {20, 4};
static const MachField section_address = {32, 8}, section_size = {40, 8};
static const MachField symbol_name = {0, 4}, symbol_type = {4, 1}, symbol_section = {5, 1},
                       symbol_value = {8, 8};

enum { HEADER_BYTES = 32, COMMAND_BYTES = 8, SEGMENT_BYTES = 72, TABLE_BYTES = 24 };
enum { SECTION_BYTES = 80, SYMBOL_BYTES = 16, LABEL_BYTES = 16, NAME_LIMIT = 1024 };
enum { RELOCATABLE = 1, SYMBOL_TABLE = 2, SEGMENT = 0x19 };
enum { EXTERNAL = 0x01, PLACE_BITS = 0x0E, IN_SECTION = 0x0E, DEBUG_BITS = 0xE0 };

/* The record must lie inside the file. */
static uint64_t get(const Object *object, size_t record, MachField field) {
    uint64_t value = 0;
    for (size_t i = field.size; i-- > 0;)
        value = value << 8 | object->bytes[record + field.at + i];
    return value;
}

static bool is_inside(const Object *object, uint64_t at, uint64_t size) {
    return at <= object->size && size <= object->size - at;
}

/* A relocatable file has one segment, with all the sections. */
static bool read_segment(Object *object, size_t command, size_t size) {
    if (size < SEGMENT_BYTES || object->section_count > 0)
        return false;
    const uint64_t count = get(object, command, segment_section_count);
    if (count > (size - SEGMENT_BYTES) / SECTION_BYTES)
        return false;
    object->sections_at = command + SEGMENT_BYTES;
    object->section_count = (size_t)count + 1;
    return true;
}

static bool read_table(Object *object, size_t command, size_t size) {
    if (size < TABLE_BYTES || object->symbol_count > 0)
        return false;
    const uint64_t count = get(object, command, table_count);
    object->symbols_at = (size_t)get(object, command, table_at);
    object->symbol_count = (size_t)count + 1;
    object->names_at = (size_t)get(object, command, table_names_at);
    object->names_size = (size_t)get(object, command, table_names_size);
    return is_inside(object, object->symbols_at, count * SYMBOL_BYTES) &&
           is_inside(object, object->names_at, object->names_size);
}

ObjectState mach_o_open(Object *object) {
    if (object->size < 4 || memcmp(object->bytes, "\xCF\xFA\xED\xFE", 4) != 0)
        return OBJECT_FOREIGN;
    object->is_mach_o = object->is_wide = true;
    if (object->size < HEADER_BYTES || get(object, 0, file_type) != RELOCATABLE)
        return OBJECT_DAMAGED;
    size_t command = HEADER_BYTES;
    for (uint64_t left = get(object, 0, file_command_count); left > 0; left--) {
        if (!is_inside(object, command, COMMAND_BYTES))
            return OBJECT_DAMAGED;
        const uint64_t kind = get(object, command, command_kind);
        const size_t size = (size_t)get(object, command, command_size);
        if (size < COMMAND_BYTES || !is_inside(object, command, size) ||
            (kind == SEGMENT && !read_segment(object, command, size)) ||
            (kind == SYMBOL_TABLE && !read_table(object, command, size)))
            return OBJECT_DAMAGED;
        command += size;
    }
    return object->section_count > 0 ? OBJECT_READ : OBJECT_DAMAGED;
}

static size_t section_record(const Object *object, size_t index) {
    return object->sections_at + (index - 1) * SECTION_BYTES;
}

static size_t symbol_record(const Object *object, size_t index) {
    return object->symbols_at + (index - 1) * SYMBOL_BYTES;
}

/* These are written only by the loader. */
static bool is_sealed(const char *name) {
    static const char *const sealed[] = {"__const", "__mod_init_func", "__mod_term_func",
                                         "__thread_vars"};
    for (size_t i = 0; i < sizeof sealed / sizeof *sealed; i++)
        if (strcmp(name, sealed[i]) == 0)
            return true;
    return false;
}

Section mach_o_section(const Object *object, size_t index) {
    if (index == 0)
        return (Section){.name = ""};
    const size_t record = section_record(object, index);
    const char *const label = (const char *)object->bytes + record;
    const char *const name = memchr(label, '\0', LABEL_BYTES) != NULL ? label : "";
    return (Section){.name = name,
                     .size = get(object, record, section_size),
                     .is_writable = strncmp(label + LABEL_BYTES, "__DATA", LABEL_BYTES) == 0 &&
                                    !is_sealed(name)};
}

/* A name from C starts with an underscore. Any other is a label of the assembler's: "". */
static const char *c_name(const Object *object, size_t record) {
    const uint64_t offset = get(object, record, symbol_name);
    if (offset >= object->names_size)
        return "";
    const char *const name = (const char *)object->bytes + object->names_at + offset;
    const size_t room = object->names_size - (size_t)offset;
    const bool ends = memchr(name, '\0', room < NAME_LIMIT ? room : NAME_LIMIT) != NULL;
    return ends && *name == '_' ? name + 1 : "";
}

/* What Apple's headers and compiler make of plain C, and what glibc calls the same thing. */
static const char *usual_name(const char *name) {
    static const char *const pairs[][2] = {{"__stdinp", "stdin"},
                                           {"__stdoutp", "stdout"},
                                           {"__stderrp", "stderr"},
                                           {"__assert_rtn", "__assert_fail"},
                                           {"__error", "__errno_location"},
                                           {"bzero", "memset"},
                                           {"__bzero", "memset"},
                                           {"memset_pattern16", "memset"},
                                           {"__chkstk_darwin", "__stack_chk_fail"},
                                           {"___chkstk_darwin", "__stack_chk_fail"},
                                           {"_tlv_bootstrap", "__tls_get_addr"}};
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
        if (strcmp(name, pairs[i][0]) == 0)
            return pairs[i][1];
    return name;
}

/* From `address` to the next symbol of the section, or to its end. */
static uint64_t room_at(const Object *object, size_t section, uint64_t address) {
    const size_t record = section_record(object, section);
    uint64_t end = get(object, record, section_address) + get(object, record, section_size);
    for (size_t i = 1; i < object->symbol_count; i++) {
        const size_t other = symbol_record(object, i);
        if (get(object, other, symbol_section) != section)
            continue;
        const uint64_t next = get(object, other, symbol_value);
        end = next > address && next < end ? next : end;
    }
    return end > address ? end - address : 0;
}

Symbol mach_o_symbol(const Object *object, size_t index) {
    Symbol symbol = {.name = "", .kind = SYMBOL_DEFINED};
    if (index == 0)
        return symbol;
    const size_t record = symbol_record(object, index);
    const uint64_t type = get(object, record, symbol_type),
                   value = get(object, record, symbol_value);
    const size_t section = (size_t)get(object, record, symbol_section);
    if ((type & DEBUG_BITS) != 0)
        return symbol;
    symbol.name = c_name(object, record);
    symbol.is_global = (type & EXTERNAL) != 0 && *symbol.name != '\0';
    if ((type & PLACE_BITS) == 0) {
        symbol.kind = value > 0 ? SYMBOL_COMMON : SYMBOL_UNDEFINED;
        symbol.name = value > 0 ? symbol.name : usual_name(symbol.name);
        symbol.size = value;
    } else if ((type & PLACE_BITS) == IN_SECTION && section < object->section_count) {
        symbol.section = section;
        symbol.value = value;
        if (*symbol.name != '\0' && mach_o_section(object, section).is_writable)
            symbol.size = room_at(object, section, value);
    }
    return symbol;
}
