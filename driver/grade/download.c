#include "grade/download.h"

#include <stdlib.h>
#include <string.h>

#include "grade/handin.h"
#include "grade/plain.h"
#include "grade/student.h"
#include "grade/submitters.h"
#include "sys/encoding.h"
#include "sys/files.h"
#include "sys/order.h"
#include "sys/pattern.h"

enum {
    MOST_WRAPPERS = 3,
    METADATA_LIMIT = 1 << 30,
    RECEIPT_LIMIT = 1 << 20,
    RECEIPT_LINE_LIMIT = 1000
};

/* The top of a folder. */
typedef struct {
    char *folder;
    DownloadEntry *items; /* by platform and owner, and then the latest first */
    size_t count;
    Platform platform;
} Listing;

static int by_owner(const void *a, const void *b) {
    const DownloadEntry *const first = a, *const second = b;
    const Export *const x = &first->export, *const y = &second->export;
    if (x->platform != y->platform)
        return x->platform < y->platform ? -1 : 1;
    const int order = x->platform != PLATFORM_NONE ? strcmp(x->owner, y->owner) : 0;
    if (order != 0 || x->attempt == y->attempt)
        return order != 0 ? order : strcmp(first->path, second->path);
    return x->attempt > y->attempt ? -1 : 1;
}

/* How many items from `first` on have its owner. */
static size_t count_owned(const Listing *listing, size_t first) {
    const Export *const export = &listing->items[first].export;
    size_t end = first + 1;
    while (end < listing->count && export->platform != PLATFORM_NONE &&
           listing->items[end].export.platform == export->platform &&
           string_is(listing->items[end].export.owner, export->owner))
        end++;
    return end - first;
}

static bool has_usual_name(const DownloadEntry *item) {
    char *const plain = handin_plain_name(item->export.file, NULL);
    return handin_order_of_name(item->path, plain) > 0;
}

/* In Canvas an attachment has one number, a user one name, and a user's files differ in name. */
static bool contradicts_canvas(const Export *a, const Export *b) {
    return a->upload == b->upload ||
           (string_is(a->id, b->id) && (!string_is(a->name, b->name) ||
                                        (a->attempt == b->attempt && string_is(a->file, b->file))));
}

/* Could Canvas have written these, the files of one owner? Several C files without an mm.c are
 * more likely the work of several students with numbers in their file names. */
static bool fits_canvas(const Listing *listing, const DownloadEntry *owned, size_t count,
                        bool *has_mm) {
    size_t c_files = 0;
    *has_mm = false;
    for (const DownloadEntry *item = owned; item < owned + count; item++) {
        c_files += handin_has_ending(item->export.file, ".c");
        *has_mm |= has_usual_name(item);
        for (const DownloadEntry *other = listing->items; other < listing->items + listing->count;
             other++)
            if (other != item && other->export.platform == PLATFORM_CANVAS &&
                !path_is_folder(other->path) == !path_is_folder(item->path) &&
                contradicts_canvas(&item->export, &other->export))
                return false;
    }
    return *has_mm || c_files <= 1;
}

/* The students whose files Canvas could have named. Without an mm.c or a second name among them,
 * that says too little. */
static size_t count_canvas_students(const Listing *listing) {
    size_t students = 0;
    const char *first_name = NULL;
    bool is_sure = false;
    for (size_t i = 0; i < listing->count; i += count_owned(listing, i)) {
        const DownloadEntry *const item = &listing->items[i];
        bool has_mm;
        if (item->export.platform != PLATFORM_CANVAS ||
            !fits_canvas(listing, item, count_owned(listing, i), &has_mm))
            continue;
        students++;
        first_name = first_name != NULL ? first_name : item->export.name;
        is_sure |= has_mm || !string_is(first_name, item->export.name);
    }
    return is_sure ? students : 0;
}

static bool could_be_handin(const DownloadEntry *item) {
    return path_is_folder(item->path) || handin_has_ending(item->path, ".c");
}

