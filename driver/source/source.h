/* The outline of a C file: its functions, macros and variables, and the sites where an edit can go.
 * It knows no types and no headers, so it guesses; the compiler refuses what it gets wrong. */
#ifndef HEAPLAB_SOURCE_SOURCE_H
#define HEAPLAB_SOURCE_SOURCE_H

#include "source/tokens.h"

#define NOBODY SIZE_MAX

enum { LARGEST_STUDIED = 512 << 10 }; /* bytes of source that are read in good time */

typedef enum { ROUTINE_FUNCTION, ROUTINE_MACRO, ROUTINE_CONSTANT } RoutineKind;

/* A function, a macro with arguments, or one without. */
typedef struct {
    RoutineKind kind;
    size_t name;     /* a token */
    TokenRange body; /* a function's is within its braces */
    size_t arity;
    size_t statement_count;
    bool is_void, is_pointer; /* what a function returns */
    bool branches;
    bool is_fixed; /* a macro that is also used where the compiler needs a constant */
} Routine;

typedef struct {
    size_t name;
    size_t scope_end; /* the closing brace; `code_end` for a global */
    bool is_pointer, is_array, is_const;
} Variable;

typedef enum {
    SITE_NONE,
    SITE_GAP,       /* an empty range, where a statement could be added */
    SITE_STATEMENT, /* one without others inside, and without its semicolon */
    SITE_CONDITION,
    SITE_VALUE,    /* a variable's first value */
    SITE_STEP,     /* the first or last clause of a `for` */
    SITE_CONSTANT, /* in a macro */
    SITE_SIGN,     /* a + or - in a macro */
    SITE_ADDRESS,  /* a pointer that a macro casts to `char *` or passes on */
} SiteKind;

typedef struct {
    SiteKind kind;
    TokenRange range;
    size_t routine;
    bool is_alone; /* a gap that is the whole body of an `if` or a loop */
} Site;

/* `sites` are in the order of the file within each routine. Site 0 stands for none. */
typedef struct {
    char *text;
    Tokens tokens;
    Routine *routines;
    Variable *variables;
    Site *sites;
    size_t routine_count, variable_count, site_count;
    Strings pointer_types;
} Source;

Source source_of(const char *text);

static inline const Token *source_token(const Source *source, size_t index) {
    return &source->tokens.items[index];
}

static inline const char *routine_name(const Source *source, size_t routine) {
    return source_token(source, source->routines[routine].name)->text;
}

/* Each returns an index, or NOBODY. The second looks from the place of token `at`. */
size_t source_routine(const Source *source, const char *name);
size_t source_variable(const Source *source, const char *name, size_t at);

/* If a constant starts at this token, as a number, a macro or a sizeof: the token after it. Else 0.
 */
size_t source_constant_end(const Source *source, size_t at);

/* Does an operand end just before this token, so that it is a binary operator if it is any? */
bool source_follows_operand(const Source *source, size_t at);

/* The first token from `first` on that is one of `words` and in no brackets; else `end`. */
size_t source_find(const Source *source, size_t first, size_t end, const char *words);

/* Marks, by routine, the macros that these tokens use, directly or through others. */
void source_mark_macros(const Source *source, TokenRange range, bool *is_used);

bool source_is_parameter(const Source *source, const Routine *macro, const Token *token);

/* The function or macro whose definition has this line, or NOBODY. */
size_t source_routine_on(const Source *source, uint32_t line);

/* The first site in a function, other than a gap, that has this line; or 0. */
size_t source_site_on(const Source *source, uint32_t line);

/* For macros.c and source.c alone. */
void source_add_macros(Source *source);
void source_add_macro_sites(Source *source);
void source_add_site(Source *source, Site site);
void source_add_routine(Source *source, Routine routine);
size_t source_count_arguments(const Source *source, size_t open);

#endif
