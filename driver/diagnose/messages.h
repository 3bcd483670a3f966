/* The errors, warnings and notes in a compiler's log, as gcc and clang write them. */
#ifndef HEAPLAB_DIAGNOSE_MESSAGES_H
#define HEAPLAB_DIAGNOSE_MESSAGES_H

#include "sys/text.h"

typedef enum { MESSAGE_ERROR, MESSAGE_WARNING, MESSAGE_NOTE } MessageKind;

typedef struct {
    MessageKind kind;
    const char *file;
    uint32_t line;
    const char *words;
    const char *option; /* "return-type" for [-Wreturn-type]; "" for none */
} CompilerMessage;

/* Reads the next message, and moves `*log` past it. False if there is none. */
bool message_next(const char **log, CompilerMessage *message);

bool message_is_in(const CompilerMessage *message, const char *source);

/* Is it a warning of a function that may end without a value? Or of a variable that may have none?
 */
bool message_is_of_return(const CompilerMessage *message);
bool message_is_of_unset(const CompilerMessage *message);

/* Is it one of code that does not do what it seems to, such as `if (a = b)`? */
bool message_is_of_slip(const CompilerMessage *message);

#endif
