/* The part of the outline that is about macros and constants. */
#include "source/source.h"

void syntax_add_macros(Syntax *syntax) {
    for (size_t at = syntax->tokens.code_end + 1; at < syntax->tokens.count; at++) {
        const Token *const token = syntax_token(syntax, at);
        if (token[-1].kind != TOKEN_END || !token_is(token, "define") ||
            token[1].kind != TOKEN_NAME)
            continue;
        const bool has_arguments = token_is(token + 2, "(") && token[2].start == token[1].end;
        Stretch body = {has_arguments ? token[2].partner + 1 : at + 2, 0};
        for (body.end = body.first; syntax_token(syntax, body.end)->kind != TOKEN_END;)
            body.end++;
        syntax_add_routine(
            syntax, (Routine){.kind = has_arguments ? ROUTINE_MACRO : ROUTINE_CONSTANT,
                              .name = at + 1,
                              .body = body,
                              .arity = has_arguments ? syntax_count_arguments(syntax, at + 2) : 0});
    }
}

bool syntax_is_parameter(const Syntax *syntax, const Routine *macro, const Token *token) {
    for (size_t at = macro->name + 2; at < macro->body.first; at++)
        if (token->kind == TOKEN_NAME && string_is(syntax_token(syntax, at)->text, token->text))
            return true;
    return false;
}

/* Is the macro made of numbers, sizeofs and macros that were defined before it? */
static bool is_numeric(const Syntax *syntax, size_t macro) {
    const Stretch body = syntax->routines[macro].body;
    for (size_t at = body.first; at < body.end; at++) {
        const Token *const token = syntax_token(syntax, at);
        if (token_is(token, "sizeof") && token[1].partner > at)
            at = token[1].partner;
        else if (token->kind == TOKEN_STRING || token_is(token, "; { = ->") ||
                 (token_is(token, "*") && token_is(token + 1, ")")) ||
                 (token->kind == TOKEN_NAME &&
                  !token_is(token, "size_t unsigned int long ALIGNMENT") &&
                  syntax_routine(syntax, token->text) == NOBODY))
            return false;
    }
    return body.first < body.end;
}

size_t syntax_constant_end(const Syntax *syntax, size_t at) {
    const Token *const token = syntax_token(syntax, at);
    if (token->kind == TOKEN_NUMBER || token_is(token, "true false ALIGNMENT"))
        return at + 1;
    if (token_is(token, "sizeof"))
        return token[1].partner > at + 1 ? token[1].partner + 1 : 0;
    if (token->kind != TOKEN_NAME || token_is(token - 1, ". ->"))
        return 0;
    const size_t macro = syntax_routine(syntax, token->text);
    if (macro != NOBODY)
        return syntax->routines[macro].kind == ROUTINE_CONSTANT && is_numeric(syntax, macro)
                   ? at + 1
                   : 0;
    const size_t code_end = syntax->tokens.code_end;
    const size_t found = syntax_variable(syntax, token->text, at < code_end ? at : code_end);
    const Variable *const variable = found != NOBODY ? &syntax->variables[found] : NULL;
    return variable != NULL && variable->is_const && !variable->is_array &&
                   variable->scope_end == code_end
               ? at + 1
               : 0;
}

static void fix_macros_in(Syntax *syntax, size_t first, size_t end) {
    for (size_t at = first; at < end; at++) {
        const Token *const token = syntax_token(syntax, at);
        for (size_t i = 0; token->kind == TOKEN_NAME && i < syntax->routine_count; i++) {
            Routine *const macro = &syntax->routines[i];
            if (macro->kind == ROUTINE_FUNCTION || macro->is_fixed ||
                !string_is(routine_name(syntax, i), token->text))
                continue;
            macro->is_fixed = true;
            fix_macros_in(syntax, macro->body.first, macro->body.end);
        }
    }
}

