#include "source/tokens.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* An #if whose #endif has not come yet. */
typedef struct {
    bool is_off;     /* the present branch is certainly not compiled */
    bool is_settled; /* nor is any later one */
} OpenIf;

typedef struct {
    const char *text;
    size_t at;
    uint32_t line;
    char *next_word; /* free room in the tokens' `words` */
    bool starts_line, saw_directive;
    size_t directive; /* the first token of the one that is being read, or 0 */
    OpenIf *ifs;
    size_t if_count;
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
    append_token(tokens, (Token){.text = ""});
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

/* A point, the sign of an exponent, or a separator of digits. */
static bool continues_number(const char *c) {
    return *c == '.' || ((*c == '+' || *c == '-') && strchr("eEpP", c[-1]) != NULL) ||
           (*c == '\'' && isalnum((unsigned char)c[1]));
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
    const bool is_number = isdigit((unsigned char)c[*c == '.']);
    if (is_number || isalpha((unsigned char)*c) || *c == '_') {
        *kind = is_number ? TOKEN_NUMBER : TOKEN_NAME;
        while (isalnum((unsigned char)c[length]) || c[length] == '_' ||
               (is_number && continues_number(c + length)))
            length++;
        return length;
    }
    *kind = TOKEN_SIGN;
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (*c == *signs[i] && strncmp(c, signs[i], strlen(signs[i])) == 0)
            return strlen(signs[i]);
    return length;
}

static bool is_switched_off(const Lexer *lexer) {
    return lexer->if_count > 0 && lexer->ifs[lexer->if_count - 1].is_off;
}

/* Is the whole condition one of `values`, with or without brackets? */
static bool condition_is(const Token *condition, const char *values) {
    const bool has_brackets = token_is(condition, "(");
    const Token *const value = condition + has_brackets;
    if (!token_is(value, values) || (has_brackets && !token_is(value + 1, ")")))
        return false;
    return value[1 + has_brackets].kind == TOKEN_END;
}

/* Only a literal condition is judged. Of any other, every branch is read. */
static void follow_conditional(Lexer *lexer, const Token *directive) {
    if (token_is(directive, "if ifdef ifndef")) {
        const OpenIf opened = {.is_settled = is_switched_off(lexer)};
        lexer->ifs = xgrow(lexer->ifs, lexer->if_count, sizeof opened);
        lexer->ifs[lexer->if_count++] = opened;
    }
    if (lexer->if_count == 0)
        return;
    OpenIf *const open = &lexer->ifs[lexer->if_count - 1];
    if (token_is(directive, "if elif")) {
        open->is_off = open->is_settled || condition_is(directive + 1, "0 false");
        open->is_settled |= condition_is(directive + 1, "1");
    } else if (token_is(directive, "ifdef ifndef elifdef elifndef else")) {
        open->is_off = open->is_settled;
    } else if (token_is(directive, "endif")) {
        lexer->if_count--;
    }
}

static void end_directive(Lexer *lexer) {
    if (lexer->directive == 0)
        return;
    append_end(&lexer->directives);
    follow_conditional(lexer, &lexer->directives.items[lexer->directive]);
    if (is_switched_off(lexer))
        lexer->directives.count = lexer->directive;
    lexer->directive = 0;
}

static void advance(Lexer *lexer, size_t length) {
    for (; length > 0; length--)
        lexer->line += lexer->text[lexer->at++] == '\n';
}

static void read_token(Lexer *lexer) {
    Token token = {.text = lexer->next_word,
                   .start = lexer->at,
                   .line = lexer->line,
                   .is_conditional = lexer->if_count > 0};
    const size_t length = token_length(lexer->text + token.start, &token.kind);
    memcpy(lexer->next_word, lexer->text + token.start, length);
    lexer->next_word += length + 1;
    advance(lexer, length);
    token.end = lexer->at;
    if (lexer->directive != 0) {
        append_token(&lexer->directives, token);
    } else if (!is_switched_off(lexer)) {
        token.follows_directive = lexer->saw_directive;
        lexer->saw_directive = false;
        append_token(&lexer->code, token);
    }
}

static void read_next(Lexer *lexer) {
    const char *const c = lexer->text + lexer->at;
    const size_t blank = blank_length(c);
    if (*c == '\n') {
        end_directive(lexer);
        lexer->starts_line = true;
    }
    advance(lexer, blank);
    if (blank > 0)
        return;
    if (*c == '#' && lexer->starts_line) {
        lexer->directive = lexer->directives.count;
        lexer->saw_directive = true;
        advance(lexer, 1);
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
    char *const words = xcalloc(strlen(text) + 1, 2); /* at worst, a zero after each byte */
    Lexer lexer = {.text = text, .line = 1, .next_word = words, .starts_line = true};
    append_end(&lexer.code);
    append_end(&lexer.directives);
    while (text[lexer.at] != '\0' && lexer.code.count + lexer.directives.count < MOST_TOKENS)
        read_next(&lexer);
    end_directive(&lexer);
    Tokens tokens = lexer.code;
    tokens.words = words;
    tokens.is_cut = text[lexer.at] != '\0';
    tokens.code_end = tokens.count;
    for (size_t i = 0; i < lexer.directives.count; i++)
        append_token(&tokens, lexer.directives.items[i]);
    for (size_t i = 0; i < 3; i++)
        append_end(&tokens);
    free(lexer.directives.items);
    free(lexer.ifs);
    pair_brackets(&tokens);
    return tokens;
}

void tokens_free(Tokens *tokens) {
    free(tokens->items);
    free(tokens->words);
}

void tokens_add(Text *out, const Tokens *tokens, size_t first, size_t end) {
    for (size_t i = first; i < end; i++) {
        text_add_bytes(out, tokens->items[i].text, strlen(tokens->items[i].text));
        text_add_bytes(out, " ", 1);
    }
}
