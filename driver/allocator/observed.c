#include "allocator/observed.h"

void observed_add_flags(const Strings *compiler, Strings *flags) {
    (void)compiler;
    strings_add_words(flags, "-fsanitize=thread -fsanitize-coverage=trace-pc");
}
