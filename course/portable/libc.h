/* As much of libc's headers as an allocator needs. With it, clang can compile a reference
 * allocator for a Mac or for another processor without that machine's own headers. */
#ifndef HEAPLAB_PORTABLE_LIBC_H
#define HEAPLAB_PORTABLE_LIBC_H

#include <stddef.h>
#include <stdint.h>

typedef struct File FILE;
typedef intptr_t ssize_t;

#ifdef __APPLE__
#define stdout __stdoutp
#define stderr __stderrp
#define __errno_location __error
#endif
extern FILE *stdout, *stderr;
int *__errno_location(void);
#define errno (*__errno_location())
#define ENOMEM 12

#define static_assert _Static_assert
#ifdef NDEBUG
#define assert(condition) ((void)0)
#else
#define assert(condition) ((condition) ? (void)0 : abort())
#endif

void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *one, const void *other, size_t size);
int printf(const char *format, ...);
int fprintf(FILE *file, const char *format, ...);
int fputs(const char *text, FILE *file);
int puts(const char *text);
_Noreturn void abort(void);
_Noreturn void exit(int status);

#endif
