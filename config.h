/* The defaults that a course edits. A rules file or a flag overrides each of them. */
#ifndef HEAPLAB_CONFIG_H
#define HEAPLAB_CONFIG_H

/* Every payload starts at a multiple of this: 8 or 16. */
#ifndef ALIGNMENT
#define ALIGNMENT 8
#endif

/* The most bytes that mem_sbrk hands out. */
#ifndef MAX_HEAP
#define MAX_HEAP (1024 * 1024 * 1024)
#endif

/* Seconds for one pass over one trace, and for one request before it counts as a hang. */
#define HEAPLAB_TIMEOUT 120
#define HEAPLAB_REQUEST_TIMEOUT 5

/* The rules outside a lab folder, if none are named: a built-in name, or a rules file's path. */
#define HEAPLAB_RULES "default"

#endif
