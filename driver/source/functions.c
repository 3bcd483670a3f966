#include "source/functions.h"

#include <string.h>

enum { DEEPEST_NESTING = 100 };

/* In the function that is being read. */
static void add_site_here(Source *source, SiteKind kind, size_t first, size_t end) {
    source_add_site(source, (Site){kind, {first, end}, source->routine_count - 1, false});
}

static bool starts_declaration(const Source *source, size_t at) {
    const Token *token = source_token(source, at);
    if (token_starts_type(token))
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

/* Each of these returns the token after the statement at `at`. `end` is its block's closing brace.
 */

/* An if, a switch, a while or a for. */
static size_t read_headed(Source *source, size_t at, size_t end, unsigned depth) {
    const Token *const token = source_token(source, at);
    source->routines[source->routine_count - 1].branches = true;
    if (token_is(token, "for"))
        read_loop_head(source, at + 1);
    else
        add_site_here(source, token_is(token, "switch") ? SITE_VALUE : SITE_CONDITION, at + 2,
                      token[1].partner);
    const size_t next = read_body(source, token[1].partner + 1, end, depth);
    const bool has_else = token_is(token, "if") && token_is(source_token(source, next), "else");
    return has_else ? read_body(source, next + 1, end, depth) : next;
}

static size_t read_do(Source *source, size_t at, size_t end, unsigned depth) {
    const size_t next = read_body(source, at + 1, end, depth);
    const size_t stop = source_find(source, next, end, ";");
    add_site_here(source, SITE_CONDITION, next + 2, stop - 1);
    return stop < end ? stop + 1 : end;
}

static size_t read_loop(Source *source, size_t at, size_t end, unsigned depth) {
    const Token *const token = source_token(source, at);
    const size_t loop = source->loop_count++; /* before those within it */
    source->loops = xgrow(source->loops, loop, sizeof(Loop));
    source->routines[source->routine_count - 1].has_loop = true;
    const size_t next = token_is(token, "do") ? read_do(source, at, end, depth)
                                              : read_headed(source, at, end, depth);
    source->loops[loop] = (Loop){token->line, source_token(source, next - 1)->line};
    return next;
}

/* A declaration, or a statement without others inside. */
static size_t read_simple(Source *source, size_t at, size_t end) {
    const Token *const token = source_token(source, at);
    Routine *const function = &source->routines[source->routine_count - 1];
    const bool declares = starts_declaration(source, at);
    const size_t stop =
        source_find(source, at + token_is(token, "{"), end, declares ? ";" : "; { if while for");
    if (!token_is(source_token(source, stop), ";")) /* a macro that stands for a loop's head */
        return stop > at ? stop : at + 1;
    function->statement_count += stop > at && !name_is_for_checking(token->text);
    if (declares)
        read_declaration(source, at, stop, end);
    else if (!token_is(token, "else"))
        add_site_here(source, SITE_STATEMENT, at, stop);
    return stop + 1;
}

static size_t read_statement(Source *source, size_t at, size_t end, unsigned depth) {
    if (at >= end || depth > DEEPEST_NESTING)
        return end;
    const Token *const token = source_token(source, at);
    const bool has_head = token[1].partner > at + 1;
    if (token_is(token, "{") && token->partner > at) {
        read_block(source, at, depth);
        return token->partner + 1;
    }
    if (token_is(token, "do") || (token_is(token, "while for") && has_head))
        return read_loop(source, at, end, depth);
    if (token_is(token, "if switch") && has_head)
        return read_headed(source, at, end, depth);
    if (token_is(token, "case") || (token->kind == TOKEN_NAME && token_is(token + 1, ":")))
        return source_find(source, at, end - 1, ":") + 1;
    return read_simple(source, at, end);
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

void source_add_functions(Source *source) {
    const size_t end = source->tokens.code_end;
    for (size_t first = 1, at = 1; (at = source_find(source, at, end, "; {")) < end;) {
        const Token *const token = source_token(source, at);
        const bool is_function =
            token->partner > at && token_is(token - 1, ")") && token[-1].partner < at - 1;
        if (is_function)
            read_function(source, first, at);
        else if (token_is(token, ";"))
            read_declaration(source, first, at, end);
        at = token->partner + 1;
        first = is_function || token_is(token, ";") ? at : first;
    }
}
