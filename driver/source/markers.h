/* What stands beside the code in a preprocessed text: line markers, such as `# 12 "mm.c" 2`, and
 * attributes. */
#ifndef HEAPLAB_SOURCE_MARKERS_H
#define HEAPLAB_SOURCE_MARKERS_H

#include "source/tokens.h"

/* Goes through the markers in order. A marker is known by the token of its line number. */
typedef struct {
    const Token *next;   /* the first token of the directives that has not been looked at */
    const Token *marker; /* the last so far; NULL if there was none */
} Markers;

Markers markers_of(const Tokens *tokens);

/* Moves on to the last marker before `token`. */
void markers_reach(Markers *markers, const Tokens *tokens, const Token *token);

const Token *marker_before(const Tokens *tokens, const Token *token);
bool marks_system_header(const Token *marker);

/* "mm.c:12" */
char *place_of_token(const Tokens *tokens, const Token *token);

/* For each token: is it the name of an attribute? Those in a pragma count too. */
bool *find_attributes(const Tokens *tokens);

/* Of an attribute's name. */
bool token_is_sanitizer_switch(const Token *token);

#endif
