#include "tools/profile/outline.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { ACCESSOR_STATEMENTS = 3, QUOTED_CODE_WIDTH = 160, NESTING_LIMIT = 200 };

/* A bracket or a semicolon stands for itself. */
enum { TOKEN_OTHER = 'x', TOKEN_LOOP = 'L', TOKEN_DO = 'D', TOKEN_IF = 'I', TOKEN_ELSE = 'E' };

typedef struct {
    char kind;
    uint32_t line;
    size_t after; /* the next token; for an opening bracket, the one after its partner */
} Token;

typedef struct {
    Token *items;
    size_t count;
} Tokens;

typedef struct {
    const char *at, *end;
    uint32_t line;
} Scanner;

static bool scanner_sees(const Scanner *scanner, const char *text) {
    return (size_t)(scanner->end - scanner->at) >= strlen(text) &&
           memcmp(scanner->at, text, strlen(text)) == 0;
}

static void scanner_step(Scanner *scanner) {
    if (scanner->at < scanner->end)
        scanner->line += *scanner->at++ == '\n';
}

static void skip_block_comment(Scanner *scanner) {
    scanner->at += strlen("/*");
    while (scanner->at < scanner->end && !scanner_sees(scanner, "*/"))
        scanner_step(scanner);
    scanner_step(scanner), scanner_step(scanner);
}

/* Up to `closer` or the end of the line, whichever no backslash hides. */
static void skip_on_line(Scanner *scanner, char closer, bool has_comments) {
    scanner_step(scanner);
    while (scanner->at < scanner->end && *scanner->at != closer && *scanner->at != '\n') {
        if (has_comments && scanner_sees(scanner, "/*")) {
            skip_block_comment(scanner);
            continue;
        }
        if (scanner_sees(scanner, "\\\r"))
            scanner_step(scanner), scanner_step(scanner);
        else if (*scanner->at == '\\')
            scanner_step(scanner);
        scanner_step(scanner);
    }
    scanner_step(scanner);
}

static char scan_word(Scanner *scanner) {
    static const struct {
        const char *word;
        char kind;
    } keywords[] = {{"for", TOKEN_LOOP}, {"while", TOKEN_LOOP}, {"do", TOKEN_DO},
                    {"if", TOKEN_IF},    {"switch", TOKEN_IF},  {"else", TOKEN_ELSE}};
    const char *const start = scanner->at;
    while (scanner->at < scanner->end &&
           (isalnum((unsigned char)*scanner->at) || *scanner->at == '_'))
        scanner->at++;
    const size_t length = (size_t)(scanner->at - start);
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (strlen(keywords[i].word) == length && memcmp(keywords[i].word, start, length) == 0)
            return keywords[i].kind;
    return TOKEN_OTHER;
}

/* 0 for what is no token: blanks, comments, strings and directives. */
static char scan_token(Scanner *scanner) {
    const char first = *scanner->at;
    if (isalnum((unsigned char)first) || first == '_')
        return scan_word(scanner);
    if (scanner_sees(scanner, "/*")) {
        skip_block_comment(scanner);
    } else if (first == '#' || scanner_sees(scanner, "//")) {
        skip_on_line(scanner, '\n', first == '#');
    } else if (first == '"' || first == '\'') {
        skip_on_line(scanner, first, false);
    } else {
        scanner_step(scanner);
        if (first != '\0' && strchr("(){};", first) != NULL)
            return first;
        return isspace((unsigned char)first) ? 0 : TOKEN_OTHER;
    }
    return 0;
}

static Tokens scan_tokens(const char *source, size_t size) {
    Tokens tokens = {0};
    size_t open[NESTING_LIMIT], depth = 0;
    for (Scanner scanner = {source, source + size, 1}; scanner.at < scanner.end;) {
        const uint32_t line = scanner.line;
        const char kind = scan_token(&scanner);
        if (kind == 0)
            continue;
        tokens.items = xgrow(tokens.items, tokens.count, sizeof(Token));
        tokens.items[tokens.count] = (Token){kind, line, tokens.count + 1};
        if ((kind == '(' || kind == '{') && depth < NESTING_LIMIT)
            open[depth++] = tokens.count;
        else if ((kind == ')' || kind == '}') && depth > 0)
            tokens.items[open[--depth]].after = tokens.count + 1;
        tokens.count++;
    }
    return tokens;
}

