#include "tools/view/page.h"

#include <string.h>

#include "sys/files.h"
#include "sys/home.h"

enum { LARGEST_PAGE_FILE = 1 << 20 };

static Text read_page_file(const char *name) {
    char *const path = home_path("view/%s", name);
    Text content = {0};
    Error error;
    if (!file_read(path, LARGEST_PAGE_FILE, &content, &error))
        fatal("%s", error.text);
    return content;
}

static size_t length_of_line(const char *line) {
    const size_t length = strcspn(line, "\n");
    return length + (line[length] == '\n');
}

/* If the line starts with `start`: the file's name that follows `before_name`. */
static char *file_named(const char *line, const char *start, const char *before_name) {
    const char *const mark = string_starts(line, start) ? strstr(line, before_name) : NULL;
    if (mark == NULL)
        return NULL;
    const char *const name = mark + strlen(before_name);
    return string_format("%.*s", (int)strcspn(name, "\""), name);
}

/* A page on a disk cannot load modules, so they become one: each once, after those that it imports,
 * and without its imports. An import must be on one line, and top-level names must all differ. */
static void add_module(Text *out, const char *name, Strings *added) {
    if (strings_have(added, name))
        return;
    strings_add(added, name);
    Text source = read_page_file(name), body = {0};
    for (const char *line = text_string(&source); *line != '\0'; line += length_of_line(line)) {
        char *const imported = file_named(line, "import ", "\"./");
        if (imported != NULL)
            add_module(out, imported, added);
        else
            text_add_bytes(&body, line, length_of_line(line));
    }
    text_add(out, "\n// ---- %s ----\n%s", name, text_string(&body));
}

/* In JSON a '<' can only be in a string. Escaped, no text of a user's can end the script. */
static void add_data(Text *out, const char *data) {
    text_add(out, "<script type=\"application/json\" id=\"data\">");
    while (*data != '\0') {
        const size_t length = strcspn(data, "<");
        text_add_bytes(out, data, length);
        text_add(out, "%s", data[length] == '<' ? "\\u003c" : "");
        data += length + (data[length] == '<');
    }
    text_add(out, "</script>\n");
}

void page_add(Text *out, const char *data) {
    Text html = read_page_file("index.html");
    Strings modules = {0};
    for (const char *line = text_string(&html); *line != '\0'; line += length_of_line(line)) {
        char *const style = file_named(line, "<link rel=\"stylesheet\"", "href=\"");
        char *const script = file_named(line, "<script type=\"module\"", "src=\"");
        if (style != NULL) {
            Text rules = read_page_file(style);
            text_add(out, "<style>\n%s</style>\n", text_string(&rules));
        } else if (script != NULL) {
            text_add(out, "<script type=\"module\">");
            add_module(out, script, &modules);
            text_add(out, "</script>\n");
        } else if (string_starts(line, "<script type=\"application/json\"")) {
            add_data(out, data);
        } else {
            text_add_bytes(out, line, length_of_line(line));
        }
    }
}
