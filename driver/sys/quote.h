/* Users' text stays text: each function adds it to a Text in the form that one reader needs. */
#ifndef HEAPLAB_SYS_QUOTE_H
#define HEAPLAB_SYS_QUOTE_H

#include "sys/text.h"

/* A JSON string, or null for NULL. Bytes that are not UTF-8 become U+FFFD. */
void quote_json(Text *out, const char *string);

/* As it is, but with '?' for each byte that is not UTF-8. */
void quote_utf8(Text *out, const char *string);

/* Any bytes in base64, with its padding. */
void quote_base64(Text *out, const Text *bytes);

/* One word of a command for the user to paste into a shell. */
void quote_shell(Text *out, const char *string);

/* For a terminal: control characters and broken UTF-8 become '?'. `quote_lines` keeps line ends
 * and tabs, and starts each line with `indent`. */
void quote_plain(Text *out, const char *string);
void quote_lines(Text *out, const char *indent, const char *string);

#endif