/* The platform that accounts for at least half of the students. */
static Platform decide_platform(const Listing *listing) {
    size_t students[PLATFORM_COUNT] = {0}, all = 0;
    for (size_t i = 0; i < listing->count; i += count_owned(listing, i)) {
        const DownloadEntry *const item = &listing->items[i];
        const bool counts = item->export.platform != PLATFORM_NONE || could_be_handin(item);
        students[item->export.platform] += counts;
        all += counts;
    }
    students[PLATFORM_CANVAS] = count_canvas_students(listing);
    for (Platform platform = PLATFORM_NONE + 1; platform < PLATFORM_COUNT; platform++)
        if (students[platform] > 0 && 2 * students[platform] >= all)
            return platform;
    return PLATFORM_NONE;
}

static void sort_items(Listing *listing) {
    if (listing->count > 0)
        qsort(listing->items, listing->count, sizeof *listing->items, by_owner);
}

/* Only the names of these could be no one else's. The rest need the whole folder's support. */
static bool is_unmistakable(Platform platform) {
    return platform == PLATFORM_MOODLE || platform == PLATFORM_BLACKBOARD ||
           platform == PLATFORM_AUTOLAB;
}

/* What is passed over goes into the remarks of `roster`, unless that is NULL. */
static bool list_top(Listing *listing, const char *folder, const char *ours, Roster *roster,
                     Error *error) {
    Strings names = {0};
    *listing = (Listing){.folder = xstrdup(folder)};
    const bool ok = folder_list(folder, &names, error);
    char *const real = realpath(folder, NULL);
    listing->items = xcalloc(names.count + 1, sizeof *listing->items);
    for (size_t i = 0; i < names.count; i++) {
        char *const path = path_join(folder, names.items[i]);
        const bool is_hidden = path_is_hidden(names.items[i]);
        if (!is_hidden && !path_is_same(path, ours))
            listing->items[listing->count++] = (DownloadEntry){
                xstrdup(path), export_parse(names.items[i], path_name(real ? real : folder),
                                            path_is_folder(path))};
        else if (roster != NULL && is_hidden && handin_is_allocator(path))
            roster_skip(roster, path, "it is hidden");
    }
    sort_items(listing);
    listing->platform = decide_platform(listing);
    for (size_t i = 0; i < listing->count; i++) {
        Export *const export = &listing->items[i].export;
        if (export->platform != listing->platform && !is_unmistakable(export->platform))
            *export = (Export){0};
    }
    sort_items(listing);
    return ok;
}

/* Unpacking often leaves the download in a folder of its own. Returns it, or NULL. */
static char *find_download(const char *folder, const char *ours, unsigned wrappers) {
    Listing listing;
    list_top(&listing, folder, ours, NULL, &(Error){0});
    const char *only = NULL;
    size_t count = 0;
    for (size_t i = 0; i < listing.count; i++)
        if (could_be_handin(&listing.items[i])) {
            only = listing.items[i].path;
            count++;
        }
    return listing.platform != PLATFORM_NONE ? xstrdup(folder)
           : count == 1 && wrappers > 0 && path_is_folder(only)
               ? find_download(only, ours, wrappers - 1)
               : NULL;
}

/* A receipt's first line is "Name: Full Name (user)". Returns the length of the title before that
 * user in the owner, or 0. */
static size_t title_by_receipt(const DownloadEntry *item) {
    Text receipt = {0};
    if (*item->export.file == '\0' && path_is_file(item->path))
        file_read_text(item->path, RECEIPT_LIMIT, &receipt, &(Error){0});
    text_cut(&receipt, (size_t)least(strcspn(text_string(&receipt), "\r\n"), RECEIPT_LINE_LIMIT));
    PatternMatch match;
    if (!pattern_find("\\(([^()]+)[^(]*$", text_string(&receipt), &match))
        return 0;
    const char *const owner = item->export.owner, *const user = match.groups[1];
    return string_ends(owner, string_format("_%s", user)) ? strlen(owner) - strlen(user) : 0;
}

/* Without a receipt, the title is all that the names share, up to an underscore. One address alone
 * has no title that could be told from its start. */
