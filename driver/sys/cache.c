/* An entry is the file KEY.entry: a seal, which is a digest of the rest and of the product; the
 * product's name; a line "DIGEST PATH" for each file that was read; an empty line; and the
 * compiler's words. The product is KEY-DIGEST-NAME, so that a newer version never replaces one
 * that another run is using. */
#include "sys/cache.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "sys/cleanup.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/os/platform.h"

enum { KEY_DIGITS = 16, ENTRY_LIMIT = 4 << 20, PRODUCT_LIMIT = 64 << 20 };

/* A larger part of the cache loses the files that have gone unused the longest. Those of the last
 * hour stay, since another run may still need them. */
enum { PART_BYTES = 64 << 20, BLOCK_BYTES = 4096, HOUR = 3600 };

static const uint64_t nanos_per_second = 1000000000;
static const char *const part_names[] = {"ours", "allocators"};

/* The folders to look in. New products go into the last. */
static Strings roots;

static bool make_writable_folder(const char *path) {
    char *const parent = path_folder(path);
    if (!path_is_folder(parent) && !string_is(parent, path))
        make_writable_folder(parent);
    mkdir(path, 0700);
    return path_is_folder(path) && access(path, W_OK) == 0;
}

static bool add_root(const char *path) {
    bool ok = true;
    for (size_t i = 0; i < COUNT_OF(part_names); i++) {
        char *const part = path_join(path, part_names[i]);
        /* The folder keeps others out. A product keeps its mode, which its copies inherit. */
        ok = ok && make_writable_folder(part) && chmod(part, 0700) == 0;
    }
    char *const real = ok ? realpath(path, NULL) : NULL;
    if (real != NULL)
        strings_add(&roots, real);
    return real != NULL;
}

static void add_private_root(void) {
    char *const folder = scratch_folder("cache");
    if (!add_root(folder))
        fatal("cannot write to the temporary folder %s; set TMPDIR", folder);
}

static bool add_root_below(const char *variable, const char *below) {
    const char *const folder = getenv(variable);
    if (folder == NULL || *folder == '\0')
        return false;
    char *const path = path_join(folder, below);
    return add_root(path);
}

static void find_roots(void) {
    if (roots.count > 0)
        return;
    /* An installed copy has no Makefile. It comes with our own code compiled, to be read only. */
    char *const beside = home_path("build/cache"), *const makefile = home_path("Makefile");
    const bool is_chosen = getenv("HEAPLAB_CACHE") != NULL;
    if (is_chosen || !path_is_file(makefile) || !add_root(beside)) {
        strings_add(&roots, beside);
        if (is_chosen ? !add_root_below("HEAPLAB_CACHE", ".")
                      : !add_root_below("XDG_CACHE_HOME", "heaplab") &&
                            !add_root_below("HOME", ".cache/heaplab"))
            add_private_root();
    }
}

void cache_go_private(void) {
    find_roots();
    add_private_root();
}

char *cache_path(const char *name) {
    find_roots();
    return path_join(roots.items[roots.count - 1], name);
}

void cache_list_our_folders(Strings *folders) {
    find_roots();
    for (size_t i = 0; i < roots.count; i++)
        strings_addf(folders, "%s/%s", roots.items[i], part_names[CACHE_OURS]);
}

uint64_t cache_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * nanos_per_second + (uint64_t)now.tv_nsec;
}

/* The same system headers come up for every file, so each version is read once. */
static uint64_t content_of(const char *path) {
    static struct Known { uint64_t version, content; } known[1 << 10];
    const uint64_t version = digest_string(platform_modified(path), path);
    struct Known *const slot = &known[version % COUNT_OF(known)];
    if (slot->version != version)
        *slot = (struct Known){version, digest_file(0, path)};
    return slot->content;
}

/* Our own files are named from the home folder, so that an entry still holds when that moves. */
static const char home_mark[] = "~";

static bool read_inputs(char **rest, Strings *reads) {
    for (char *end; (end = strchr(*rest, '\n')) != NULL;) {
        char *const line = *rest, *name;
        *end = '\0';
        *rest = end + 1;
        if (*line == '\0')
            return true;
        const uint64_t content = strtoull(line, &name, 16);
        if (*name++ != ' ')
            return false;
        const bool is_ours = string_starts(name, home_mark);
        strings_addf(reads, "%s%s", is_ours ? home_folder() : "", name + is_ours);
        if (content_of(reads->items[reads->count - 1]) != content)
            return false;
    }
    return false;
}

static char *entry_path(const char *folder, uint64_t key) {
    return string_format("%s/%016" PRIx64 ".entry", folder, key);
}

static uint64_t seal_of(const char *entry, const char *product) {
    struct stat status = {0};
    stat(product, &status);
    return digest_file(digest_string(status.st_mode & S_IXUSR, entry), product);
}

