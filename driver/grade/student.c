#include "grade/student.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "grade/handin.h"
#include "source/interface.h"
#include "source/probe.h"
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
    const char *archive;  /* the path of one of them, or NULL */
    const char *unusable; /* why the file to grade may be missing among them, or NULL */
} HandinAttempt;

static void add_student_file(HandinAttempt *attempt, const DownloadEntry *item, const char *path,
                             const char *name) {
    StudentFile file = {.path = xstrdup(path), .name = xstrdup(name), .item = item};
    char *const plain = handin_plain_name(path_name(name), &file.copy);
    file.order = handin_order_of_name(path, plain);
    file.rank = file.order > 0                  ? RANK_NAMED
                : handin_is_course_file(plain)  ? RANK_NO_C
                : handin_is_allocator(path)     ? RANK_ALLOCATOR
                : handin_has_ending(name, ".c") ? RANK_ANY_C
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
        const char *const name = is_folder ? path + strlen(item->path) + 1 : item->export.file;
        if (obstacle == NULL)
            add_student_file(attempt, item, path, name);
        else if (handin_order_of_name(path, path_name(name)) > 0)
            attempt->unusable = string_format("%s: %s", name, obstacle);
        else if (handin_has_ending(path, ".c"))
            roster_skip(roster, path, "%s", obstacle);
    }
    if (is_folder && access(item->path, R_OK | X_OK) != 0)
        attempt->unusable = "you have no permission to read this folder";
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

/* Why none of these sorted files can be graded without a guess; NULL if the first can. */
static const char *obstacle_of_attempt(const HandinAttempt *attempt, Platform platform) {
    const StudentFile *const best = attempt->files;
    const Rank rank = attempt->count > 0 ? best->rank : RANK_NO_C;
    if (attempt->unusable != NULL && rank < RANK_NAMED)
        return attempt->unusable;
    if (attempt->archive != NULL && rank < RANK_ALLOCATOR)
        return string_format("%s is an archive; unpack it into a folder of the same name, without "
                             "the ending",
                             path_name(attempt->archive));
    for (size_t i = 0; rank < RANK_ALLOCATOR && i < attempt->count; i++)
        if (probe_other_lab(attempt->files[i].path) != NULL)
            return probe_other_lab(attempt->files[i].path);
    if (rank == RANK_NO_C)
        return "there is no C file of the student's own";
    /* Only a platform vouches that these files were meant as a hand-in. */
    const bool has_rival = attempt->count > 1 && compare_files(best, best + 1) == 0;
    if (rank == RANK_ANY_C && (platform == PLATFORM_NONE || has_rival))
        return "there is no mm.c, and no other C file defines mm_init and mm_malloc";
    return has_rival ? string_format("%s and %s have an equal claim; keep one, as mm.c",
                                     best[1].name, best->name)
                     : NULL;
}

static void list_other_allocators(Roster *roster, const HandinAttempt *attempt) {
    const StudentFile *const best = attempt->files;
    for (const StudentFile *other = best + 1;
         other < best + attempt->count && other->rank >= RANK_ALLOCATOR; other++) {
        if (other->rank == best->rank && other->order == best->order && other->depth == best->depth)
            roster_ambiguous(roster, best->path, "it is graded, and not the same student's %s",
                             other->path);
        else
            roster_skip(roster, other->path, "the same student's %s is graded instead", best->name);
    }
}

static Submission submission_at(const DownloadEntry *item, const char *source) {
    const Export *const export = &item->export;
    return (Submission){.name = export->name,
                        .listed_as = export->name,
                        .source = source,
                        .folder = path_is_folder(item->path) ? item->path : NULL,
                        .platform = export->platform,
                        .id = export->id,
                        .email = export->platform == PLATFORM_AUTOLAB ? export->id : NULL,
                        .prefix = export->prefix,
                        .is_late = export->is_late,
                        .is_anonymous = export->is_anonymous};
}

static Submission submission_of(const HandinAttempt *attempt) {
    Submission submission = submission_at(attempt->files->item, attempt->files->path);
    for (size_t i = 0; submission.folder == NULL && attempt->count > 1 && i < attempt->count; i++) {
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

Submission student_choose(Roster *roster, const DownloadEntry *items, size_t count) {
    for (size_t next = 0;;) {
        HandinAttempt attempt = {0};
        const size_t first = next;
        while (next < count && items[next].export.attempt == items[first].export.attempt)
            add_item(roster, &attempt, &items[next++]);
        if (attempt.count > 0)
            qsort(attempt.files, attempt.count, sizeof *attempt.files, better_first);
        const bool may_have_code = (attempt.count > 0 && attempt.files->rank > RANK_NO_C) ||
                                   attempt.archive != NULL || attempt.unusable != NULL;
        if (!may_have_code && next < count)
            continue;
        skip_earlier_attempts(roster, items + next, count - next);
        Submission ungraded = submission_at(&items[first], items[first].path);
        ungraded.obstacle = obstacle_of_attempt(&attempt, items->export.platform);
        if (ungraded.obstacle != NULL)
            return ungraded;
        list_other_allocators(roster, &attempt);
        if (first > 0)
            roster_ambiguous(roster, attempt.files->path,
                             "it is graded, since the same student's later attempt has no C file");
        return submission_of(&attempt);
    }
}
