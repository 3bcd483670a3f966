#include "source/source.h"

#include <stdlib.h>
#include <string.h>

#include "runner/protocol.h"

enum { DEEPEST_NESTING = 100 };

static const char type_words[] = "void char short int long float double signed unsigned bool _Bool "
                                 "struct union enum const volatile static register extern typedef";

size_t syntax_find(const Syntax *syntax, size_t first, size_t end, const char *words) {
    for (size_t at = first; at < end; at++) {
        const Token *const token = syntax_token(syntax, at);
        if (token_is(token, words))
            return at;
        at = token->partner > at ? token->partner : at;
    }
    return end;
}

size_t syntax_routine(const Syntax *syntax, const char *name) {
    for (size_t i = 0; i < syntax->routine_count; i++)
        if (string_is(routine_name(syntax, i), name))
            return i;
    return NOBODY;
}

size_t syntax_routine_on(const Syntax *syntax, uint32_t line) {
    for (size_t i = 0; i < syntax->routine_count; i++) {
        const Routine *const routine = &syntax->routines[i];
        const size_t last = routine->body.end - (routine->kind != ROUTINE_FUNCTION);
        if (syntax_token(syntax, routine->name)->line <= line &&
            line <= syntax_token(syntax, last)->line)
            return i;
    }
    return NOBODY;
}

size_t syntax_site_on(const Syntax *syntax, uint32_t line) {
    for (size_t i = 1; i < syntax->site_count; i++) {
        const Site *const site = &syntax->sites[i];
        if (site->kind > SITE_GAP && site->kind < SITE_CONSTANT &&
            syntax_token(syntax, site->range.first)->line <= line &&
            line <= syntax_token(syntax, site->range.end - 1)->line)
            return i;
    }
    return 0;
}

size_t syntax_variable(const Syntax *syntax, const char *name, size_t at) {
    for (size_t i = syntax->variable_count; i-- > 0;) {
        const Variable *const variable = &syntax->variables[i];
        if (variable->name < at && at <= variable->scope_end &&
            string_is(syntax_token(syntax, variable->name)->text, name))
            return i;
    }
    return NOBODY;
}

static bool names_type(const Token *token) {
    return token_is(token, type_words) || string_ends(token->text, "_t");
}

bool syntax_follows_operand(const Syntax *syntax, size_t at) {
    const Token *const last = syntax_token(syntax, at - 1);
    if (!token_is(last, ")"))
        return token_is(last, "] ++ --") || last->kind == TOKEN_NUMBER ||
               (last->kind == TOKEN_NAME && !names_type(last) && !token_is(last, "return"));
    const Token *const opener = syntax_token(syntax, last->partner);
    const bool is_call = opener[-1].kind == TOKEN_NAME && !token_is(opener - 1, "return");
    return is_call || !(token_is(last - 1, "*") || names_type(opener + 1));
}

size_t syntax_count_arguments(const Syntax *syntax, size_t open) {
    const size_t close = syntax_token(syntax, open)->partner;
    size_t count = 0;
    if (close == open + 2 && token_is(syntax_token(syntax, open + 1), "void"))
        return 0;
    for (size_t at = open + 1; at < close; at = syntax_find(syntax, at, close, ",") + 1)
        count++;
    return count;
}

void syntax_add_site(Syntax *syntax, Site site) {
    bool is_whole = site.kind <= SITE_GAP || site.range.first < site.range.end;
    const size_t end = site.range.end + (site.kind == SITE_STATEMENT);
    for (size_t i = site.range.first + 1; i < end; i++)
        is_whole &= !syntax_token(syntax, i)->follows_directive;
    if (!is_whole || syntax->site_count >= TRIAL_SITES)
        return;
    syntax->sites = xgrow(syntax->sites, syntax->site_count, sizeof site);
    syntax->sites[syntax->site_count++] = site;
}

void syntax_add_routine(Syntax *syntax, Routine routine) {
    syntax->routines = xgrow(syntax->routines, syntax->routine_count, sizeof routine);
    syntax->routines[syntax->routine_count++] = routine;
}

/* In the function that is being read. */
static void add_site_here(Syntax *syntax, SiteKind kind, size_t first, size_t end) {
    syntax_add_site(syntax, (Site){kind, {first, end}, syntax->routine_count - 1, false});
}