static bool find_in(const char *folder, uint64_t key, Product *product) {
    char *const path = entry_path(folder, key);
    Text entry = {0};
    char *rest = NULL;
    bool found = file_read(path, ENTRY_LIMIT, &entry, &(Error){0}) && entry.length > KEY_DIGITS &&
                 (rest = strchr(entry.data + KEY_DIGITS + 1, '\n')) != NULL;
    if (found) {
        const char *const sealed = entry.data + KEY_DIGITS + 1;
        product->path = string_format("%s/%.*s", folder, (int)(rest++ - sealed), sealed);
        found = strtoull(entry.data, NULL, 16) == seal_of(sealed, product->path) &&
                read_inputs(&rest, &product->reads);
    }
    if (found) {
        text_add(&product->log, "%s", rest);
        utimensat(AT_FDCWD, path, NULL, 0);
        utimensat(AT_FDCWD, product->path, NULL, 0);
    } else {
        *product = (Product){0};
    }
    return found;
}

/* Every variant asks for our own code again, and that does not change during a run. */
static struct FoundOurs {
    uint64_t key;
    Product product;
} found_ours[1 << 8];

bool cache_find(CachePart part, uint64_t key, Product *product) {
    struct FoundOurs *const slot = &found_ours[key % COUNT_OF(found_ours)];
    if (part == CACHE_OURS && slot->key == key && slot->product.path != NULL) {
        *product = slot->product;
        return true;
    }
    find_roots();
    bool found = false;
    *product = (Product){0};
    for (size_t i = roots.count; !found && i-- > 0;) {
        char *const folder = path_join(roots.items[i], part_names[part]);
        found = find_in(folder, key, product);
    }
    if (found && part == CACHE_OURS)
        *slot = (struct FoundOurs){key, *product};
    return found;
}

typedef struct {
    char *path;
    time_t used;
    uint64_t bytes;
} CachedFile;

static int compare_newest_first(const void *a, const void *b) {
    const time_t first = ((const CachedFile *)a)->used, second = ((const CachedFile *)b)->used;
    return (first < second) - (first > second);
}

static void prune(const char *folder) {
    Strings names = {0};
    folder_list(folder, &names, &(Error){0});
    CachedFile *const files = xcalloc(names.count + 1, sizeof *files);
    size_t count = 0;
    for (size_t i = 0; i < names.count; i++) {
        char *const path = path_join(folder, names.items[i]);
        struct stat status;
        if (strspn(names.items[i], "0123456789abcdef") == KEY_DIGITS && stat(path, &status) == 0)
            files[count++] =
                (CachedFile){path, status.st_mtime, (uint64_t)status.st_size + BLOCK_BYTES};
        else
            free(path);
    }
    qsort(files, count, sizeof *files, compare_newest_first);
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++) {
        total += files[i].bytes;
        if (total > PART_BYTES && files[i].used + HOUR < time(NULL))
            unlink(files[i].path);
        free(files[i].path);
    }
    free(files);
    strings_free(&names);
}

/* Adds a line for each file read. False if one may differ from what the compiler saw. */
static bool describe_inputs(Text *lines, const Strings *reads, uint64_t started) {
    for (size_t i = 0; i < reads->count; i++) {
        const char *const path = reads->items[i];
        const bool is_ours = path_is_within(path, home_folder());
        text_add(lines, "%016" PRIx64 " %s%s\n", content_of(path), is_ours ? home_mark : "",
                 path + (is_ours ? strlen(home_folder()) : 0));
        const uint64_t changed = platform_modified(path);
        if (*path != '/' || strchr(path, '\n') != NULL || !path_is_file(path) ||
            (changed >= started && changed <= cache_now()))
            return false;
    }
    return true;
}

void cache_keep(CachePart part, uint64_t key, Product *product, uint64_t started) {
    find_roots();
    char *const folder = path_join(roots.items[roots.count - 1], part_names[part]);
    const char *const made = path_name(product->path), *const dash = strchr(made, '-');
    Text inputs = {0}, sealed = {0}, entry = {0};
    const bool is_settled = describe_inputs(&inputs, &product->reads, started);
    char *const kept = string_format("%s/%016" PRIx64 "-%016" PRIx64 "-%s", folder, key,
                                     digest_string(0, inputs.data), dash != NULL ? dash + 1 : made);
    char *const path = entry_path(folder, key);
    text_add(&sealed, "%s\n%s\n%s", path_name(kept), text_string(&inputs),
             text_string(&product->log));
    text_add(&entry, "%016" PRIx64 "\n%s", seal_of(sealed.data, product->path), sealed.data);
    static bool is_pruned[COUNT_OF(part_names)];
    if (!is_pruned[part])
        prune(folder);
    is_pruned[part] = true;
    if (is_settled && file_copy(product->path, kept, PRODUCT_LIMIT, &(Error){0}) &&
        file_write(path, entry.data, entry.length, &(Error){0})) {
        product->path = kept;
    }
}
