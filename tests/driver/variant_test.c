/* The builder of variants: what it refuses, what it makes harmless, and that it builds each once.
 */
#include <string.h>

#include "allocator/variant.h"
#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/home.h"
#include "tests/check.h"

/* Each extra stands in mm_init. The first is there only with a flag. */
static const char touches_runner[] = "#ifdef TOUCH\n"
                                     "extern volatile char runner; runner = 1;\n#endif";
static const char removes_file[] = "if (mem_heapsize() == 1) remove(\"\");";
static const char has_assembly[] = "__asm__ volatile(\"\");";

static char *source_with(const char *extra) {
    return string_format("#include <stdio.h>\n#include \"mm.h\"\n#include \"memlib.h\"\n"
                         "int mm_init(void) {\n%s\nreturn 0; }\n"
                         "void *mm_malloc(size_t size) { return mem_sbrk(size); }\n"
                         "void mm_free(void *ptr) {}\n"
                         "void *mm_realloc(void *ptr, size_t size) { return NULL; }\n",
                         extra);
}

static Allocator opened(const char *extra, bool confined) {
    const char *const path = path_join(scratch_folder("variant"), "mm.c");
    const char *const text = source_with(extra);
    Allocator plain;
    CHECK(file_write(path, text, strlen(text), &(Error){0}));
    CHECK(allocator_open(&plain, path, &(BuildOptions){.alignment = 8, .confined = confined}));
    CHECK(!plain.is_unsafe && !plain.has_stand_ins);
    return plain;
}

typedef enum { REFUSED, AS_WRITTEN, WITH_STAND_INS } Expected;

static void a_variant_is_confined_or_refused(void) {
    const struct {
        const char *extra;
        Variant variant;
        bool confined;
        Expected expected;
    } rows[] = {
        {touches_runner, {.debug = true}, true, AS_WRITTEN},
        {touches_runner, {.cflags = "-DTOUCH"}, true, REFUSED},
        {"",
         {.source_text = source_with("extern volatile char runner; runner = 1;")},
         true,
         REFUSED},
        {removes_file, {.debug = true}, true, AS_WRITTEN},
        {removes_file, {.harmless = true}, false, WITH_STAND_INS},
        {removes_file, {.cflags = "-DNDEBUG"}, false, WITH_STAND_INS},
        {removes_file, {.alignment = 16}, false, WITH_STAND_INS},
        {"", {.source_text = source_with(removes_file)}, false, WITH_STAND_INS},
        {has_assembly, {.debug = true}, false, AS_WRITTEN},
        {has_assembly, {.harmless = true}, false, REFUSED},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const Allocator plain = opened(rows[i].extra, rows[i].confined);
        const Allocator *const built = allocator_variant(&plain, rows[i].variant);
        const Expected found = built == NULL          ? REFUSED
                               : built->has_stand_ins ? WITH_STAND_INS
                                                      : AS_WRITTEN;
        if (found != rows[i].expected)
            printf("    row %zu\n", i);
        CHECK(found == rows[i].expected);
    }
}

static void each_variant_is_built_once(void) {
    const Allocator plain = opened("", false);
    const Allocator *const debug = allocator_variant(&plain, (Variant){.debug = true});
    CHECK(debug != NULL && debug != &plain && debug->options.debug);
    CHECK(allocator_variant(&plain, (Variant){.debug = true, .seconds = 60}) == debug);
    CHECK(allocator_variant(&plain, (Variant){0}) == &plain);
}

static void a_failure_gives_the_compilers_words(void) {
    const Allocator plain = opened(has_assembly, false);
    Text log = {0};
    CHECK(allocator_variant(&plain, (Variant){.source_text = "#error oops\n", .log = &log}) ==
          NULL);
    CHECK(strstr(text_string(&log), "oops") != NULL);
    CHECK(allocator_builds_as(&plain, (Variant){.alignment = 16}));
    CHECK(!allocator_builds_as(&plain, (Variant){.cflags = "-Dsize=0"}));
}

static void a_peer_has_no_variants(void) {
    Allocator libc;
    CHECK(allocator_open(&libc, "libc", &(BuildOptions){.alignment = 8}));
    CHECK(allocator_variant(&libc, (Variant){.observed = true}) == NULL);
}

int main(int argc, char **argv) {
    (void)argc;
    home_locate(argv[0]);
    cleanup_install();
    RUN(a_variant_is_confined_or_refused);
    RUN(each_variant_is_built_once);
    RUN(a_failure_gives_the_compilers_words);
    RUN(a_peer_has_no_variants);
    return 0;
}
