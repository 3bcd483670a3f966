/* The outline of a C file: its functions, macros, variables and loops, and the sites where an edit
 * can go. It knows no types and no headers, so it guesses; the compiler refuses what it gets wrong.
 */
#ifndef HEAPLAB_SOURCE_OUTLINE_H
#define HEAPLAB_SOURCE_OUTLINE_H

#include "source/tokens.h"

#define NO_INDEX SIZE_MAX

enum { MOST_EDIT_SITES = 1 << 14 };

typedef enum { ROUTINE_FUNCTION, ROUTINE_MACRO, ROUTINE_CONSTANT } RoutineKind;

/* A function, a macro with arguments, or one without. */
typedef struct {
    RoutineKind kind;
    size_t name;     /* a token */
    TokenRange body; /* a function's is within its braces */
    size_t arity;
    size_t statement_count;
    bool is_void, is_pointer; /* what a function returns */
    bool branches, has_loop;
    bool is_fixed; /* a macro that is also used where the compiler needs a constant */
} Routine;

typedef struct {
    size_t name;
    size_t scope_end; /* the closing brace; `code_end` for a global */
    bool is_pointer, is_array, is_const;
} Variable;

typedef struct {
    uint32_t first_line, last_line;
} Loop;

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
    const char *text;
    Tokens tokens;
    Routine *routines;
    Variable *variables;
    Loop *loops; /* in the order in which they start */
    Site *sites;
    size_t routine_count, variable_count, loop_count, site_count;
    Strings pointer_types;
} Source;

static inline const Token *source_token(const Source *source, size_t index) {
    return &source->tokens.items[index];
}

static inline const char *routine_name(const Source *source, size_t routine) {
    return source_token(source, source->routines[routine].name)->text;
}

/* Each returns an index, or NO_INDEX. The second looks from the place of token `at`. */
size_t source_routine(const Source *source, const char *name);
size_t source_variable(const Source *source, const char *name, size_t at);

/* Does an operand end just before this token, so that it is a binary operator if it is any? */
bool source_follows_operand(const Source *source, size_t at);

/* The first token from `first` on that is one of `words` and in no brackets; else `end`. */
size_t source_find(const Source *source, size_t first, size_t end, const char *words);

/* The function or macro whose definition has this line, or NO_INDEX. */
size_t source_routine_on(const Source *source, uint32_t line);

/* The first site in a function, other than a gap, that has this line; or 0. */
size_t source_site_on(const Source *source, uint32_t line);

/* The first line of the innermost loop that holds this line; 0 if none does. */
uint32_t source_loop_on(const Source *source, uint32_t line);

/* Is it a keyword with which a declaration can start? */
bool token_starts_type(const Token *token);

/* Is it the name of something that only checks or prints, as mm_checkheap and dbg_printf are? */
bool name_is_for_checking(const char *name);

/* `open` is the bracket before them. */
size_t source_count_arguments(const Source *source, size_t open);

/* For the readers of functions and macros. A site with a directive inside it is left out. */
void source_add_site(Source *source, Site site);
void source_add_routine(Source *source, Routine routine);

#endif
