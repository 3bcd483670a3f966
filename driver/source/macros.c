#include "source/macros.h"

void source_add_macros(Source *source) {
    for (size_t at = source->tokens.code_end + 1; at < source->tokens.count; at++) {
        const Token *const token = source_token(source, at);
        if (token[-1].kind != TOKEN_END || !token_is(token, "define") ||
            token[1].kind != TOKEN_NAME)
            continue;
        const bool has_arguments = token_is(token + 2, "(") && token[2].start == token[1].end;
        TokenRange body = {has_arguments ? token[2].partner + 1 : at + 2, 0};
        for (body.end = body.first; source_token(source, body.end)->kind != TOKEN_END;)
            body.end++;
        source_add_routine(
            source, (Routine){.kind = has_arguments ? ROUTINE_MACRO : ROUTINE_CONSTANT,
                              .name = at + 1,
                              .body = body,
                              .arity = has_arguments ? source_count_arguments(source, at + 2) : 0});
    }
}

bool source_is_parameter(const Source *source, const Routine *macro, const Token *token) {
    for (size_t at = macro->name + 2; at < macro->body.first; at++)
        if (token->kind == TOKEN_NAME && string_is(source_token(source, at)->text, token->text))
            return true;
    return false;
}

/* Is the macro made of numbers, sizeofs and macros that were defined before it? */
static bool is_numeric(const Source *source, size_t macro) {
    const TokenRange body = source->routines[macro].body;
    for (size_t at = body.first; at < body.end; at++) {
        const Token *const token = source_token(source, at);
        if (token_is(token, "sizeof") && token[1].partner > at)
            at = token[1].partner;
        else if (token->kind == TOKEN_STRING || token_is(token, "; { = ->") ||
                 (token_is(token, "*") && token_is(token + 1, ")")) ||
                 (token->kind == TOKEN_NAME &&
                  !token_is(token, "size_t unsigned int long ALIGNMENT") &&
                  source_routine(source, token->text) == NO_INDEX))
            return false;
    }
    return body.first < body.end;
}

size_t source_constant_end(const Source *source, size_t at) {
    const Token *const token = source_token(source, at);
    if (token->kind == TOKEN_NUMBER || token_is(token, "true false ALIGNMENT"))
        return at + 1;
    if (token_is(token, "sizeof"))
        return token[1].partner > at + 1 ? token[1].partner + 1 : 0;
    if (token->kind != TOKEN_NAME || token_is(token - 1, ". ->"))
        return 0;
    const size_t macro = source_routine(source, token->text);
    if (macro != NO_INDEX)
        return source->routines[macro].kind == ROUTINE_CONSTANT && is_numeric(source, macro)
                   ? at + 1
                   : 0;
    const size_t code_end = source->tokens.code_end;
    const size_t found = source_variable(source, token->text, at < code_end ? at : code_end);
    const Variable *const variable = found != NO_INDEX ? &source->variables[found] : NULL;
    return variable != NULL && variable->is_const && !variable->is_array &&
                   variable->scope_end == code_end
               ? at + 1
               : 0;
}

static void fix_macros_in(Source *source, size_t first, size_t end) {
    for (size_t at = first; at < end; at++) {
        const Token *const token = source_token(source, at);
        for (size_t i = 0; token->kind == TOKEN_NAME && i < source->routine_count; i++) {
            Routine *const macro = &source->routines[i];
            if (macro->kind == ROUTINE_FUNCTION || macro->is_fixed ||
                !string_is(routine_name(source, i), token->text))
                continue;
            macro->is_fixed = true;
            fix_macros_in(source, macro->body.first, macro->body.end);
        }
    }
}

