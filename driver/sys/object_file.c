#include "sys/object_file.h"

#include <fnmatch.h>
#include <stdlib.h>

#include "sys/files.h"

enum { OBJECT_FILE_LIMIT = 256 << 20 };

ObjectState object_file_read(Object *object, const char *path) {
    Text bytes = {0};
    const ObjectState state = file_read(path, OBJECT_FILE_LIMIT, &bytes, &(Error){0})
                                  ? object_open(object, bytes.data, bytes.length)
                                  : OBJECT_FOREIGN;
    if (state != OBJECT_READ) {
        text_free(&bytes);
        *object = (Object){0};
    }
    return state;
}

void object_file_free(Object *object) {
    free((void *)object->bytes);
    *object = (Object){0};
}

bool name_matches(const char *name, const char *const *patterns) {
    while (*patterns != NULL && fnmatch(*patterns, name, 0) != 0)
        patterns++;
    return *patterns != NULL;
}
