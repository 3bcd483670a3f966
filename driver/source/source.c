#include "source/source.h"

#include <stdlib.h>
#include <string.h>

#include "runner/protocol.h"

enum { DEEPEST_NESTING = 100 };

static const char type_words[] = "void char short int long float double signed unsigned bool _Bool "
                                 "struct union enum const volatile static register extern typedef";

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
    return NOBODY;
}

size_t source_routine_on(const Source *source, uint32_t line) {
    for (size_t i = 0; i < source->routine_count; i++) {
        const Routine *const routine = &source->routines[i];
        const size_t last = routine->body.end - (routine->kind != ROUTINE_FUNCTION);
        if (source_token(source, routine->name)->line <= line &&
            line <= source_token(source, last)->line)
            return i;
    }
    return NOBODY;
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

size_t source_variable(const Source *source, const char *name, size_t at) {
    for (size_t i = source->variable_count; i-- > 0;) {
        const Variable *const variable = &source->variables[i];
        if (variable->name < at && at <= variable->scope_end &&
            string_is(source_token(source, variable->name)->text, name))
            return i;
    }
    return NOBODY;
}

static bool names_type(const Token *token) {
    return token_is(token, type_words) || string_ends(token->text, "_t");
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
    if (!is_whole || source->site_count >= TRIAL_SITES)
        return;
    source->sites = xgrow(source->sites, source->site_count, sizeof site);
    source->sites[source->site_count++] = site;
}

void source_add_routine(Source *source, Routine routine) {
    source->routines = xgrow(source->routines, source->routine_count, sizeof routine);
    source->routines[source->routine_count++] = routine;
}

/* In the function that is being read. */
static void add_site_here(Source *source, SiteKind kind, size_t first, size_t end) {
    source_add_site(source, (Site){kind, {first, end}, source->routine_count - 1, false});
}

static bool starts_declaration(const Source *source, size_t at) {
    const Token *token = source_token(source, at);
    if (token_is(token, type_words))
        return true;
    if (token->kind != TOKEN_NAME || token_is(token, "return goto else do case"))
        return false;
    while (token_is(++token, "*")) {
    }
    return token->kind == TOKEN_NAME;
}

/* Reads "type a = 1, *b", which ends before `end`. */
static void read_declaration(Source *source, size_t first, size_t end, size_t scope_end) {
    const bool is_type = token_is(source_token(source, first), "typedef");
    const bool runs =
        scope_end != source->tokens.code_end && source_find(source, first, end, "static") == end;
    bool is_pointer_type = false;
    for (size_t at = first; at < end && source_token(source, at)->kind == TOKEN_NAME; at++)
        is_pointer_type |= strings_have(&source->pointer_types, source_token(source, at)->text);
    const bool has_const = source_find(source, first, end, "const") < end;
    for (size_t at = first, stop; at < end; at = stop + 1) {
        stop = source_find(source, at, end, ",");
        const size_t equals = source_find(source, at, stop, "=");
        const size_t name = source_find(source, at, equals, "[ (") - 1;
        const Token *const token = source_token(source, name);
        if (name <= first || token->kind != TOKEN_NAME || token_is(token + 1, "(") ||
            token_is(token - 1, "struct union enum"))
            continue;
        const bool is_pointer = is_pointer_type || source_find(source, at, name, "*") < name;
        const bool is_array = token_is(token + 1, "[");
        if (is_type && is_pointer)
            strings_add(&source->pointer_types, token->text);
        if (is_type)
            continue;
        source->variables = xgrow(source->variables, source->variable_count, sizeof(Variable));
        source->variables[source->variable_count++] =
            (Variable){name, scope_end, is_pointer, is_array, has_const && !is_pointer};
        if (runs && equals < stop && !is_array && !token_is(source_token(source, equals + 1), "{"))
            add_site_here(source, SITE_VALUE, equals + 1, stop);
    }
}

static size_t read_statement(Source *source, size_t at, size_t end, unsigned depth);

static void read_block(Source *source, size_t open, unsigned depth) {
    const size_t close = source_token(source, open)->partner;
    bool is_reached = true;
    for (size_t at = open + 1; at <= close;) {
        const Token *const token = source_token(source, at);
        if (is_reached && !token_is(token, "else") && !token_is(token - 1, "else"))
            add_site_here(source, SITE_GAP, at, at);
        is_reached = !token_is(token, "return break continue goto");
        at = at < close ? read_statement(source, at, close, depth + 1) : at + 1;
    }
}

static size_t read_body(Source *source, size_t at, size_t end, unsigned depth) {
    if (at < end && token_is(source_token(source, at), ";"))
        source_add_site(source, (Site){SITE_GAP, {at, at}, source->routine_count - 1, true});
    return read_statement(source, at, end, depth + 1);
}

static void read_loop_head(Source *source, size_t open) {
    const size_t close = source_token(source, open)->partner;
    const size_t one = source_find(source, open + 1, close, ";");
    const size_t two = source_find(source, one + 1, close, ";");
    const Token *const body = source_token(source, close + 1);
    if (starts_declaration(source, open + 1))
        read_declaration(source, open + 1, one,
                         token_is(body, "{")
                             ? body->partner
                             : source_find(source, close + 1, source->tokens.code_end, "; }"));
    else
        add_site_here(source, SITE_STEP, open + 1, one);
    add_site_here(source, SITE_CONDITION, one + 1, two);
    add_site_here(source, SITE_STEP, two + 1, close);
}

/* Returns the token after the statement, which is past `at`. `end` is its block's closing brace. */
static size_t read_statement(Source *source, size_t at, size_t end, unsigned depth) {
    if (at >= end || depth > DEEPEST_NESTING)
        return end;
    const Token *const token = source_token(source, at);
    Routine *const function = &source->routines[source->routine_count - 1];
    if (token_is(token, "{") && token->partner > at) {
        read_block(source, at, depth);
        return token->partner + 1;
    }
    if (token_is(token, "if while for switch") && token[1].partner > at + 1) {
        function->branches = true;
        if (token_is(token, "for"))
            read_loop_head(source, at + 1);
        else
            add_site_here(source, token_is(token, "switch") ? SITE_VALUE : SITE_CONDITION, at + 2,
                          token[1].partner);
        const size_t next = read_body(source, token[1].partner + 1, end, depth);
        const bool has_else = token_is(token, "if") && token_is(source_token(source, next), "else");
        return has_else ? read_body(source, next + 1, end, depth) : next;
    }
    if (token_is(token, "do")) {
        const size_t next = read_body(source, at + 1, end, depth);
        const size_t stop = source_find(source, next, end, ";");
        add_site_here(source, SITE_CONDITION, next + 2, stop - 1);
        return stop < end ? stop + 1 : end;
    }
    if (token_is(token, "case") || (token->kind == TOKEN_NAME && token_is(token + 1, ":")))
        return source_find(source, at, end - 1, ":") + 1;
    const bool declares = starts_declaration(source, at);
    const size_t stop =
        source_find(source, at + token_is(token, "{"), end, declares ? ";" : "; { if while for");
    if (!token_is(source_token(source, stop), ";")) /* a macro that stands for a loop's head */
        return stop > at ? stop : at + 1;
    function->statement_count +=
        stop > at && !strstr(token->text, "assert") && !string_starts(token->text, "dbg_");
    if (declares)
        read_declaration(source, at, stop, end);
    else if (!token_is(token, "else"))
        add_site_here(source, SITE_STATEMENT, at, stop);
    return stop + 1;
}

static void read_function(Source *source, size_t first, size_t brace) {
    const size_t open = source_token(source, brace - 1)->partner;
    const size_t close = source_token(source, brace)->partner;
    const bool is_pointer =
        source_find(source, first, open, "*") < open ||
        (open >= 2 && strings_have(&source->pointer_types, source_token(source, open - 2)->text));
    source_add_routine(source, (Routine){.kind = ROUTINE_FUNCTION,
                                         .name = open - 1,
                                         .body = {brace + 1, close},
                                         .arity = source_count_arguments(source, open),
                                         .is_pointer = is_pointer,
                                         .is_void = !is_pointer && source_find(source, first, open,
                                                                               "void") < open});
    for (size_t at = open + 1, stop; at < brace - 1; at = stop + 1) {
        stop = source_find(source, at, brace - 1, ",");
        read_declaration(source, at, stop, close);
    }
    read_block(source, brace, 0);
}

Source source_of(const char *text) {
    Source source = {.text = xstrdup(text), .tokens = tokens_of(text)};
    const size_t end = source.tokens.code_end;
    source_add_site(&source, (Site){0});
    source_add_macros(&source);
    for (size_t first = 1, at = 1; (at = source_find(&source, at, end, "; {")) < end;) {
        const Token *const token = source_token(&source, at);
        const bool is_function =
            token->partner > at && token_is(token - 1, ")") && token[-1].partner < at - 1;
        if (is_function)
            read_function(&source, first, at);
        else if (token_is(token, ";"))
            read_declaration(&source, first, at, end);
        at = token->partner + 1;
        first = is_function || token_is(token, ";") ? at : first;
    }
    source_add_macro_sites(&source);
    return source;
}
