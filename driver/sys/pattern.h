/* Matches a string against one of our own POSIX extended regular expressions. */
#ifndef HEAPLAB_SYS_PATTERN_H
#define HEAPLAB_SYS_PATTERN_H

#include <stdbool.h>

enum { PATTERN_GROUPS = 8 };

typedef struct {
    char *before;                 /* what comes before the leftmost match */
    char *groups[PATTERN_GROUPS]; /* numbered from 1; "" for a group that took no part */
} PatternMatch;

/* `match` may be NULL. */
bool pattern_find(const char *pattern, const char *string, PatternMatch *match);

#endif
