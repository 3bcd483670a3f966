#include "source/outline.h"

#include <string.h>
#include <strings.h>

size_t source_find(const Source *source, size_t first, size_t end, const char *words) {
    for (size_t at = first; at < end; at++) {
        const Token *const token = source_token(source, at);
        if (token_is(token, words))
            return at;
        at = token->partner > at ? token->partner : at;
    }
    return end;
}

size_t source_routine(const Source *source, const char *name) {
    for (size_t i = 0; i < source->routine_count; i++)
        if (string_is(routine_name(source, i), name))
            return i;
    return NO_INDEX;
}

size_t source_routine_on(const Source *source, uint32_t line) {
    for (size_t i = 0; i < source->routine_count; i++) {
        const Routine *const routine = &source->routines[i];
        const size_t last = routine->body.end - (routine->kind != ROUTINE_FUNCTION);
        if (source_token(source, routine->name)->line <= line &&
            line <= source_token(source, last)->line)
            return i;
    }
    return NO_INDEX;
}

size_t source_site_on(const Source *source, uint32_t line) {
    for (size_t i = 1; i < source->site_count; i++) {
        const Site *const site = &source->sites[i];
        if (site->kind > SITE_GAP && site->kind < SITE_CONSTANT &&
            source_token(source, site->range.first)->line <= line &&
            line <= source_token(source, site->range.end - 1)->line)
            return i;
    }
    return 0;
}

uint32_t source_loop_on(const Source *source, uint32_t line) {
    for (size_t i = source->loop_count; i-- > 0;)
        if (source->loops[i].first_line <= line && line <= source->loops[i].last_line)
            return source->loops[i].first_line;
    return 0;
}

size_t source_variable(const Source *source, const char *name, size_t at) {
    for (size_t i = source->variable_count; i-- > 0;) {
        const Variable *const variable = &source->variables[i];
        if (variable->name < at && at <= variable->scope_end &&
            string_is(source_token(source, variable->name)->text, name))
            return i;
    }
    return NO_INDEX;
}

bool token_starts_type(const Token *token) {
    return token_is(token, "void char short int long float double signed unsigned bool _Bool "
                           "struct union enum const volatile static register extern typedef");
}

static bool names_type(const Token *token) {
    return token_starts_type(token) || string_ends(token->text, "_t");
}

bool source_follows_operand(const Source *source, size_t at) {
    const Token *const last = source_token(source, at - 1);
    if (!token_is(last, ")"))
        return token_is(last, "] ++ --") || last->kind == TOKEN_NUMBER ||
               (last->kind == TOKEN_NAME && !names_type(last) && !token_is(last, "return"));
    const Token *const opener = source_token(source, last->partner);
    const bool is_call = opener[-1].kind == TOKEN_NAME && !token_is(opener - 1, "return");
    return is_call || !(token_is(last - 1, "*") || names_type(opener + 1));
}

size_t source_count_arguments(const Source *source, size_t open) {
    const size_t close = source_token(source, open)->partner;
    size_t count = 0;
    if (close == open + 2 && token_is(source_token(source, open + 1), "void"))
        return 0;
    for (size_t at = open + 1; at < close; at = source_find(source, at, close, ",") + 1)
        count++;
    return count;
}

void source_add_site(Source *source, Site site) {
    bool is_whole = site.kind <= SITE_GAP || site.range.first < site.range.end;
    const size_t end = site.range.end + (site.kind == SITE_STATEMENT);
    for (size_t i = site.range.first + 1; i < end; i++)
        is_whole &= !source_token(source, i)->follows_directive;
    if (!is_whole || source->site_count >= MOST_EDIT_SITES)
        return;
    source->sites = xgrow(source->sites, source->site_count, sizeof site);
    source->sites[source->site_count++] = site;
}

void source_add_routine(Source *source, Routine routine) {
    source->routines = xgrow(source->routines, source->routine_count, sizeof routine);
    source->routines[source->routine_count++] = routine;
}

bool name_is_for_checking(const char *name) {
    static const char *const starts[] = {"assert", "print",    "fprint",  "dbg",       "debug",
                                         "check",  "verif",    "validat", "consist",   "sanity",
                                         "audit",  "requires", "ensures", "heapcheck", "dump"};
    bool is_named = false;
    for (const char *part = name; *part != '\0'; part += strspn(part, "_")) {
        if (strncasecmp(part, "and_", strlen("and_")) == 0) /* it does something else as well */
            return false;
        for (size_t i = 0; i < COUNT_OF(starts); i++)
            is_named |= strncasecmp(part, starts[i], strlen(starts[i])) == 0;
        part += strcspn(part, "_");
    }
    return is_named;
}
