#include "source/markers.h"

#include <stdlib.h>
#include <string.h>

#include "sys/files.h"

Markers markers_of(const Tokens *tokens) {
    return (Markers){.next = &tokens->items[tokens->code_end + 1]};
}

void markers_reach(Markers *markers, const Tokens *tokens, const Token *token) {
    for (; markers->next < tokens->items + tokens->count && markers->next->start < token->start;
         markers->next++)
        if (markers->next[-1].kind == TOKEN_END && markers->next->kind == TOKEN_NUMBER &&
            markers->next[1].kind == TOKEN_STRING)
            markers->marker = markers->next;
}

bool marks_system_header(const Token *marker) {
    for (; marker != NULL && marker[2].kind == TOKEN_NUMBER; marker++)
        if (token_is(marker + 2, "3"))
            return true;
    return false;
}

const Token *marker_before(const Tokens *tokens, const Token *token) {
    Markers markers = markers_of(tokens);
    markers_reach(&markers, tokens, token);
    return markers.marker;
}

char *place_of_token(const Tokens *tokens, const Token *token) {
    const Token *const marker = marker_before(tokens, token);
    if (marker == NULL)
        return string_format("line %u", token->line);
    const char *const file = path_name(marker[1].text + 1);
    return string_format("%.*s:%lu", (int)strcspn(file, "\""), file,
                         strtoul(marker->text, NULL, 10) + token->line - marker->line - 1);
}

bool *find_attributes(const Tokens *tokens) {
    bool *const is_attribute = xcalloc(tokens->count, sizeof *is_attribute);
    for (size_t at = 1; at + 2 < tokens->count; at++) {
        const Token *const token = &tokens->items[at];
        const size_t list = token_is(token, "__attribute__ __attribute")       ? at + 2
                            : token_is(token, "[") && token_is(token + 1, "[") ? at + 1
                                                                               : 0;
        for (size_t i = list + 1; list > 0 && i < tokens->items[list].partner;) {
            is_attribute[i] = tokens->items[i].kind == TOKEN_NAME;
            i = (tokens->items[i].partner > i ? tokens->items[i].partner : i) + 1;
        }
    }
    return is_attribute;
}

bool token_is_sanitizer_switch(const Token *token) {
    const char *const name = token->text + strspn(token->text, "_");
    return string_starts(name, "no_sanitize") ||
           string_starts(name, "disable_sanitizer_instrumentation");
}
