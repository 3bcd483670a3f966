#include "cli/output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "grade/folder.h"
#include "grade/handin.h"
#include "sys/files.h"
#include "trace/trace.h"

typedef struct {
    char bytes[1024];
} FileStart;

static FileStart start_of_file(const char *path) {
    FileStart start = {""};
    FILE *const file = fopen(path, "rb");
    if (file != NULL) {
        start.bytes[fread(start.bytes, 1, sizeof start.bytes - 1, file)] = '\0';
        fclose(file);
    }
    return start;
}

static bool holds_trace(const char *path) {
    Trace trace = {0};
    const bool holds = handin_has_ending(path, ".rep") || trace_read(&trace, path, &(Error){0});
    trace_free(&trace);
    return holds;
}

static bool holds_page(const char *path) {
    const FileStart start = start_of_file(path);
    return string_starts(start.bytes, "<!doctype html>") &&
           strstr(start.bytes, "<title>heaplab</title>") != NULL;
}

static bool holds_picture(const char *path) {
    return handin_has_ending(path, ".png") || handin_has_ending(path, ".svg") ||
           handin_has_ending(path, ".gif");
}

/* ELF, Mach-O, or Mach-O for several processors. */
static bool holds_code(const char *path) {
    const FileStart start = start_of_file(path);
    return string_starts(start.bytes, "\177ELF") ||
           string_starts(start.bytes, "\xcf\xfa\xed\xfe") ||
           string_starts(start.bytes, "\xca\xfe\xba\xbe");
}

void output_claim(const char *path, OutputKind kind, const Strings *inputs) {
    static const struct {
        const char *words;
        bool (*is_at)(const char *path);
    } kinds[] = {[OUTPUT_TRACE] = {"a trace", holds_trace},
                 [OUTPUT_PAGE] = {"a page that view wrote", holds_page},
                 [OUTPUT_PICTURE] = {"a picture", holds_picture},
                 [OUTPUT_CODE] = {"compiled code", holds_code},
                 [OUTPUT_GRADES] = {"a folder that grade wrote", grades_folder_is_ours}};
    struct stat old;
    const bool is_folder = kind == OUTPUT_GRADES;
    if ((!is_folder && path_is_stdout(path)) || stat(path, &old) != 0)
        return;
    if (!S_ISDIR(old.st_mode) && (!S_ISREG(old.st_mode) || old.st_size == 0))
        return; /* a device, a pipe or an empty file has nothing to lose */
    for (size_t i = 0; inputs != NULL && i < inputs->count; i++)
        if (path_is_same(path, inputs->items[i]) ||
            (is_folder && grades_folder_replaces(path, inputs->items[i])))
            fatal("%s: is an input of this command; choose another name with -o", inputs->items[i]);
    char *const real = realpath(path, NULL); /* a link's name says nothing of its target */
    const bool fits = real != NULL && S_ISDIR(old.st_mode) == is_folder && kinds[kind].is_at(real);
    if (!fits)
        fatal("%s: is there already, and is not %s; choose another name with -o", path,
              kinds[kind].words);
}
