#include "sys/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sys/cleanup.h"
#include "sys/order.h"

bool path_is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool path_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool path_is_same(const char *path, const char *other) {
    struct stat a, b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

bool path_is_within(const char *path, const char *folder) {
    return string_starts(path, folder) &&
           (string_ends(folder, "/") || strchr("/", path[strlen(folder)]) != NULL);
}

bool path_is_stdout(const char *path) {
    return string_is(path, "-") || string_is(path, "/dev/stdout");
}

const char *path_name(const char *path) {
    const char *const slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

char *path_folder(const char *path) {
    const int length = (int)(path_name(path) - path);
    return length == 0 ? xstrdup(".") : string_format("%.*s", length > 1 ? length - 1 : 1, path);
}

char *path_join(const char *folder, const char *name) {
    return string_format("%s%s%s", folder, string_ends(folder, "/") ? "" : "/", name);
}

void paths_make_absolute(Strings *paths) {
    for (size_t i = 0; i < paths->count; i++) {
        char *const folder = path_folder(paths->items[i]), *const real = realpath(folder, NULL);
        paths->items[i] = path_join(real != NULL ? real : folder, path_name(paths->items[i]));
    }
}

char *path_of_program(const char *name) {
    if (strchr(name, '/') != NULL)
        return access(name, X_OK) == 0 ? xstrdup(name) : NULL;
    const char *folders = getenv("PATH");
    for (folders = folders != NULL ? folders : "/usr/bin:/bin";; folders++) {
        const int length = (int)strcspn(folders, ":");
        char *const path = string_format("%.*s%s/%s", length, folders, length > 0 ? "" : ".", name);
        if (path_is_file(path) && access(path, X_OK) == 0)
            return path;
        folders += length;
        if (*folders == '\0')
            return NULL;
    }
}

static int is_entry(const struct dirent *entry) {
    return !string_is(entry->d_name, ".") && !string_is(entry->d_name, "..");
}

bool folder_list(const char *folder, Strings *names, Error *error) {
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, is_entry, alphasort);
    for (int i = 0; i < count; i++)
        strings_add(names, entries[i]->d_name);
    return count >= 0 || error_set(error, "%s: %s", folder, strerror(errno));
}

bool path_is_hidden(const char *name) {
    return *name == '.' || string_is(name, "__MACOSX");
}

static void walk_down(const char *folder, unsigned depth, Strings *paths) {
    enum { DEEPEST = 64 };
    Strings names = {0};
    folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++) {
        char *const path = path_join(folder, names.items[i]);
        struct stat status;
        const bool wanted = !path_is_hidden(names.items[i]) && lstat(path, &status) == 0;
        if (wanted && !S_ISDIR(status.st_mode))
            strings_add(paths, path);
        else if (wanted && depth < DEEPEST)
            walk_down(path, depth + 1, paths);
    }
}

void folder_walk(const char *folder, Strings *paths) {
    walk_down(folder, 0, paths);
}

bool folder_make(const char *path, Strings *made, Error *error) {
    char *const parent = path_folder(path);
    if (path_is_folder(path))
        return true;
    if (!string_is(parent, path) && !folder_make(parent, made, error))
        return false;
    if (mkdir(path, 0777) != 0)
        return path_is_folder(path) ||
               error_set(error, "%s: cannot make this folder: %s", path, strerror(errno));
    if (made != NULL)
        strings_add(made, path);
    return true;
}

FILE *file_open(const char *path, Error *error) {
    if (path_is_folder(path)) {
        error_write(error, "%s: is a folder (directory), not a file", path);
        return NULL;
    }
    FILE *const file = fopen(path, "rb");
    if (file == NULL)
        error_write(error, "%s: %s", path, strerror(errno));
    return file;
}

bool stream_read(FILE *file, size_t most, Text *content) {
    char buffer[1 << 14];
    for (size_t size; (size = fread(buffer, 1, (size_t)least(most, sizeof buffer), file)) > 0;) {
        text_add_bytes(content, buffer, size);
        most -= size;
    }
    return !ferror(file);
}

bool file_read(const char *path, size_t limit, Text *content, Error *error) {
    FILE *const file = file_open(path, error);
    if (file == NULL)
        return false;
    bool ok =
        stream_read(file, limit, content) || error_set(error, "%s: %s", path, strerror(errno));
    if (ok && getc(file) != EOF)
        ok = error_set(error, "%s: larger than the limit of %s", path, size_words(limit).text);
    fclose(file);
    return ok;
}

void file_read_start(const char *path, size_t most, Text *content) {
    FILE *const file = path_is_file(path) ? fopen(path, "rb") : NULL;
    if (file == NULL)
        return;
    stream_read(file, most, content);
    fclose(file);
}

/* Opens a hidden file beside the real one, with the permissions that the real one should have. */
static FILE *open_draft(Output *output, const struct stat *old) {
    const mode_t mask = umask(0);
    umask(mask);
    if (old != NULL && access(output->path, W_OK) != 0)
        return NULL;
    char *const folder = path_folder(output->path);
    char *const draft = path_join(folder, ".heaplab-XXXXXX");
    cleanup_hold();
    const int fd = mkstemp(draft);
    if (fd >= 0)
        cleanup_add_path(draft);
    cleanup_release();
    if (fd < 0)
        return NULL;
    output->draft = draft;
    fchmod(fd, old != NULL ? old->st_mode & 0777 : 0666 & ~mask);
    fcntl(fd, F_SETFD, FD_CLOEXEC);
    return fdopen(fd, "wb");
}

bool output_open(Output *output, const char *path, Error *error) {
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    char *const real = exists && S_ISREG(old.st_mode) ? realpath(path, NULL) : NULL;
    *output = (Output){.path = real != NULL ? real : xstrdup(path)};
    if (path_is_stdout(path))
        output->stream = fdopen(dup(STDOUT_FILENO), "wb");
    else if (exists && !S_ISREG(old.st_mode))
        output->stream = fopen(path, "wb");
    else
        output->stream = open_draft(output, exists ? &old : NULL);
    if (output->stream != NULL)
        return true;
    error_write(error, "cannot write %s: %s", path, strerror(errno));
    output_abandon(output);
    return false;
}

bool output_commit(Output *output, Error *error) {
    bool ok = fflush(output->stream) == 0 && !ferror(output->stream);
    ok = fclose(output->stream) == 0 && ok;
    output->stream = NULL;
    ok = ok && (output->draft == NULL || rename(output->draft, output->path) == 0);
    if (!ok)
        error_write(error, "cannot write %s: %s", output->path, strerror(errno));
    output_abandon(output);
    return ok;
}

void output_abandon(Output *output) {
    if (output->stream != NULL)
        fclose(output->stream);
    if (output->draft != NULL) {
        unlink(output->draft);
        cleanup_drop_path(output->draft);
    }
    *output = (Output){0};
}

bool file_write(const char *path, const void *bytes, size_t size, Error *error) {
    Output output;
    if (!output_open(&output, path, error))
        return false;
    if (size > 0)
        fwrite(bytes, 1, size, output.stream);
    return output_commit(&output, error);
}

bool file_copy(const char *from, const char *to, size_t limit, Error *error) {
    Text content = {0};
    Output output;
    struct stat status;
    bool ok = file_read(from, limit, &content, error) && output_open(&output, to, error);
    if (ok) {
        fwrite(text_string(&content), 1, content.length, output.stream);
        if (output.draft != NULL && stat(from, &status) == 0)
            fchmod(fileno(output.stream), status.st_mode & 0777);
        ok = output_commit(&output, error);
    }
    text_free(&content);
    return ok;
}
