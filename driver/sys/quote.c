#include "sys/quote.h"

#include <string.h>

#include "sys/order.h"

/* The length of the UTF-8 character at `string`, or 0 if it is broken. */
static size_t character_length(const char *string) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *const s = (const unsigned char *)string;
    if (s[0] < 0x80)
        return 1;
    if (s[0] < 0xC0 || s[0] >= 0xF8)
        return 0;
    const size_t length = s[0] < 0xE0 ? 2 : s[0] < 0xF0 ? 3 : 4;
    uint32_t code = s[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((s[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (s[i] & 0x3FU);
    }
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < least[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

/* Adds one character, or `broken` in its place. Returns the bytes consumed. */
static size_t add_character(Text *out, const char *string, const char *broken) {
    const size_t length = character_length(string);
    text_add_bytes(out, length > 0 ? string : broken, length > 0 ? length : strlen(broken));
    return length > 0 ? length : 1;
}

static bool is_control(char c) {
    return (unsigned char)c < ' ' || c == 0x7F;
}

void quote_json(Text *out, const char *string) {
    if (string == NULL) {
        text_add(out, "null");
        return;
    }
    text_add(out, "\"");
    while (*string != '\0') {
        if (*string == '\n')
            text_add(out, "\\n"), string++;
        else if (*string == '"' || *string == '\\')
            text_add(out, "\\%c", *string++);
        else if (is_control(*string))
            text_add(out, "\\u%04x", (unsigned)*string++);
        else
            string += add_character(out, string, "\\ufffd");
    }
    text_add(out, "\"");
}

void quote_utf8(Text *out, const char *string) {
    while (*string != '\0')
        string += add_character(out, string, "?");
}

void quote_base64(Text *out, const Text *bytes) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < bytes->length; at += 3) {
        const size_t taken = (size_t)least(bytes->length - at, 3);
        uint32_t bits = 0;
        for (size_t i = 0; i < 3; i++)
            bits = bits << 8 | (i < taken ? (unsigned char)bytes->data[at + i] : 0U);
        char group[] = "====";
        for (size_t i = 0; i <= taken; i++)
            group[i] = digits[bits >> (18 - 6 * i) & 0x3F];
        text_add_bytes(out, group, 4);
    }
}

void quote_shell(Text *out, const char *string) {
    static const char safe[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                               "0123456789_-+./:=@,";
    const char *const quote = *string != '\0' && string[strspn(string, safe)] == '\0' ? "" : "'";
    text_add(out, "%s", quote);
    for (; *string != '\0'; string++)
        text_add(out, *string == '\'' ? "'\\'%c" : "%c", *string);
    text_add(out, "%s", quote);
}

static size_t add_visible(Text *out, const char *string) {
    return add_character(out, is_control(*string) ? "?" : string, "?");
}

void quote_plain(Text *out, const char *string) {
    while (*string != '\0')
        string += add_visible(out, string);
}

void quote_lines(Text *out, const char *indent, const char *string) {
    while (*string != '\0') {
        text_add(out, "%s", *string == '\n' ? "" : indent);
        while (*string != '\0' && *string != '\n')
            string += *string == '\t' ? add_character(out, string, "") : add_visible(out, string);
        text_add(out, "\n");
        string += *string == '\n';
    }
}