static bool starts_declaration(const Syntax *syntax, size_t at) {
    const Token *token = syntax_token(syntax, at);
    if (token_is(token, type_words))
        return true;
    if (token->kind != TOKEN_NAME || token_is(token, "return goto else do case"))
        return false;
    while (token_is(++token, "*")) {
    }
    return token->kind == TOKEN_NAME;
}

/* Reads "type a = 1, *b", which ends before `end`. */
static void read_declaration(Syntax *syntax, size_t first, size_t end, size_t scope_end) {
    const bool is_type = token_is(syntax_token(syntax, first), "typedef");
    const bool runs =
        scope_end != syntax->tokens.code_end && syntax_find(syntax, first, end, "static") == end;
    bool is_pointer_type = false;
    for (size_t at = first; at < end && syntax_token(syntax, at)->kind == TOKEN_NAME; at++)
        is_pointer_type |= strings_have(&syntax->pointer_types, syntax_token(syntax, at)->text);
    const bool has_const = syntax_find(syntax, first, end, "const") < end;
    for (size_t at = first, stop; at < end; at = stop + 1) {
        stop = syntax_find(syntax, at, end, ",");
        const size_t equals = syntax_find(syntax, at, stop, "=");
        const size_t name = syntax_find(syntax, at, equals, "[ (") - 1;
        const Token *const token = syntax_token(syntax, name);
        if (name <= first || token->kind != TOKEN_NAME || token_is(token + 1, "(") ||
            token_is(token - 1, "struct union enum"))
            continue;
        const bool is_pointer = is_pointer_type || syntax_find(syntax, at, name, "*") < name;
        const bool is_array = token_is(token + 1, "[");
        if (is_type && is_pointer)
            strings_add(&syntax->pointer_types, token->text);
        if (is_type)
            continue;
        syntax->variables = xgrow(syntax->variables, syntax->variable_count, sizeof(Variable));
        syntax->variables[syntax->variable_count++] =
            (Variable){name, scope_end, is_pointer, is_array, has_const && !is_pointer};
        if (runs && equals < stop && !is_array && !token_is(syntax_token(syntax, equals + 1), "{"))
            add_site_here(syntax, SITE_VALUE, equals + 1, stop);
    }
}

static size_t read_statement(Syntax *syntax, size_t at, size_t end, unsigned depth);

static void read_block(Syntax *syntax, size_t open, unsigned depth) {
    const size_t close = syntax_token(syntax, open)->partner;
    bool is_reached = true;
    for (size_t at = open + 1; at <= close;) {
        const Token *const token = syntax_token(syntax, at);
        if (is_reached && !token_is(token, "else") && !token_is(token - 1, "else"))
            add_site_here(syntax, SITE_GAP, at, at);
        is_reached = !token_is(token, "return break continue goto");
        at = at < close ? read_statement(syntax, at, close, depth + 1) : at + 1;
    }
}

static size_t read_body(Syntax *syntax, size_t at, size_t end, unsigned depth) {
    if (at < end && token_is(syntax_token(syntax, at), ";"))
        syntax_add_site(syntax, (Site){SITE_GAP, {at, at}, syntax->routine_count - 1, true});
    return read_statement(syntax, at, end, depth + 1);
}

static void read_loop_head(Syntax *syntax, size_t open) {
    const size_t close = syntax_token(syntax, open)->partner;
    const size_t one = syntax_find(syntax, open + 1, close, ";");
    const size_t two = syntax_find(syntax, one + 1, close, ";");
    const Token *const body = syntax_token(syntax, close + 1);
    if (starts_declaration(syntax, open + 1))
        read_declaration(syntax, open + 1, one,
                         token_is(body, "{")
                             ? body->partner
                             : syntax_find(syntax, close + 1, syntax->tokens.code_end, "; }"));
    else
        add_site_here(syntax, SITE_STEP, open + 1, one);
    add_site_here(syntax, SITE_CONDITION, one + 1, two);
    add_site_here(syntax, SITE_STEP, two + 1, close);
}

