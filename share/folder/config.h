/* These are here for your editor. The driver sets both from course.rules, so change them there. */
#ifndef HEAPLAB_FOLDER_CONFIG_H
#define HEAPLAB_FOLDER_CONFIG_H

/* Every payload starts at a multiple of this. */
#ifndef ALIGNMENT
#define ALIGNMENT RULES_ALIGNMENT
#endif

/* The most bytes that mem_sbrk hands out. */
#ifndef MAX_HEAP
#define MAX_HEAP RULES_MAX_HEAP
#endif

#endif
