#include "grade/folder.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "rules/settings.h"
#include "sys/digest.h"
#include "sys/files.h"

enum { TERMS_LIMIT = 4096 };

/* A digest, a blank, and the name of the rules. Folders of earlier releases have none. */
static const char terms_file[] = ".saved/terms";

/* What a run publishes, in the order in which it is moved. */
static const char *const published[] = {"feedback",   "assembled",   "upload.csv",
                                        "grades.txt", "grades.json", "grades.csv"};

static bool folder_has(const char *folder, const char *name) {
    return lstat(path_join(folder, name), &(struct stat){0}) == 0;
}

bool grades_folder_is_ours(const char *folder) {
    for (size_t i = 0; i < COUNT_OF(published); i++)
        if (folder_has(folder, published[i]))
            return folder_has(folder, ".saved");
    return true;
}

bool grades_folder_replaces(const char *folder, const char *path) {
    for (size_t i = 0; i < COUNT_OF(published); i++)
        if (path_is_same(path_join(folder, published[i]), path))
            return true;
    return false;
}

char *grades_terms(const Grader *grader, const char *handins) {
    const Lab *const lab = grader->lab;
    char *const real = realpath(handins, NULL);
    Strings facts = {0};
    rules_list(&lab->rules, &facts);
    strings_addf(&facts, "%s %d", lab->flags, grader->enforces_code);
    const uint64_t digest = digest_string(digest_strings(lab->checksum, &facts), real);
    return string_format("%016" PRIx64 " %.100s", digest, path_name(lab->rules.name));
}

static void make_subfolder(const char *folder, const char *name) {
    char *const path = path_join(folder, name);
    if ((mkdir(path, 0777) != 0 && errno != EEXIST) || access(path, W_OK) != 0)
        fatal("cannot write to %s: %s; choose another folder with -o", path, strerror(errno));
}

/* A name such as earlier/course-1 that `folder` does not have yet. */
static char *unused_subfolder(const char *folder, const char *label) {
    for (unsigned number = 1;; number++) {
        char *const subfolder = string_format("earlier/%s-%u", label, number);
        if (!folder_has(folder, subfolder))
            return subfolder;
    }
}

static void set_aside(const char *folder, const char *label, const char *const *names,
                      size_t count) {
    char *const subfolder = unused_subfolder(folder, label);
    make_subfolder(folder, "earlier");
    make_subfolder(folder, subfolder);
    for (size_t i = 0; i < count; i++) {
        char *const from = path_join(folder, names[i]);
        char *const to = string_format("%s/%s/%s", folder, subfolder, path_name(names[i]));
        if (rename(from, to) != 0 && errno != ENOENT)
            fatal("cannot move %s to %s: %s", from, to, strerror(errno));
    }
    note("the earlier %s of %s is kept in its folder %s", count == 1 ? names[0] : "gradebook",
         folder, subfolder);
}

void grades_folder_set_aside(const char *folder, const char *label, const char *name) {
    if (folder_has(folder, name))
        set_aside(folder, label, &name, 1);
}

void grades_folder_copy(const char *folder, const char *label, const Strings *names) {
    char *const subfolder = unused_subfolder(folder, label);
    for (size_t i = 0; i < names->count; i++) {
        char *const to = string_format("%s/%s/%s", folder, subfolder, names->items[i]);
        Error error;
        if (folder_has(folder, names->items[i]) &&
            !(folder_make(path_folder(to), NULL, &error) &&
              file_copy(path_join(folder, names->items[i]), to, GRADEBOOK_LIMIT, &error)))
            fatal("%s", error.text);
    }
    note("a copy of the gradebook of %s, as it is now, is in its folder %s", folder, subfolder);
}

void grades_folder_open(const char *folder, const char *terms) {
    make_subfolder(folder, "");
    make_subfolder(folder, ".saved");
    char *const path = path_join(folder, terms_file);
    Text old = {0};
    file_read(path, TERMS_LIMIT, &old, &(Error){0});
    if (terms != NULL && !string_is(text_string(&old), terms)) {
        const char *const blank = strchr(text_string(&old), ' ');
        if (folder_has(folder, "grades.txt") || folder_has(folder, "grades.json") ||
            folder_has(folder, "grades.csv") || old.length > 0)
            set_aside(folder, blank != NULL ? path_name(blank + 1) : "grades", published,
                      COUNT_OF(published));
        unlink(path);
    }
    make_subfolder(folder, "feedback");
}

void grades_folder_mark(const char *folder, const char *terms) {
    char *const path = path_join(folder, terms_file);
    Error error;
    if (!file_write(path, terms, strlen(terms), &error))
        fatal("%s", error.text);
}
