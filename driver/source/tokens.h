/* A C file as its author wrote it: tokens, before any macro is expanded. Comments are left out, and
 * so is code that is switched off for certain: under `#if 0`, or in the `#else` of an `#if 1`. */
#ifndef HEAPLAB_SOURCE_TOKENS_H
#define HEAPLAB_SOURCE_TOKENS_H

#include "sys/text.h"

enum { MOST_TOKENS = 2000000 }; /* about 100 MB of memory */

typedef enum { TOKEN_END, TOKEN_NAME, TOKEN_NUMBER, TOKEN_STRING, TOKEN_SIGN } TokenKind;

typedef struct {
    TokenKind kind;
    const char *text;
    size_t start, end; /* in the file */
    uint32_t line;
    size_t partner;         /* for a bracket, the other of its pair; else the token itself */
    bool follows_directive; /* a line that starts with # comes just before it */
    bool is_conditional;    /* it is inside an #if */
} Token;

/* The code comes first, and then each directive without its #. A TOKEN_END stands before, between
 * and after them, so that a token's neighbours can always be looked at. */
typedef struct {
    Token *items;
    size_t count;
    size_t code_end; /* the TOKEN_END after the code */
    char *words;     /* holds the tokens' texts */
    bool is_cut;     /* the text goes on past MOST_TOKENS, and the rest was not read */
} Tokens;

/* From `first` to before `end`. */
typedef struct {
    size_t first, end;
} TokenRange;

Tokens tokens_of(const char *text);
void tokens_free(Tokens *tokens);

/* Is the token one of `words`, which have a blank between them? */
bool token_is(const Token *token, const char *words);

/* Adds the tokens on one line, with a blank after each. */
void tokens_add(Text *out, const Tokens *tokens, size_t first, size_t end);

#endif
