#include "allocator/observed.h"

#include "sys/compiler.h"

static bool is_clang(const Strings *compiler) {
    Strings known = {0};
    compiler_add_known_flags(compiler, "-Qunused-arguments", &known);
    return known.count > 0;
}

/* No hook sees a local array, so one that is not cleared could keep data between requests. */
static const char clears_locals[] =
    "-ftrivial-auto-var-init=zero "
    "-enable-trivial-auto-var-init-zero-knowing-it-will-be-removed-from-clang";

void observed_add_flags(const Strings *compiler, bool debug, Strings *flags) {
    const bool clang = is_clang(compiler);
    strings_add_words(flags, "-O0 -fno-lto -U_FORTIFY_SOURCE -U__SANITIZE_THREAD__");
    /* gcc would write out a short one of these by itself, and call no hook. */
    strings_add_words(
        flags, "-fno-builtin-bzero -fno-builtin-strcpy -fno-builtin-sprintf -fno-builtin-snprintf");
    /* Or gcc makes a memset or memmove of these, and expands it where no hook sees it. */
    strings_add_words(flags, "-fno-builtin-bzero -fno-builtin-bcopy -fno-builtin-bcmp");
    /* -Xclang, because clang refuses the flag for a machine that has no runtime. */
    strings_add_words(flags, clang ? "-Xclang -fsanitize=thread" : "-fsanitize=thread");
    if (debug) {
        strings_addf(flags, "-fsanitize-coverage=trace-pc%s", clang ? ",no-prune" : "");
        return;
    }
    compiler_add_known_flags(compiler, clears_locals, flags);
    if (clang)
        strings_add_words(flags, "-mllvm -tsan-instrument-func-entry-exit=0");
    else
        compiler_add_known_flags(compiler, "--param=tsan-instrument-func-entry-exit=0", flags);
}

/* Apple's linker cannot wrap, but its compiler calls __tsan_memcpy and the like by itself. */
void observed_add_link_flags(const Strings *compiler, Strings *flags) {
    if (!compiler_is_for_apple(compiler))
        strings_add(flags, "-Wl,--wrap=memcpy,--wrap=memmove,--wrap=memset,--wrap=memcmp,"
                           "--wrap=bcopy,--wrap=bzero,--wrap=bcmp,--wrap=strlen,--wrap=strcmp,"
                           "--wrap=strcpy,--wrap=sprintf,--wrap=snprintf");
}