/* Outside functions, in an #if, and after `case` or `static`, a macro must stay a constant. */
static void find_fixed_macros(Source *source) {
    const size_t code_end = source->tokens.code_end;
    size_t outside = 1;
    for (size_t i = 0; i < source->routine_count; i++) {
        if (source->routines[i].kind != ROUTINE_FUNCTION)
            continue;
        const TokenRange body = source->routines[i].body;
        fix_macros_in(source, outside, body.first);
        for (size_t at = body.first; at < body.end; at++)
            if (token_is(source_token(source, at), "case static _Static_assert"))
                fix_macros_in(source, at, source_find(source, at, body.end, ": ;"));
        outside = body.end;
    }
    fix_macros_in(source, outside, code_end);
    for (size_t i = 0; i < source->variable_count; i++) {
        const size_t bracket = source->variables[i].name + 1;
        fix_macros_in(source, bracket, source_token(source, bracket)->partner);
    }
    bool is_test = false;
    for (size_t at = code_end + 1; at < source->tokens.count; at++) {
        const Token *const token = source_token(source, at);
        is_test = token[-1].kind == TOKEN_END ? token_is(token, "if elif") : is_test;
        fix_macros_in(source, at, at + is_test);
    }
}

/* A few bytes can be added after `(char *)(p)`, and after an argument such as `HDRP(p)`. */
static void add_address_site(Source *source, size_t macro, size_t at) {
    const Token *const token = source_token(source, at);
    const size_t callee =
        token->kind == TOKEN_NAME ? source_routine(source, token->text) : NO_INDEX;
    size_t end = 0;
    if (token_is(token, "(") && token_is(token + 1, "char") && token->partner == at + 3 &&
        token_is(token + 2, "*") && token_is(token + 4, "(") && token[4].partner == at + 6 &&
        source_is_parameter(source, &source->routines[macro], token + 5))
        end = at + 7;
    else if (callee != NO_INDEX && source->routines[callee].kind == ROUTINE_MACRO &&
             token_is(token + 1, "(") && token_is(token - 1, "(") && token[-2].kind == TOKEN_NAME &&
             token[-1].partner == token[1].partner + 1 &&
             at > source->routines[macro].body.first + 1)
        end = token[1].partner + 1;
    if (end > 0 && token_is(source_token(source, end), ") + -"))
        source_add_site(source, (Site){SITE_ADDRESS, {at, end}, macro, false});
}

void source_add_macro_sites(Source *source) {
    find_fixed_macros(source);
    for (size_t i = 0; i < source->routine_count; i++) {
        const Routine macro = source->routines[i];
        if (macro.kind == ROUTINE_FUNCTION || macro.is_fixed ||
            source_find(source, macro.body.first, macro.body.end, "# ## do") < macro.body.end)
            continue;
        for (size_t at = macro.body.first; at < macro.body.end; at++) {
            const Token *const token = source_token(source, at);
            const size_t end = source_constant_end(source, at);
            /* An operand that starts with a cast or a * may be a pointer, which has no sign. */
            const bool may_be_pointer = token_is(token + 1, "(") && token[1].partner > at + 2 &&
                                        token_is(source_token(source, token[1].partner - 1), "*");
            add_address_site(source, i, at);
            if (end > 0)
                source_add_site(source, (Site){SITE_CONSTANT, {at, end}, i, false});
            else if (token_is(token, "+ -") && at > macro.body.first && !may_be_pointer &&
                     source_follows_operand(source, at) &&
                     source_constant_end(source, at + 1) == 0 &&
                     source_routine(source, token[1 + token_is(token + 1, "(")].text) != NO_INDEX)
                source_add_site(source, (Site){SITE_SIGN, {at, at + 1}, i, false});
            at = end > 0 ? end - 1 : at;
        }
    }
}

void source_mark_macros(const Source *source, TokenRange range, bool *is_used) {
    for (size_t at = range.first; at < range.end; at++) {
        const Token *const token = source_token(source, at);
        const size_t macro =
            token->kind == TOKEN_NAME ? source_routine(source, token->text) : NO_INDEX;
        if (macro == NO_INDEX || is_used[macro] || source->routines[macro].kind == ROUTINE_FUNCTION)
            continue;
        is_used[macro] = true;
        source_mark_macros(source, source->routines[macro].body, is_used);
    }
}
