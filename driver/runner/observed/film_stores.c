/* Films what the allocator's code does: the words that each request stores into the heap, and the
 * basic blocks that it runs. */
#include <string.h>

#define MEMLIB_CONTROLS
#include "memlib.h"
#include "runner/channel.h"
#include "runner/film.h"
#include "runner/observed/hooks.h"
#include "runner/observers.h"

#ifdef __APPLE__
#include <mach-o/dyld.h>
#define CODE_AT(pc) ((const unsigned char *)(pc) + _dyld_get_image_vmaddr_slide(0))
#else
#define CODE_AT(pc) ((const unsigned char *)(pc))
#endif

enum {
    LOGGED_STORES = 1 << 14, /* of one request */
    WORD_SLOTS = 1 << 21,
    CODE_SLOTS = 1 << 16,
    COPY_WORD = 4,         /* a memcpy or memset is filmed as words of this size: */
    COPY_REACH = 16 << 10, /* the known ones among so many bytes, */
    COPY_FIRST_WORDS = 64, /* and its first ones in any case */
};

typedef struct {
    uint64_t offset, size;
    uintptr_t code[STORE_CALLS];
} LoggedStore;

typedef struct {
    uintptr_t pc;
    uint64_t moment; /* 1 more than the last in which it ran */
} RanBlock;

static struct {
    CheckCommand command;
    size_t moment; /* that the running call leads to */
    bool is_open;  /* that moment has not been sent */
    uint64_t steps;
    LoggedStore log[LOGGED_STORES];
    size_t logged;
    FilmStore *words; /* a hash table of each word's last store; a `width` of 0 is an empty slot */
    size_t word_count;
    RanBlock blocks[CODE_SLOTS];
    size_t block_count;
} take;

/* A basic block starts with a call of the hook, and ends at the next such call or at a return.
 * `pc` is in the last byte of its call. On an unknown machine, only the next instruction is taken.
 */
static uintptr_t end_of_basic_block(uintptr_t pc) {
    const unsigned char *const code = CODE_AT(pc + 1);
    size_t length = 0;
#if defined(__x86_64__) || defined(__i386__)
    enum { CALL = 0xE8, CALL_SIZE = 5, RETURN = 0xC3, LEAVE = 0xC9, POP_FRAME = 0x5D };
    int32_t hook, target;
    memcpy(&hook, code - sizeof hook, sizeof hook);
    for (; length < FILM_LONGEST_CODE; length++) {
        memcpy(&target, code + length + 1, sizeof target);
        if ((code[length] == CALL && (int64_t)target + (int64_t)length + CALL_SIZE == hook) ||
            (code[length + 1] == RETURN && (code[length] == LEAVE || code[length] == POP_FRAME)))
            break;
    }
#elif defined(__aarch64__)
    const uint32_t returns = 0xD65F03C0, distance = (1U << 26) - 1;
    uint32_t hook, word;
    memcpy(&hook, code - sizeof hook, sizeof hook);
    for (; length < FILM_LONGEST_CODE; length += sizeof word) {
        memcpy(&word, code + length, sizeof word);
        const uint32_t shifted = (uint32_t)(word + length / sizeof word + 1) & distance;
        if (word == returns || ((word & ~distance) | shifted) == hook)
            break;
    }
#else
    (void)code;
    length = 1;
#endif
    return pc + length;
}

static void film_block(uintptr_t pc) {
    if (take.moment < take.command.film_first)
        return;
    take.steps++;
    RanBlock *block = &take.blocks[pc % CODE_SLOTS];
    while (block->pc != pc && block->pc != 0)
        block = &take.blocks[(size_t)(block - take.blocks + 1) % CODE_SLOTS];
    if (block->moment == take.moment + 1 || (block->pc == 0 && take.block_count > CODE_SLOTS / 2))
        return;
    if (block->pc == 0) {
        take.block_count++;
        film_send(FILM_CODE, pc);
        runner_record(REPLY_STREAM, &(uint64_t){end_of_basic_block(pc)}, sizeof(uint64_t));
    }
    *block = (RanBlock){pc, take.moment + 1};
    film_send(FILM_RAN, pc);
}

static void film_store(uintptr_t pc, void *address, size_t size) {
    const uintptr_t offset = (uintptr_t)address - (uintptr_t)mem_heap_lo();
    if (offset >= memlib_usable_bytes() || take.logged == LOGGED_STORES)
        return;
    LoggedStore *const store = &take.log[take.logged++];
    const size_t room = memlib_usable_bytes() - offset;
    *store = (LoggedStore){offset, size < room ? size : room, {pc}};
    runner_callers(store->code + 1, STORE_CALLS - 1);
}

