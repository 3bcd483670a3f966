/* Compresses bytes in the format of RFC 1951, which every browser can undo by itself. */
#ifndef HEAPLAB_TOOLS_VIEW_DEFLATE_H
#define HEAPLAB_TOOLS_VIEW_DEFLATE_H

#include "sys/text.h"

/* Adds a raw stream, with no header and no checksum. */
void deflate_bytes(Text *out, const unsigned char *bytes, size_t size);

#endif
