#include "source/tokens.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *text;
    size_t at;
    uint32_t line;
    bool starts_line, in_directive, saw_directive;
    size_t open_ifs;
    Tokens code, directives;
} Lexer;

bool token_is(const Token *token, const char *words) {
    const size_t length = strlen(token->text);
    for (const char *at = words; length > 0 && (at = strstr(at, token->text)) != NULL; at++)
        if ((at == words || at[-1] == ' ') && (at[length] == ' ' || at[length] == '\0'))
            return true;
    return false;
}

static void append_token(Tokens *tokens, Token token) {
    tokens->items = xgrow(tokens->items, tokens->count, sizeof token);
    tokens->items[tokens->count++] = token;
}

static void append_end(Tokens *tokens) {
    append_token(tokens, (Token){.text = xstrdup("")});
}

/* The length of the comment, blank or joined line break at `c`; 0 for anything else. */
static size_t blank_length(const char *c) {
    if (c[0] == '/' && c[1] == '*') {
        const char *const end = strstr(c + 2, "*/");
        return end != NULL ? (size_t)(end - c) + 2 : strlen(c);
    }
    if (c[0] == '/' && c[1] == '/') {
        size_t length = strcspn(c, "\n");
        while (c[length] != '\0' && c[length - 1 - (c[length - 1] == '\r')] == '\\')
            length += 1 + strcspn(c + length + 1, "\n");
        return length;
    }
    if (c[0] == '\\' && c[1 + strspn(c + 1, " \t\r")] == '\n')
        return 2 + strspn(c + 1, " \t\r");
    return isspace((unsigned char)*c) || (unsigned char)*c > 127;
}

static size_t token_length(const char *c, TokenKind *kind) {
    static const char *const signs[] = {"<<=", ">>=", "...", "->", "++", "--", "<<", ">>",
                                        "<=",  ">=",  "==",  "!=", "&&", "||", "+=", "-=",
                                        "*=",  "/=",  "%=",  "&=", "|=", "^=", "##"};
    size_t length = 1;
    if (*c == '"' || *c == '\'') {
        *kind = TOKEN_STRING;
        while (c[length] != '\0' && c[length] != '\n' && c[length] != *c)
            length += c[length] == '\\' && c[length + 1] != '\0' ? 2 : 1;
        return length + (c[length] == *c);
    }
    if (isalnum((unsigned char)*c) || *c == '_') {
        *kind = isdigit((unsigned char)*c) ? TOKEN_NUMBER : TOKEN_NAME;
        while (isalnum((unsigned char)c[length]) || c[length] == '_' ||
               (c[length] == '.' && *kind == TOKEN_NUMBER))
            length++;
        return length;
    }
    *kind = TOKEN_SIGN;
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (strncmp(c, signs[i], strlen(signs[i])) == 0)
            return strlen(signs[i]);
    return length;
}

static void read_token(Lexer *lexer) {
    const char *const c = lexer->text + lexer->at;
    Token token = {.start = lexer->at, .line = lexer->line};
    const size_t length = token_length(c, &token.kind);
    token.end = lexer->at += length;
    token.text = string_format("%.*s", (int)length, c);
    token.is_conditional = lexer->open_ifs > 0;
    if (!lexer->in_directive) {
        token.follows_directive = lexer->saw_directive;
        lexer->saw_directive = false;
    } else if (lexer->directives.items[lexer->directives.count - 1].kind == TOKEN_END) {
        lexer->open_ifs += token_is(&token, "if ifdef ifndef");
        lexer->open_ifs -= token_is(&token, "endif") && lexer->open_ifs > 0;
    }
    for (size_t i = 0; i < length; i++)
        lexer->line += c[i] == '\n';
    append_token(lexer->in_directive ? &lexer->directives : &lexer->code, token);
}

static void read_next(Lexer *lexer) {
    const char *const c = lexer->text + lexer->at;
    const size_t blank = blank_length(c);
    for (size_t i = 0; i < blank; i++)
        lexer->line += c[i] == '\n';
    if (*c == '\n') {
        if (lexer->in_directive)
            append_end(&lexer->directives);
        lexer->in_directive = false;
        lexer->starts_line = true;
    }
    lexer->at += blank;
    if (blank > 0)
        return;
    if (*c == '#' && lexer->starts_line) {
        lexer->in_directive = lexer->saw_directive = true;
        lexer->at++;
    } else {
        read_token(lexer);
    }
    lexer->starts_line = false;
}

static void pair_brackets(Tokens *tokens) {
    size_t *const open = xcalloc(tokens->count, sizeof *open);
    size_t depth = 0;
    for (size_t i = 0; i < tokens->count; i++) {
        Token *const token = &tokens->items[i];
        const char *const closer = token->kind == TOKEN_SIGN ? strchr(")]}", *token->text) : NULL;
        token->partner = i;
        if (token->kind == TOKEN_END)
            depth = 0;
        else if (token_is(token, "( [ {"))
            open[depth++] = i;
        else if (closer != NULL && depth > 0) {
            const size_t opener = open[--depth];
            if (*tokens->items[opener].text == (*closer == ')' ? '(' : *closer == ']' ? '[' : '{'))
                token->partner = opener, tokens->items[opener].partner = i;
        }
    }
    free(open);
}

Tokens tokens_of(const char *text) {
    Lexer lexer = {.text = text, .line = 1, .starts_line = true};
    append_end(&lexer.code);
    append_end(&lexer.directives);
    while (text[lexer.at] != '\0')
        read_next(&lexer);
    Tokens tokens = lexer.code;
    tokens.code_end = tokens.count;
    for (size_t i = 0; i < lexer.directives.count; i++)
        append_token(&tokens, lexer.directives.items[i]);
    for (size_t i = 0; i < 3; i++)
        append_end(&tokens);
    free(lexer.directives.items);
    pair_brackets(&tokens);
    return tokens;
}

void tokens_add(Text *out, const Tokens *tokens, size_t first, size_t end) {
    for (size_t i = first; i < end; i++) {
        text_add_bytes(out, tokens->items[i].text, strlen(tokens->items[i].text));
        text_add_bytes(out, " ", 1);
    }
}
