/* Deflates standard input. */
#include <stdio.h>

#include "tools/view/deflate.h"

int main(void) {
    static unsigned char bytes[1 << 22];
    Text out = {0};
    deflate_bytes(&out, bytes, fread(bytes, 1, sizeof bytes, stdin));
    fwrite(out.data, 1, out.length, stdout);
    text_free(&out);
    return 0;
}
