#include "grade/student.h"

#include <stdlib.h>
#include <string.h>

#include "grade/handin.h"
#include "sys/files.h"
#include "sys/order.h"

/* How likely a file is to be the one to grade; the likeliest comes last. */
typedef enum { RANK_NO_C, RANK_ANY_C, RANK_ALLOCATOR, RANK_NAMED } Rank;

typedef struct {
    char *path;
    char *name; /* as the student has it, with its folders */
    const DownloadEntry *item;
    Rank rank;
    size_t order, depth; /* of its name among the usual ones; of its folder */
    uint64_t copy;       /* 1 for mm-1.c */
} StudentFile;

typedef struct {
    StudentFile *files;
    size_t count;
    const char *archive; /* the path of one of them, or NULL */
} HandinAttempt;

static void add_student_file(HandinAttempt *attempt, const DownloadEntry *item, const char *path,
                             const char *name) {
    StudentFile file = {.path = xstrdup(path), .name = xstrdup(name), .item = item};
    char *const plain = handin_plain_name(path_name(name), &file.copy);
    file.order = handin_order_of_name(path, plain);
    file.rank = file.order > 0                     ? RANK_NAMED
                : handin_is_allocator(path, plain) ? RANK_ALLOCATOR
                : handin_has_ending(name, ".c")    ? RANK_ANY_C
                                                   : RANK_NO_C;
    for (const char *c = name; *c != '\0'; c++)
        file.depth += *c == '/';
    attempt->files = xgrow(attempt->files, attempt->count, sizeof file);
    attempt->files[attempt->count++] = file;
    attempt->archive = handin_is_archive(name) ? file.path : attempt->archive;
}

static void add_item(Roster *roster, HandinAttempt *attempt, const DownloadEntry *item) {
    Strings paths = {0};
    const bool is_folder = path_is_folder(item->path);
    char *const home = is_folder ? xstrdup(item->path) : path_folder(item->path);
    if (is_folder)
        folder_walk(item->path, &paths);
    else if (*item->export.file != '\0' && !path_is_hidden(item->export.file))
        strings_add(&paths, item->path);
    for (size_t i = 0; i < paths.count; i++) {
        const char *const path = paths.items[i], *const obstacle = handin_obstacle(path, home);
        if (obstacle == NULL)
            add_student_file(attempt, item, path,
                             is_folder ? path + strlen(item->path) + 1 : item->export.file);
        else if (handin_has_ending(path, ".c"))
            roster_skip(roster, path, "%s", obstacle);
    }
}

/* Below 0 if `a` is the better one to grade, and 0 if nothing speaks for either. */
static int compare_files(const StudentFile *a, const StudentFile *b) {
    if (a->rank != b->rank || a->rank == RANK_NO_C)
        return compare_counts(b->rank, a->rank);
    if (a->order != b->order)
        return compare_counts(a->order, b->order);
    if (a->depth != b->depth || a->rank != RANK_NAMED)
        return compare_counts(a->depth, b->depth);
    const int orders[] = {compare_counts(a->copy > 0, b->copy > 0),
                          compare_counts(b->item->export.upload, a->item->export.upload),
                          compare_counts(b->copy, a->copy),
                          strcmp(path_name(b->name), path_name(a->name))};
    for (size_t i = 0; i < COUNT_OF(orders); i++)
        if (orders[i] != 0)
            return orders[i];
    return 0;
}

static int better_first(const void *a, const void *b) {
    const StudentFile *const first = a, *const second = b;
    const int order = compare_files(first, second);
    return order != 0 ? order : strcmp(second->path, first->path);
}

/* Says which other allocators were passed over. False if one has as good a claim. */
static bool is_clear_choice(Roster *roster, const HandinAttempt *attempt) {
    const StudentFile *const best = &attempt->files[0];
    if (attempt->count > 1 && compare_files(best, best + 1) == 0) {
        roster_skip(roster, best->path,
                    "it has no better claim than the same student's %s, so %s has no grade; keep "
                    "one, as mm.c",
                    best[1].path, best->item->export.name);
        return false;
    }
    for (const StudentFile *other = best + 1;
         other < best + attempt->count && other->rank >= RANK_ALLOCATOR; other++) {
        if (other->rank == best->rank && other->order == best->order)
            roster_doubt(roster, best->path, "it is graded, and not the same student's %s",
                         other->path);
        else
            roster_skip(roster, other->path, "the same student's %s is graded instead", best->name);
    }
    return true;
}

static Submission submission_of(const HandinAttempt *attempt) {
    const StudentFile *const best = &attempt->files[0];
    const Export *const export = &best->item->export;
    Submission submission = {.name = export->name,
                             .source = best->path,
                             .platform = export->platform,
                             .id = export->id,
                             .prefix = export->prefix,
                             .is_late = export->is_late,
                             .is_anonymous = export->is_anonymous};
    if (export->platform == PLATFORM_AUTOLAB)
        submission.email = export->id;
    if (path_is_folder(best->item->path)) {
        submission.folder = best->item->path;
        return submission;
    }
    for (size_t i = 0; attempt->count > 1 && i < attempt->count; i++) {
        const StudentFile *const file = &attempt->files[i];
        char *const name = i == 0 ? handin_plain_name(file->name, NULL) : xstrdup(file->name);
        strings_add(&submission.parts, file->path);
        strings_add(&submission.part_names, name);
    }
    return submission;
}

static void skip_earlier_attempts(Roster *roster, const DownloadEntry *items, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (*items[i].export.file != '\0')
            roster_skip(roster, items[i].path, "the same student has a later attempt");
}

bool student_choose(Roster *roster, const DownloadEntry *items, size_t count,
                    Submission *submission) {
    for (size_t next = 0; next < count;) {
        HandinAttempt attempt = {0};
        const size_t first = next;
        while (next < count && items[next].export.attempt == items[first].export.attempt)
            add_item(roster, &attempt, &items[next++]);
        if (attempt.count > 0)
            qsort(attempt.files, attempt.count, sizeof *attempt.files, better_first);
        /* A C file that is no allocator does not hide an archive that may hold one. */
        const Rank enough = attempt.archive != NULL ? RANK_ALLOCATOR : RANK_ANY_C;
        const bool has_code = attempt.count > 0 && attempt.files[0].rank >= enough;
        const bool is_chosen = has_code && is_clear_choice(roster, &attempt);
        const bool is_last = has_code || attempt.archive != NULL;
        if (is_chosen)
            *submission = submission_of(&attempt);
        if (is_chosen && first > 0)
            roster_doubt(roster, submission->source,
                         "it is graded, since the same student's later attempt has no C file");
        if (!has_code && attempt.archive != NULL)
            roster_skip(roster, attempt.archive,
                        "it is an archive, so %s has no grade; unpack it into a folder of the same "
                        "name, without the ending",
                        items->export.name);
        if (is_last)
            skip_earlier_attempts(roster, items + next, count - next);
        if (is_last)
            return is_chosen;
    }
    roster_skip(roster, items->path, "%s handed in no C file, and has no grade",
                items->export.name);
    return false;
}
