#include "grade/submitters.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    Submitters found;
    char *folder;
    size_t key_indent; /* of the keys right below the folder; 0 until the first */
    bool is_in_list;   /* of this folder's own submitters, not those of its history */
    bool has_item;
} Metadata;

static void add_code_point(Text *out, unsigned long code) {
    static const unsigned char first_marks[] = {0x00, 0xC0, 0xE0, 0xF0};
    const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text_add(out, "%c", (int)(first_marks[more] | ((code >> (6 * more)) & 0x7F)));
    for (int i = more - 1; i >= 0; i--)
        text_add(out, "%c", (int)(0x80 | ((code >> (6 * i)) & 0x3F)));
}

/* `at` follows a backslash. Returns how many characters the escape takes from there. */
static size_t add_escape(Text *out, const char *at) {
    const size_t digits = *at == 'x' ? 2 : *at == 'u' ? 4 : *at == 'U' ? 8 : 0;
    if (digits == 0 || strspn(at + 1, "0123456789abcdefABCDEF") < digits) {
        text_add(out, "%c", *at == 't' || *at == 'n' || *at == '_' ? ' ' : *at);
        return 1;
    }
    char *const hex = string_format("%.*s", (int)digits, at + 1);
    const unsigned long code = strtoul(hex, NULL, 16);
    add_code_point(out, code > 0 && code <= 0x10FFFF ? code : '?');
    return 1 + digits;
}

/* A scalar's text; NULL for an empty one, and for a kind that is not read here. */
static char *scalar_of(const char *at) {
    at += strspn(at, " ");
    if (strchr("!&*|>~", *at) != NULL || string_is(at, "null"))
        return NULL;
    if (*at != '\'' && *at != '"')
        return xstrdup(at);
    Text out = {0};
    const char quote = *at++;
    for (; *at != '\0' && (*at != quote || (quote == '\'' && at[1] == quote)); at++) {
        if (quote == '"' && *at == '\\' && at[1] != '\0') {
            at += add_escape(&out, at + 1);
            continue;
        }
        text_add(&out, "%c", *at);
        at += *at == quote;
    }
    return out.length > 0 ? text_take(&out) : NULL;
}

/* What follows `key:`, which Ruby writes with a colon in front; NULL for another key. */
static const char *value_after(const char *at, const char *key) {
    at += *at == ':';
    return string_starts(at, key) && at[strlen(key)] == ':' ? at + strlen(key) + 1 : NULL;
}

static void take_field(char **field, const char *at, const char *key) {
    if (*field == NULL && value_after(at, key) != NULL)
        *field = scalar_of(value_after(at, key));
}

static void take_metadata_line(Metadata *metadata, char *line) {
    const size_t indent = strspn(line, " ");
    char *at = line + indent;
    const bool starts_item = string_is(at, "-") || string_starts(at, "- ");
    if (*at == '\0' || *at == '#')
        return;
    if (indent == 0) {
        at[strcspn(at, ":")] = '\0';
        *metadata = (Metadata){.found = metadata->found, .folder = scalar_of(at)};
        return;
    }
    metadata->key_indent = metadata->key_indent == 0 ? indent : metadata->key_indent;
    if (indent == metadata->key_indent && !starts_item) {
        metadata->is_in_list = metadata->folder != NULL && value_after(at, "submitters") != NULL;
        metadata->has_item = false;
        return;
    }
    Submitters *const found = &metadata->found;
    if (metadata->is_in_list && starts_item) {
        found->all = xgrow(found->all, found->count, sizeof *found->all);
        found->all[found->count++] = (Submitter){.folder = xstrdup(metadata->folder)};
        metadata->has_item = true;
        at += 1 + strspn(at + 1, " ");
    }
    if (!metadata->has_item)
        return;
    Submitter *const last = &found->all[found->count - 1];
    take_field(&last->name, at, "name");
    take_field(&last->sid, at, "sid");
    take_field(&last->email, at, "email");
}

Submitters submitters_parse(const char *text) {
    Metadata metadata = {0};
    while (*text != '\0') {
        const size_t length = strcspn(text, "\r\n");
        size_t kept = length;
        while (kept > 0 && text[kept - 1] == ' ')
            kept--;
        char *const line = memcpy(xcalloc(kept + 1, 1), text, kept);
        take_metadata_line(&metadata, line);
        text += length + (text[length] != '\0');
    }
    return metadata.found;
}
