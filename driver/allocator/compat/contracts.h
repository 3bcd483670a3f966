/* For files from the 2013 handout whose own contracts.h was not handed in. */
#ifndef HEAPLAB_CONTRACTS_H
#define HEAPLAB_CONTRACTS_H

#include <assert.h>

#ifdef DEBUG
#define ASSERT(condition) assert(condition)
#else
#define ASSERT(condition) ((void)0)
#endif
#define REQUIRES(condition) ASSERT(condition)
#define ENSURES(condition) ASSERT(condition)

#endif