static char kind_at(const Tokens *tokens, size_t at) {
    if (at >= tokens->count)
        return '}';
    return tokens->items[at].kind;
}

static size_t step_over(const Tokens *tokens, size_t at) {
    return at < tokens->count ? tokens->items[at].after : tokens->count;
}

/* The token after the statement that starts at `at`. */
/* NOLINTNEXTLINE(misc-no-recursion): statements nest, and `depth` bounds it. */
static size_t after_statement(const Tokens *tokens, size_t at, size_t depth) {
    const char kind = kind_at(tokens, at);
    if (kind == '{' || depth > NESTING_LIMIT)
        return step_over(tokens, at);
    if (kind == TOKEN_LOOP || kind == TOKEN_IF) {
        const size_t end = after_statement(tokens, step_over(tokens, at + 1), depth + 1);
        const bool has_else = kind == TOKEN_IF && kind_at(tokens, end) == TOKEN_ELSE;
        return has_else ? after_statement(tokens, end + 1, depth + 1) : end;
    }
    if (kind == TOKEN_DO)
        at = after_statement(tokens, at + 1, depth + 1);
    while (kind_at(tokens, at) != ';' && kind_at(tokens, at) != '}')
        at = step_over(tokens, at);
    return kind_at(tokens, at) == ';' ? at + 1 : at;
}

static void add_stretch(Stretch **list, size_t *count, Stretch stretch) {
    *list = xgrow(*list, *count, sizeof stretch);
    (*list)[(*count)++] = stretch;
}

/* `body` is the function's opening brace. */
static void add_function(Outline *outline, Tokens *tokens, size_t body) {
    const size_t end = tokens->items[body].after;
    Stretch function = {.first = tokens->items[body - 1].line, .last = tokens->items[end - 1].line};
    for (size_t at = body; at < end; at++) {
        const Token token = tokens->items[at];
        function.statements += token.kind == ';';
        if (token.kind != TOKEN_LOOP && token.kind != TOKEN_DO)
            continue;
        function.has_loop = true;
        const size_t last = after_statement(tokens, at, 0) - 1;
        add_stretch(&outline->loops, &outline->loop_count,
                    (Stretch){.first = token.line, .last = tokens->items[last].line});
        const size_t condition = token.kind == TOKEN_DO ? after_statement(tokens, at + 1, 0) : end;
        if (condition < end && kind_at(tokens, condition) == TOKEN_LOOP)
            tokens->items[condition].kind = TOKEN_OTHER; /* this `while` starts no loop */
    }
    add_stretch(&outline->functions, &outline->function_count, function);
}

Outline outline_read(const char *source, size_t size) {
    Outline outline = {0};
    Tokens tokens = scan_tokens(source, size);
    for (size_t at = 0; at < tokens.count; at = step_over(&tokens, at))
        if (at > 0 && kind_at(&tokens, at) == '{' && kind_at(&tokens, at - 1) == ')')
            add_function(&outline, &tokens, at);
    free(tokens.items);
    return outline;
}

static const Stretch *innermost_stretch(const Stretch *list, size_t count, uint32_t line) {
    const Stretch *found = NULL;
    for (size_t i = 0; i < count && list[i].first <= line; i++)
        found = line <= list[i].last ? &list[i] : found;
    return found;
}

uint32_t outline_loop_at(const Outline *outline, uint32_t line) {
    const Stretch *const loop = innermost_stretch(outline->loops, outline->loop_count, line);
    return loop != NULL ? loop->first : 0;
}

bool outline_is_accessor(const Outline *outline, uint32_t line) {
    const Stretch *const function =
        innermost_stretch(outline->functions, outline->function_count, line);
    return function != NULL && !function->has_loop && function->statements <= ACCESSOR_STATEMENTS;
}

char *outline_code_at(const char *source, uint32_t line) {
    for (; line > 1 && source != NULL; line--)
        source = strchr(source, '\n') != NULL ? strchr(source, '\n') + 1 : NULL;
    source = source != NULL && line == 1 ? source + strspn(source, " \t") : "";
    size_t length = strcspn(source, "\r\n");
    length = length < QUOTED_CODE_WIDTH ? length : QUOTED_CODE_WIDTH;
    while (length > 0 && isspace((unsigned char)source[length - 1]))
        length--;
    char *const code = string_format("%.*s", (int)length, source);
    for (char *tab = strchr(code, '\t'); tab != NULL; tab = strchr(tab, '\t'))
        *tab = ' ';
    return code;
}
