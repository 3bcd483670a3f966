/* Makes one HTML file of the files in view/ and the data. */
#ifndef HEAPLAB_TOOLS_VIEW_PAGE_H
#define HEAPLAB_TOOLS_VIEW_PAGE_H

#include "sys/text.h"

/* `data` is JSON. Ends the program if a file of the page cannot be read. */
void page_add(Text *out, const char *data);

#endif
