#include "tools/plot/figure.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "sys/cleanup.h"
#include "sys/home.h"
#include "sys/process.h"
#include "sys/quote.h"

enum { FILE_LIMIT = 1 << 30 };

static void need_gnuplot(const char *more) {
    char *const program = path_of_program("gnuplot");
    if (program == NULL)
        fatal("pictures need gnuplot, which is not installed or not in PATH. To install it:\n"
              "  Debian, Ubuntu:  sudo apt install gnuplot-nox\n"
              "  Fedora:          sudo dnf install gnuplot\n"
              "  macOS:           brew install gnuplot\n%s",
              more);
}

Figure figure_open(const char *kind, const char *path, const char *format, bool keep) {
    Figure figure = {.kind = kind, .format = format, .keep = keep};
    Error error;
    if (!keep)
        need_gnuplot("With --keep, the data and the script are written all the same.");
    if (!output_open(&figure.picture, path, &error))
        fatal("%s", error.text);
    figure.folder = keep ? string_format("%.*splot", (int)(strlen(path) - strlen(format)), path)
                         : scratch_path("plot");
    if (mkdir(figure.folder, 0777) != 0 && !path_is_folder(figure.folder))
        fatal("cannot make the folder %s: %s", figure.folder, strerror(errno));
    text_add(&figure.variables, "# What `mdriver plot %s` has to tell %s.gp.\n", kind, kind);
    text_add(&figure.variables, "if (!exists(\"out\")) out = \"%s.%s\"\n", kind, format);
    return figure;
}

void figure_array(Figure *figure, const char *name, size_t count) {
    text_add(&figure->variables, "array %s[%zu]\n", name, count > 0 ? count : 1);
}

static void add_name(Figure *figure, const char *format, va_list arguments) {
    char name[64];
    vsnprintf(name, sizeof name, format, arguments);
    text_add(&figure->variables, "%s = ", name);
}

void figure_number(Figure *figure, double value, const char *name, ...) {
    va_list arguments;
    va_start(arguments, name);
    add_name(figure, name, arguments);
    va_end(arguments);
    if (isfinite(value))
        text_add(&figure->variables, "%.15g\n", value);
    else
        text_add(&figure->variables, "NaN\n");
}

/* Whatever gnuplot could act on, such as a backtick, is written as an octal escape. So is a digit
 * after an escape, which would otherwise be read as part of it. */
void figure_string(Figure *figure, const char *value, const char *name, ...) {
    va_list arguments;
    va_start(arguments, name);
    add_name(figure, name, arguments);
    va_end(arguments);
    Text plain = {0};
    quote_lines(&plain, "", value);
    if (plain.length > 0)
        plain.data[--plain.length] = '\0'; /* the last line's end */
    text_add(&figure->variables, "\"");
    bool escaped = false;
    for (const char *c = text_string(&plain); *c != '\0'; c++) {
        escaped = strchr("\"'`\\@#$;{}\n\t", *c) != NULL || (escaped && isdigit((unsigned char)*c));
        text_add(&figure->variables, escaped ? "\\%03o" : "%c", (unsigned char)*c);
    }
    text_add(&figure->variables, "\"\n");
}

static void end_table(Figure *figure) {
    Error error;
    if (figure->table.stream != NULL && !output_commit(&figure->table, &error))
        fatal("%s", error.text);
}

FILE *figure_table(Figure *figure, const char *name, size_t number, const char *columns) {
    end_table(figure);
    char *const path = number > 0 ? string_format("%s/%s-%zu.dat", figure->folder, name, number)
                                  : string_format("%s/%s.dat", figure->folder, name);
    Error error;
    if (!output_open(&figure->table, path, &error))
        fatal("%s", error.text);
    fprintf(figure->table.stream, "# %s\n", columns);
    return figure->table.stream;
}

static void write_file(const Figure *figure, const char *name, const Text *content) {
    char *const path = path_join(figure->folder, name);
    Error error;
    if (!file_write(path, text_string(content), content->length, &error))
        fatal("%s", error.text);
}

/* A script that is there already may have been restyled, so it stays. */
static void copy_script(const Figure *figure, const char *name) {
    char *const source = home_path("plot/%s", name), *const copy = path_join(figure->folder, name);
    Text script = {0}, kept = {0};
    Error error;
    if (!file_read(source, FILE_LIMIT, &script, &error))
        fatal("%s", error.text);
    if (!path_is_file(copy))
        write_file(figure, name, &script);
    else if (!file_read(copy, FILE_LIMIT, &kept, &error) ||
             !string_is(text_string(&kept), text_string(&script)))
        note("using %s as it is; delete it to get the shipped script again", copy);
}

static void run_gnuplot(const Figure *figure, const char *script, const char *picture) {
    Strings argv = {0};
    strings_add_words(&argv, "gnuplot -d"); /* without the user's own settings */
    strings_add(&argv, script);
    remove(picture);
    progress("drawing");
    Finished finished = process_run((Launch){.argv = &argv, .folder = figure->folder});
    progress_clear();
    if (!finished.ok || !path_is_file(picture)) {
        Text said = {0};
        quote_lines(&said, "  | ", text_string(&finished.output));
        fatal("gnuplot could not draw %s%s\n%sThe scripts are written for gnuplot 5.4.", script,
              finished.status > 0 && WIFSIGNALED(finished.status) ? ": it crashed." : ":",
              text_string(&said));
    }
}

static void tell_of_folder(const Figure *figure, const char *script) {
    Text folder = {0};
    quote_shell(&folder, figure->folder);
    note("the data and the scripts are kept; to draw %s.%s beside them:\n  cd %s && gnuplot %s",
         figure->kind, figure->format, text_string(&folder), script);
}

void figure_draw(Figure *figure) {
    char *const script = string_format("%s.gp", figure->kind);
    char *const picture = string_format("%s/%s.%s", figure->folder, figure->kind, figure->format);
    end_table(figure);
    write_file(figure, "data.gp", &figure->variables);
    copy_script(figure, "style.gp");
    copy_script(figure, "panel.gp");
    copy_script(figure, script);
    if (figure->keep)
        tell_of_folder(figure, script);
    need_gnuplot("The picture is not drawn.");
    run_gnuplot(figure, script, picture);
    Text bytes = {0};
    Error error;
    if (!file_read(picture, FILE_LIMIT, &bytes, &error))
        fatal("%s", error.text);
    fwrite(text_string(&bytes), 1, bytes.length, figure->picture.stream);
    if (!output_commit(&figure->picture, &error))
        fatal("%s", error.text);
}

void figure_abandon(Figure *figure) {
    output_abandon(&figure->picture);
    output_abandon(&figure->table);
}

char *short_name(const char *name, size_t limit) {
    const size_t length = strlen(name);
    const char *rest = length > limit ? name + length - (limit - 3) : name;
    while (rest > name && (*rest & 0xC0) == 0x80) /* not in the middle of a character */
        rest++;
    char *const cut = string_format("%s%s", rest > name ? "..." : "", rest);
    for (char *c = cut; (c = strpbrk(c, "\n\t")) != NULL;)
        *c = '?';
    return cut;
}
