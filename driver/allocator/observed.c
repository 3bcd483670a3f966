#include "allocator/observed.h"

#include "sys/compiler.h"

static bool is_clang(const Strings *compiler) {
    Strings known = {0};
    compiler_add_known_flags(compiler, "-Qunused-arguments", &known);
    return known.count > 0;
}

void observed_add_flags(const Strings *compiler, Strings *flags) {
    const bool with_calls = strings_have(flags, "-O0");
    strings_add_words(flags, "-U_FORTIFY_SOURCE -U__SANITIZE_THREAD__");
    if (!strings_have(flags, "-g0"))
        strings_add(flags, "-gdwarf-4"); /* in clang's DWARF 5, addr2line misses inlined calls */
    if (is_clang(compiler)) {
        /* -Xclang, because clang refuses the flag for a machine that has no runtime. */
        strings_add_words(flags, "-Xclang -fsanitize=thread -fsanitize-coverage=trace-pc,no-prune");
        strings_add_words(flags, with_calls ? "" : "-mllvm -tsan-instrument-func-entry-exit=0");
        return;
    }
    strings_add_words(flags, "-fsanitize=thread -fsanitize-coverage=trace-pc");
    if (!with_calls)
        compiler_add_known_flags(compiler, "--param=tsan-instrument-func-entry-exit=0", flags);
}

/* Apple's linker cannot wrap, but its compiler calls __tsan_memcpy and the like by itself. */
void observed_add_link_flags(const Strings *compiler, Strings *flags) {
    if (!compiler_is_for_apple(compiler))
        strings_add(flags, "-Wl,--wrap=memcpy,--wrap=memmove,--wrap=memset");
}
