/* The allocator's own printf and its kin, hidden from the program.
 *
 * What the allocator sends to stdout or stderr goes straight to standard error. Through stdio it
 * would mix into the program's output, enter a stream that is in the middle of the very call that
 * needs memory, or wait for a stream's lock while holding ours. */
#undef _FORTIFY_SOURCE
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "system.h"

enum { LONGEST_PRINT = 1024 };

/* Defines the function that the allocator reaches by the name `symbol`. Weak, since it may have
 * its own. */
#define STAND_IN(symbol) __asm__(#symbol) INTERNAL __attribute__((weak))

int hl_printf(const char *format, ...) STAND_IN(printf);
int hl_fprintf(FILE *stream, const char *format, ...) STAND_IN(fprintf);
int hl_printf_chk(int flag, const char *format, ...) STAND_IN(__printf_chk);
int hl_fprintf_chk(FILE *stream, int flag, const char *format, ...) STAND_IN(__fprintf_chk);
size_t hl_fwrite(const void *data, size_t size, size_t count, FILE *stream) STAND_IN(fwrite);
int hl_fputs(const char *text, FILE *stream) STAND_IN(fputs);
int hl_fputc(int byte, FILE *stream) STAND_IN(fputc);
int hl_putc(int byte, FILE *stream) STAND_IN(putc);
int hl_puts(const char *text) STAND_IN(puts);
int hl_putchar(int byte) STAND_IN(putchar);
int hl_fflush(FILE *stream) STAND_IN(fflush);

static bool is_the_programs(const FILE *stream) {
    return stream == stdout || stream == stderr || stream == NULL;
}

static int print(FILE *stream, const char *format, va_list arguments) {
    if (!is_the_programs(stream))
        return vfprintf(stream, format, arguments);
    char text[LONGEST_PRINT];
    const int length = vsnprintf(text, sizeof text, format, arguments);
    if (length > 0)
        hl_write_error(text, length < LONGEST_PRINT ? (size_t)length : LONGEST_PRINT - 1);
    return length;
}

#define RETURN_PRINT(stream, format)                                                               \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    const int length = print(stream, format, arguments);                                           \
    va_end(arguments);                                                                             \
    return length

int hl_printf(const char *format, ...) {
    RETURN_PRINT(stdout, format);
}

int hl_fprintf(FILE *stream, const char *format, ...) {
    RETURN_PRINT(stream, format);
}

int hl_printf_chk(int flag, const char *format, ...) {
    (void)flag;
    RETURN_PRINT(stdout, format);
}

int hl_fprintf_chk(FILE *stream, int flag, const char *format, ...) {
    (void)flag;
    RETURN_PRINT(stream, format);
}

size_t hl_fwrite(const void *data, size_t size, size_t count, FILE *stream) {
    if (!is_the_programs(stream))
        return fwrite_unlocked(data, size, count, stream);
    hl_write_error(data, size * count);
    return count;
}

int hl_fputs(const char *text, FILE *stream) {
    const size_t length = strlen(text);
    return hl_fwrite(text, 1, length, stream) == length ? 1 : EOF;
}

int hl_fputc(int byte, FILE *stream) {
    const unsigned char value = (unsigned char)byte;
    return hl_fwrite(&value, 1, 1, stream) == 1 ? value : EOF;
}

int hl_putc(int byte, FILE *stream) {
    return hl_fputc(byte, stream);
}

int hl_puts(const char *text) {
    hl_fputs(text, stdout);
    return hl_fputc('\n', stdout);
}

int hl_putchar(int byte) {
    return hl_fputc(byte, stdout);
}

int hl_fflush(FILE *stream) {
    return is_the_programs(stream) ? 0 : fflush_unlocked(stream);
}
