#include "heap/walks.h"

#include <stdlib.h>
#include <string.h>

static int order_of(uint64_t left, uint64_t right) {
    return (left > right) - (left < right);
}

static int compare_parts(const Part *left, const Part *right) {
    const int order = order_of(left->offset, right->offset);
    return order != 0 ? order : memcmp(left, right, sizeof *left);
}

/* Before they are paired, a part that comes has `died` NEVER_DIES, and one that goes has 0. */
static int compare_changes(const void *a, const void *b) {
    const PartLife *const left = a, *const right = b;
    const int order = compare_parts(&left->part, &right->part);
    return order != 0 ? order : order_of(left->born, right->born);
}

/* A part may go and come in one moment, and a list that loops has a part several times. So this
 * counts each part's copies, and it lives while it has any. */
static void pair_changes(Walks *walks) {
    PartLife *const changes = walks->lives;
    const size_t count = walks->life_count;
    qsort(changes, count, sizeof *changes, compare_changes);
    walks->life_count = 0;
    for (size_t i = 0; i < count;) {
        const Part part = changes[i].part;
        for (int64_t copies = 0; i < count && compare_parts(&changes[i].part, &part) == 0;) {
            const PartLife change = {part, changes[i].born, NEVER_DIES};
            const bool lived = copies > 0;
            for (; i < count && compare_changes(&changes[i], &change) == 0; i++)
                copies += changes[i].died == NEVER_DIES ? 1 : -1;
            if (copies > 0 && !lived)
                walks->lives[walks->life_count++] = change;
            else if (copies <= 0 && lived)
                walks->lives[walks->life_count - 1].died = change.born;
        }
    }
}

Walks walks_of(const Recording *recording, Moments wanted) {
    Walks walks = {.first = wanted.first};
    size_t whole = 0;
    walks.lives = xcalloc(recording->change_count + 1, sizeof *walks.lives);
    for (size_t i = 0; i < recording->change_count; i++) {
        const PartChange *const change = &recording->changes[i];
        if (change->moment < wanted.first || change->moment > wanted.last)
            break;
        if (change->verb == WALK_ENDS) {
            walks.count = change->moment - wanted.first + 1;
            whole = walks.life_count;
        } else {
            walks.lives[walks.life_count++] = (PartLife){
                change->part, change->moment, change->verb == PART_COMES ? NEVER_DIES : 0};
        }
    }
    walks.life_count = whole;
    pair_changes(&walks);
    return walks;
}

void walks_free(Walks *walks) {
    free(walks->lives);
    *walks = (Walks){0};
}

/* The first members of the chains come first, in the order of their lists. */
static int compare_members(const void *a, const void *b) {
    const Part *const left = a, *const right = b;
    if (left->before != right->before)
        return order_of(left->before, right->before);
    if (left->kind != right->kind)
        return order_of(left->kind, right->kind);
    return left->list != right->list ? order_of(left->list, right->list)
                                     : order_of(left->offset, right->offset);
}

/* The member after `last` that is in no chain yet, or NULL. */
static Part *member_after(Part *members, size_t count, const Part *last) {
    size_t first = 0;
    for (size_t past = count; first < past;) {
        const size_t middle = (first + past) / 2;
        if (members[middle].before <= last->offset)
            first = middle + 1;
        else
            past = middle;
    }
    for (; first < count && members[first].before == last->offset + 1; first++)
        if (members[first].mark == 0 && members[first].kind == last->kind)
            return &members[first];
    return NULL;
}

Part *walks_at(const Walks *walks, size_t moment, size_t *count) {
    Part *parts = NULL, *members = NULL;
    size_t member_count = 0;
    *count = 0;
    for (const PartLife *life = walks->lives; life < walks->lives + walks->life_count; life++) {
        if (moment < life->born || moment >= life->died)
            continue;
        if (life->part.kind == PART_LIST || life->part.kind == PART_QUICK) {
            members = xgrow(members, member_count, sizeof *members);
            members[member_count++] = life->part;
        } else {
            parts = xgrow(parts, *count, sizeof *parts);
            parts[(*count)++] = life->part;
        }
    }
    if (member_count > 0)
        qsort(members, member_count, sizeof *members, compare_members);
    for (size_t i = 0; i < member_count && members[i].before == 0; i++)
        for (Part *at = &members[i]; at != NULL; at = member_after(members, member_count, at)) {
            at->list = members[i].list;
            parts = xgrow(parts, *count, sizeof *parts);
            parts[(*count)++] = *at;
            at->mark = 1;
        }
    free(members);
    return parts;
}