/* Returns the token after the statement, which is past `at`. `end` is its block's closing brace. */
static size_t read_statement(Syntax *syntax, size_t at, size_t end, unsigned depth) {
    if (at >= end || depth > DEEPEST_NESTING)
        return end;
    const Token *const token = syntax_token(syntax, at);
    Routine *const function = &syntax->routines[syntax->routine_count - 1];
    if (token_is(token, "{") && token->partner > at) {
        read_block(syntax, at, depth);
        return token->partner + 1;
    }
    if (token_is(token, "if while for switch") && token[1].partner > at + 1) {
        function->branches = true;
        if (token_is(token, "for"))
            read_loop_head(syntax, at + 1);
        else
            add_site_here(syntax, token_is(token, "switch") ? SITE_VALUE : SITE_CONDITION, at + 2,
                          token[1].partner);
        const size_t next = read_body(syntax, token[1].partner + 1, end, depth);
        const bool has_else = token_is(token, "if") && token_is(syntax_token(syntax, next), "else");
        return has_else ? read_body(syntax, next + 1, end, depth) : next;
    }
    if (token_is(token, "do")) {
        const size_t next = read_body(syntax, at + 1, end, depth);
        const size_t stop = syntax_find(syntax, next, end, ";");
        add_site_here(syntax, SITE_CONDITION, next + 2, stop - 1);
        return stop < end ? stop + 1 : end;
    }
    if (token_is(token, "case") || (token->kind == TOKEN_NAME && token_is(token + 1, ":")))
        return syntax_find(syntax, at, end - 1, ":") + 1;
    const bool declares = starts_declaration(syntax, at);
    const size_t stop =
        syntax_find(syntax, at + token_is(token, "{"), end, declares ? ";" : "; { if while for");
    if (!token_is(syntax_token(syntax, stop), ";")) /* a macro that stands for a loop's head */
        return stop > at ? stop : at + 1;
    function->statement_count +=
        stop > at && !strstr(token->text, "assert") && !string_starts(token->text, "dbg_");
    if (declares)
        read_declaration(syntax, at, stop, end);
    else if (!token_is(token, "else"))
        add_site_here(syntax, SITE_STATEMENT, at, stop);
    return stop + 1;
}

static void read_function(Syntax *syntax, size_t first, size_t brace) {
    const size_t open = syntax_token(syntax, brace - 1)->partner;
    const size_t close = syntax_token(syntax, brace)->partner;
    const bool is_pointer =
        syntax_find(syntax, first, open, "*") < open ||
        (open >= 2 && strings_have(&syntax->pointer_types, syntax_token(syntax, open - 2)->text));
    syntax_add_routine(syntax, (Routine){.kind = ROUTINE_FUNCTION,
                                         .name = open - 1,
                                         .body = {brace + 1, close},
                                         .arity = syntax_count_arguments(syntax, open),
                                         .is_pointer = is_pointer,
                                         .is_void = !is_pointer && syntax_find(syntax, first, open,
                                                                               "void") < open});
    for (size_t at = open + 1, stop; at < brace - 1; at = stop + 1) {
        stop = syntax_find(syntax, at, brace - 1, ",");
        read_declaration(syntax, at, stop, close);
    }
    read_block(syntax, brace, 0);
}

Syntax syntax_of(const char *text) {
    Syntax syntax = {.text = xstrdup(text), .tokens = tokens_of(text)};
    const size_t end = syntax.tokens.code_end;
    syntax_add_site(&syntax, (Site){0});
    syntax_add_macros(&syntax);
    for (size_t first = 1, at = 1; (at = syntax_find(&syntax, at, end, "; {")) < end;) {
        const Token *const token = syntax_token(&syntax, at);
        const bool is_function =
            token->partner > at && token_is(token - 1, ")") && token[-1].partner < at - 1;
        if (is_function)
            read_function(&syntax, first, at);
        else if (token_is(token, ";"))
            read_declaration(&syntax, first, at, end);
        at = token->partner + 1;
        first = is_function || token_is(token, ";") ? at : first;
    }
    syntax_add_macro_sites(&syntax);
    return syntax;
}

void syntax_free(Syntax *syntax) {
    free(syntax->text), free(syntax->routines), free(syntax->variables), free(syntax->sites);
    tokens_free(&syntax->tokens);
    strings_free(&syntax->pointer_types);
    *syntax = (Syntax){0};
}