static FilmStore *word_slot(uint64_t offset) {
    size_t slot = (size_t)(offset * UINT64_C(0x9E3779B97F4A7C15) >> 32) % WORD_SLOTS;
    while (take.words[slot].width != 0 && take.words[slot].offset != offset)
        slot = (slot + 1) % WORD_SLOTS;
    return &take.words[slot];
}

/* Fills in the value from the heap. */
static FilmStore with_value(FilmStore word) {
    word.value = 0;
    memcpy(&word.value, (const char *)mem_heap_lo() + word.offset, word.width);
    const uint64_t target = word.value - (uintptr_t)mem_heap_lo();
    word.is_pointer = word.width == sizeof(void *) && target <= memlib_usable_bytes();
    word.value = word.is_pointer ? target : word.value;
    return word;
}

static void send_word(const FilmStore *word) {
    film_send(FILM_STORE, 0);
    runner_record(REPLY_STREAM, word, sizeof *word);
}

/* The log is gone through twice. The first time notes each word's last store, and the second sends
 * just those, in their order. */
static void settle_word(const LoggedStore *store, uint64_t offset, uint64_t width, bool sends) {
    FilmStore *const slot = word_slot(offset);
    FilmStore word = {offset, .moment = (uint32_t)take.moment, .width = (uint16_t)width};
    for (size_t i = 0; i < STORE_CALLS; i++)
        word.code[i] = store->code[i];
    word = with_value(word);
    if (!sends && slot->width == 0 && ++take.word_count > WORD_SLOTS / 4 * 3)
        film_end();
    if (!sends)
        *slot = word;
    else if (memcmp(slot, &word, sizeof word) == 0)
        send_word(&word);
}

/* `payload` is as many bytes as the request asked for, at the start of a copy: those are data. */
static void settle_store(const LoggedStore *store, uint64_t payload, bool sends) {
    const bool is_word = store->size <= sizeof(uint64_t) && (store->size & (store->size - 1)) == 0;
    if (is_word) {
        settle_word(store, store->offset, store->size, sends);
        return;
    }
    const uint64_t start = store->offset + (payload + COPY_WORD - 1) / COPY_WORD * COPY_WORD;
    const uint64_t end = store->offset + store->size;
    for (uint64_t at = start, width; at + COPY_WORD <= end && at < start + COPY_REACH;
         at += width) {
        const uint64_t known = word_slot(at)->width;
        width = known > COPY_WORD && at + known <= end ? known : COPY_WORD;
        if (known > 0 || at < start + COPY_FIRST_WORDS * COPY_WORD)
            settle_word(store, at, width, sends);
    }
}

/* A film that starts late begins with the words that still hold what was stored in them. */
static void send_earlier_words(void) {
    for (const FilmStore *word = take.words; word < take.words + WORD_SLOTS; word++)
        if (word->width > 0 && word->moment < take.moment && with_value(*word).value == word->value)
            send_word(word);
}

static void close_moment(size_t op) {
    if (!take.is_open)
        return;
    take.is_open = false;
    const Op request = take.moment > 0 ? runner.ops[take.moment - 1] : (Op){0};
    const uint64_t payload =
        request.kind == OP_REALLOC || request.kind == OP_CALLOC ? request.size : 0;
    for (size_t i = 0; i < take.logged; i++)
        settle_store(&take.log[i], payload, false);
    if (take.moment >= take.command.film_first) {
        if (take.moment == take.command.film_first && take.moment > 0)
            send_earlier_words();
        for (size_t i = 0; i < take.logged; i++)
            settle_store(&take.log[i], payload, true);
        film_send(FILM_MOMENT, take.moment);
    }
    take.logged = 0;
    (void)op;
}

static void open_moment(size_t op) {
    if (op >= take.command.film_last || take.steps > take.command.film_budget)
        film_end();
    take.moment = op + 1;
    take.is_open = true;
}

static Observer stores_observer(const CheckCommand *command) {
    if (command->film != FILM_STORES)
        return (Observer){0};
    take.words = runner_map(WORD_SLOTS * sizeof *take.words);
    if (take.words == NULL)
        film_end();
    take.command = *command;
    take.is_open = true;
    runner_listen((Listener){.block = film_block, .store = film_store});
    return (Observer){.before = open_moment,
                      .returned = close_moment,
                      .started = close_moment,
                      .failing = close_moment};
}

__attribute__((constructor)) static void offer_stores_observer(void) {
    observers_offer(stores_observer);
}
