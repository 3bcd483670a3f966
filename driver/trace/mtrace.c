/* glibc's mtrace log. Addresses become ids, counted from 0 in the order of allocation. */
#include <string.h>

#include "trace/dialects.h"

enum { GONE = -1 };

typedef struct {
    Reader *reader;
    IdMap ids; /* address -> id, or GONE */
    uint32_t next_id;
    uint64_t moving; /* the address on the `<` line before this one */
    bool is_moving;
} Log;

bool is_mtrace(const Reader *reader) {
    const char *const first = reader->words[0];
    return first[1] == '\0' && strchr("=@+", first[0]) != NULL;
}

/* Forgets the block at `address`, and returns its id; NULL_ID if none was known there. */
static uint64_t take(Log *log, uint64_t address) {
    IdEntry *const entry = idmap_find(&log->ids, address);
    if (entry == NULL || entry->value == (uint32_t)GONE)
        return NULL_ID;
    const uint64_t id = entry->value;
    entry->value = (uint32_t)GONE;
    return id;
}

static bool release(Log *log, uint64_t address) {
    const uint64_t id = take(log, address);
    return id == NULL_ID || reader_add(log->reader, OP_FREE, id, 0);
}

/* A block that is still known at the same address was freed out of the log's sight. */
static bool place(Log *log, uint64_t id, uint64_t address, uint64_t size) {
    const OpKind kind = id == NULL_ID ? OP_MALLOC : OP_REALLOC;
    if (id == NULL_ID)
        id = log->next_id++;
    if (!release(log, address))
        return false;
    idmap_set(&log->ids, (IdEntry){address, (uint32_t)id, 1});
    return reader_add(log->reader, kind, id, size);
}

/* The caller, which comes first, is a path and may hold spaces: so look from the right. */
static size_t find_sign(const Reader *reader) {
    for (size_t i = reader->word_count; i-- > 0;)
        if (reader->words[i][1] == '\0' && strchr("+-<>!", reader->words[i][0]) != NULL)
            return i == 0 || string_is(reader->words[0], "@") ? i : reader->word_count;
    return reader->word_count;
}

static bool read_event(Log *log) {
    Reader *const reader = log->reader;
    const size_t at = find_sign(reader);
    if (at == reader->word_count)
        return lines_fail(reader->lines,
                          "unknown request in an mtrace log; expected +, -, <, > or !");
    const char sign = reader->words[at][0];
    if (log->is_moving != (sign == '>'))
        return lines_fail(reader->lines, "a realloc needs a `<` line and then a `>` line");
    log->is_moving = sign == '<';
    uint64_t address = 0, size = 0;
    const bool null = at + 1 < reader->word_count && string_is(reader->words[at + 1], "(nil)");
    if (!null && !reader_number(reader, at + 1, 16, "address", &address))
        return false;
    if (sign != '-' && sign != '<' && !reader_number(reader, at + 2, 16, "size", &size))
        return false;
    if (sign == '<')
        log->moving = address;
    if (sign == '<' || sign == '!' || address == 0)
        return true;
    if (sign == '-')
        return release(log, address);
    return place(log, sign == '>' ? take(log, log->moving) : NULL_ID, address, size);
}

bool read_mtrace(Reader *reader) {
    Log log = {.reader = reader};
    bool ok = true;
    do {
        const bool is_mark = string_is(reader->words[0], "=");
        /* A killed program's log stops anywhere, so a last number may look whole and not be. */
        if (lines_lacks_end(reader->lines) && !is_mark)
            reader->builder.trace.remark = string_format(
                "%s:%u: note: the log was cut off in this line; it is read up to the one before",
                reader->builder.trace.path, lines_number(reader->lines));
        else
            ok = is_mark || read_event(&log);
    } while (ok && reader_next(reader));
    idmap_free(&log.ids);
    return ok;
}