/* Outside functions, in an #if, and after `case` or `static`, a macro must stay a constant. */
static void find_fixed_macros(Syntax *syntax) {
    const size_t code_end = syntax->tokens.code_end;
    size_t outside = 1;
    for (size_t i = 0; i < syntax->routine_count; i++) {
        if (syntax->routines[i].kind != ROUTINE_FUNCTION)
            continue;
        const Stretch body = syntax->routines[i].body;
        fix_macros_in(syntax, outside, body.first);
        for (size_t at = body.first; at < body.end; at++)
            if (token_is(syntax_token(syntax, at), "case static _Static_assert"))
                fix_macros_in(syntax, at, syntax_find(syntax, at, body.end, ": ;"));
        outside = body.end;
    }
    fix_macros_in(syntax, outside, code_end);
    for (size_t i = 0; i < syntax->variable_count; i++) {
        const size_t bracket = syntax->variables[i].name + 1;
        fix_macros_in(syntax, bracket, syntax_token(syntax, bracket)->partner);
    }
    bool is_test = false;
    for (size_t at = code_end + 1; at < syntax->tokens.count; at++) {
        const Token *const token = syntax_token(syntax, at);
        is_test = token[-1].kind == TOKEN_END ? token_is(token, "if elif") : is_test;
        fix_macros_in(syntax, at, at + is_test);
    }
}

/* A few bytes can be added after `(char *)(p)`, and after an argument such as `HDRP(p)`. */
static void add_address_site(Syntax *syntax, size_t macro, size_t at) {
    const Token *const token = syntax_token(syntax, at);
    const size_t callee = token->kind == TOKEN_NAME ? syntax_routine(syntax, token->text) : NOBODY;
    size_t end = 0;
    if (token_is(token, "(") && token_is(token + 1, "char") && token->partner == at + 3 &&
        token_is(token + 2, "*") && token_is(token + 4, "(") && token[4].partner == at + 6 &&
        syntax_is_parameter(syntax, &syntax->routines[macro], token + 5))
        end = at + 7;
    else if (callee != NOBODY && syntax->routines[callee].kind == ROUTINE_MACRO &&
             token_is(token + 1, "(") && token_is(token - 1, "(") && token[-2].kind == TOKEN_NAME &&
             token[-1].partner == token[1].partner + 1 &&
             at > syntax->routines[macro].body.first + 1)
        end = token[1].partner + 1;
    if (end > 0 && token_is(syntax_token(syntax, end), ") + -"))
        syntax_add_site(syntax, (Site){SITE_ADDRESS, {at, end}, macro, false});
}

void syntax_add_macro_sites(Syntax *syntax) {
    find_fixed_macros(syntax);
    for (size_t i = 0; i < syntax->routine_count; i++) {
        const Routine macro = syntax->routines[i];
        if (macro.kind == ROUTINE_FUNCTION || macro.is_fixed ||
            syntax_find(syntax, macro.body.first, macro.body.end, "# ## do") < macro.body.end)
            continue;
        for (size_t at = macro.body.first; at < macro.body.end; at++) {
            const Token *const token = syntax_token(syntax, at);
            const size_t end = syntax_constant_end(syntax, at);
            /* An operand that starts with a cast or a * may be a pointer, which has no sign. */
            const bool may_be_pointer = token_is(token + 1, "(") && token[1].partner > at + 2 &&
                                        token_is(syntax_token(syntax, token[1].partner - 1), "*");
            add_address_site(syntax, i, at);
            if (end > 0)
                syntax_add_site(syntax, (Site){SITE_CONSTANT, {at, end}, i, false});
            else if (token_is(token, "+ -") && at > macro.body.first && !may_be_pointer &&
                     syntax_follows_operand(syntax, at) &&
                     syntax_constant_end(syntax, at + 1) == 0 &&
                     syntax_routine(syntax, token[1 + token_is(token + 1, "(")].text) != NOBODY)
                syntax_add_site(syntax, (Site){SITE_SIGN, {at, at + 1}, i, false});
            at = end > 0 ? end - 1 : at;
        }
    }
}

void syntax_mark_macros(const Syntax *syntax, Stretch range, bool *is_used) {
    for (size_t at = range.first; at < range.end; at++) {
        const Token *const token = syntax_token(syntax, at);
        const size_t macro =
            token->kind == TOKEN_NAME ? syntax_routine(syntax, token->text) : NOBODY;
        if (macro == NOBODY || is_used[macro] || syntax->routines[macro].kind == ROUTINE_FUNCTION)
            continue;
        is_used[macro] = true;
        syntax_mark_macros(syntax, syntax->routines[macro].body, is_used);
    }
}
