/* A digest is a 64-bit number that changes when the bytes it was made from do. It tells versions
 * of a file apart; it is no defence against someone who looks for two files with one digest. */
#ifndef HEAPLAB_SYS_DIGEST_H
#define HEAPLAB_SYS_DIGEST_H

#include "sys/text.h"

/* Each returns `digest` with something more mixed in. Start from 0. */
uint64_t digest_bytes(uint64_t digest, const void *bytes, size_t size);
uint64_t digest_string(uint64_t digest, const char *string); /* NULL counts as "" */
uint64_t digest_strings(uint64_t digest, const Strings *list);

/* The file's content. What cannot be read, or is no regular file, differs from every file. */
uint64_t digest_file(uint64_t digest, const char *path);

#endif