static char *find_title(const Listing *listing) {
    const char *first = NULL;
    size_t shared = 0, by_receipt = 0;
    bool can_tell = false;
    for (const DownloadEntry *item = listing->items; item < listing->items + listing->count;
         item++) {
        if (!item->export.has_title)
            continue;
        const char *const owner = item->export.owner;
        shared = first != NULL ? shared : strlen(owner) - 1;
        first = first != NULL ? first : owner;
        while (shared > 0 && (strncmp(first, owner, shared) != 0 || first[shared - 1] != '_' ||
                              owner[shared] == '\0'))
            shared--;
        by_receipt = by_receipt > 0 ? by_receipt : title_by_receipt(item);
        can_tell |= item->export.platform == PLATFORM_BLACKBOARD || !string_is(first, owner);
    }
    const size_t length = by_receipt > 0 && by_receipt < shared ? by_receipt : shared;
    return can_tell && length > 0 ? string_format("%.*s", (int)length, first) : NULL;
}

static void cut_title(Roster *roster, Listing *listing) {
    roster->title = find_title(listing);
    for (size_t i = 0; roster->title != NULL && i < listing->count; i++) {
        Export *const export = &listing->items[i].export;
        if (export->has_title)
            export->name = export->id = export->owner + strlen(roster->title);
    }
    if (roster->title != NULL && listing->platform == PLATFORM_AUTOLAB)
        roster_ambiguous(
            roster, listing->folder,
            "'%s' stands before every address, and is taken for a part of the hand-in's "
            "name",
            roster->title);
}

static Submitters read_submitters(Roster *roster, const Listing *listing) {
    const char *const path = path_join(listing->folder, export_own_file(PLATFORM_GRADESCOPE));
    Text text = {0};
    Error error;
    if (listing->platform != PLATFORM_GRADESCOPE || !path_is_file(path))
        return (Submitters){0};
    if (file_read_text(path, METADATA_LIMIT, &text, &error))
        return submitters_parse(text_string(&text));
    roster_ambiguous(roster, path, "its names are not used: %s", error.text);
    return (Submitters){0};
}

/* Gives each member of the team a row. */
static void add_team(Roster *roster, Submission team, const Submitters *submitters) {
    const size_t before = roster->count;
    for (size_t i = 0; i < submitters->count; i++) {
        const Submitter *const one = &submitters->all[i];
        const char *const id = one->sid != NULL ? one->sid : one->email;
        if (id == NULL && one->name == NULL)
            continue;
        Submission member = team;
        member.name = one->name != NULL ? one->name : id;
        member.id = id;
        member.email = one->email;
        if (string_is(one->folder, team.name))
            roster_add(roster, member);
    }
    if (roster->count > before)
        return;
    roster_ambiguous(roster, team.source, "%s does not say whose it is",
                     export_own_file(PLATFORM_GRADESCOPE));
    roster_add(roster, team);
}

static void add_students(Roster *roster, const Listing *listing) {
    Submitters submitters = read_submitters(roster, listing);
    const char *const own_file = export_own_file(listing->platform);
    for (size_t i = 0; i < listing->count; i += count_owned(listing, i)) {
        const DownloadEntry *const item = &listing->items[i];
        const Platform platform = item->export.platform;
        const size_t before = roster->count;
        if (own_file != NULL && string_is(path_name(item->path), own_file))
            continue;
        if (platform == PLATFORM_NONE)
            plain_add(roster, listing->folder, item->path);
        else if (platform == PLATFORM_GRADESCOPE)
            add_team(roster, student_choose(roster, item, count_owned(listing, i)), &submitters);
        else
            roster_add(roster, student_choose(roster, item, count_owned(listing, i)));
        if (roster->count > before && platform != roster->platform &&
            roster->platform != PLATFORM_NONE)
            roster_ambiguous(roster, item->path, "it is not named as %s names a hand-in",
                             export_title(roster->platform));
    }
}

bool download_read(Roster *roster, const char *folder, const char *ours, Error *error) {
    char *const download = find_download(folder, ours, MOST_WRAPPERS);
    Listing listing;
    *roster = (Roster){0};
    const bool ok = list_top(&listing, download != NULL ? download : folder, ours, roster, error);
    roster->platform = listing.platform;
    cut_title(roster, &listing);
    add_students(roster, &listing);
    roster_finish(roster, listing.folder);
    return ok;
}
