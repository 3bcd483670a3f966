/* For files from Stanford CS107 whose own debug_break.h was not handed in. */
#define breakpoint() ((void)0)
