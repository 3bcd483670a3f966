#include "sys/digest.h"

#include <string.h>

#include "sys/files.h"
#include "sys/random.h"

uint64_t digest_bytes(uint64_t digest, const void *bytes, size_t size) {
    for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        if (size - at >= sizeof word)
            memcpy(&word, (const char *)bytes + at, sizeof word);
        else
            memcpy(&word, (const char *)bytes + at, size - at);
        digest = scramble(digest + 1) ^ word;
    }
    return scramble(scramble(digest) + size + 1);
}

uint64_t digest_string(uint64_t digest, const char *string) {
    return digest_bytes(digest, string, string != NULL ? strlen(string) : 0);
}

uint64_t digest_strings(uint64_t digest, const Strings *list) {
    for (size_t i = 0; i < list->count; i++)
        digest = digest_string(digest, list->items[i]);
    return scramble(digest + list->count);
}

uint64_t digest_file(uint64_t digest, const char *path) {
    FILE *const file = path_is_file(path) ? fopen(path, "rb") : NULL;
    if (file == NULL)
        return scramble(~digest);
    char buffer[1 << 15];
    for (size_t size; (size = fread(buffer, 1, sizeof buffer, file)) > 0;)
        digest = digest_bytes(digest, buffer, size);
    fclose(file);
    return scramble(digest + 1);
}
