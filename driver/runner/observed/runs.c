#include "runner/observed/runs.h"

#include <string.h>

#include "runner/channel.h"

#ifdef __APPLE__
#include <mach-o/dyld.h>
#define CODE_AT(pc) ((const unsigned char *)(pc) + _dyld_get_image_vmaddr_slide(0))
#else
#define CODE_AT(pc) ((const unsigned char *)(pc))
#endif

enum { CODE_SLOTS = 2 * BASIC_BLOCK_LIMIT };

/* A hash table of each basic block's last run; an `address` of 0 is an empty slot. */
static CodeRun last_runs[CODE_SLOTS];
static size_t basic_block_count;

/* A basic block starts with a call of the hook, and ends at the next such call or at a return.
 * `pc` is in the last byte of its call. On an unknown machine, only the next instruction is taken.
 */
static uint32_t length_of_basic_block(uintptr_t pc) {
    const unsigned char *const code = CODE_AT(pc + 1);
    size_t length = 0;
#if defined(__x86_64__) || defined(__i386__)
    enum { CALL = 0xE8, CALL_SIZE = 5, RETURN = 0xC3, LEAVE = 0xC9, POP_FRAME = 0x5D };
    int32_t hook, target;
    memcpy(&hook, code - sizeof hook, sizeof hook);
    for (; length < LONGEST_BASIC_BLOCK; length++) {
        memcpy(&target, code + length + 1, sizeof target);
        if ((code[length] == CALL && (int64_t)target + (int64_t)length + CALL_SIZE == hook) ||
            (code[length + 1] == RETURN && (code[length] == LEAVE || code[length] == POP_FRAME)))
            break;
    }
#elif defined(__aarch64__)
    const uint32_t returns = 0xD65F03C0, distance = (1U << 26) - 1;
    uint32_t hook, word;
    memcpy(&hook, code - sizeof hook, sizeof hook);
    for (; length < LONGEST_BASIC_BLOCK; length += sizeof word) {
        memcpy(&word, code + length, sizeof word);
        const uint32_t shifted = (uint32_t)(word + length / sizeof word + 1) & distance;
        if (word == returns || ((word & ~distance) | shifted) == hook)
            break;
    }
#else
    (void)code;
    length = 1;
#endif
    return (uint32_t)length;
}

void runner_note_run(uintptr_t pc, uint32_t moment) {
    size_t slot = pc % CODE_SLOTS;
    while (last_runs[slot].address != pc && last_runs[slot].address != 0)
        slot = (slot + 1) % CODE_SLOTS;
    CodeRun *const run = &last_runs[slot];
    if (run->address == pc ? run->moment == moment : basic_block_count == BASIC_BLOCK_LIMIT)
        return;
    if (run->address == 0) {
        basic_block_count++;
        *run = (CodeRun){.address = pc, .length = length_of_basic_block(pc)};
    }
    run->moment = moment;
    runner_record(REPLY_RUNS, run, sizeof *run);
}
