/* The pages of freed large blocks, kept for the next ones. The caller holds the lock. Every length
 * is in whole pages. */
#ifndef HEAPLAB_PRELOAD_SPARES_H
#define HEAPLAB_PRELOAD_SPARES_H

#include "system.h"

/* Keeps these pages, or gives them back to the system. */
void hl_spares_put(char *start, size_t length);

/* Takes `length` bytes at a multiple of `alignment`, or returns NULL. */
char *hl_spares_take(size_t length, size_t alignment);

/* Takes the `length` bytes at `start`, if a spare begins with them. */
bool hl_spares_take_at(const char *start, size_t length);

/* Takes the longest spare whole. Its size is 0 if there is none. */
hl_range hl_spares_take_longest(void);

/* Tells that the spares were `length` bytes short, so that more are kept from now on. */
void hl_spares_missed(size_t length);

/* Gives back `length` bytes, or all that there are. Call it before taking that much from the
 * system, and spares do not add to the program's peak. */
void hl_spares_drop(size_t length);

size_t hl_spares_total(void);

#endif
