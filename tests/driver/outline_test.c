/* The loops and accessors that a profile finds in a source file. */
#include <string.h>

#include "../check.h"
#include "tools/profile/outline.h"

static const char source[] = "#define EACH(p) for (p = 0; p; \\\r\n"   /* 1 */
                             "    p++) { /* for (;;) {\n"              /* 2 */
                             "*/\n"                                    /* 3 */
                             "static int get(int *p) { return *p; }\n" /* 4 */
                             "int table[] = {1, 2};\n"                 /* 5 */
                             "int find(int *p) {\n"                    /* 6 */
                             "    puts(\"while (1) {\"); // do {\n"    /* 7 */
                             "    for (int i = '}'; i; i--)\n"         /* 8 */
                             "        if (p[i])\n"                     /* 9 */
                             "            while (get(p))\n"            /* 10 */
                             "                p++;\n"                  /* 11 */
                             "        else\n"                          /* 12 */
                             "            p--;\n"                      /* 13 */
                             "    p++;\n"                              /* 14 */
                             "    do {\n"                              /* 15 */
                             "\t\tp++;  \r\n"                          /* 16 */
                             "    } while (*p);\n"                     /* 17 */
                             "    return 0;\n"                         /* 18 */
                             "}\n";

static void loops_are_found_by_their_first_line(void) {
    static const uint32_t loop_of[] = {0,  0,  0, 0, 0, 0,  0,  0,  8, 8,
                                       10, 10, 8, 8, 0, 15, 15, 15, 0};
    Outline outline = outline_read(source, strlen(source));
    for (uint32_t line = 0; line < COUNT_OF(loop_of); line++)
        CHECK(outline_loop_at(&outline, line) == loop_of[line]);
    CHECK(outline_is_accessor(&outline, 4));
    CHECK(!outline_is_accessor(&outline, 5) && !outline_is_accessor(&outline, 14));
}

static void a_cut_file_has_no_loop_beyond_its_end(void) {
    for (size_t size = 0; size < strlen(source); size++) {
        Outline outline = outline_read(source, size);
        for (size_t i = 0; i < outline.loop_count; i++)
            CHECK(outline.loops[i].first <= outline.loops[i].last && outline.loops[i].last <= 17);
    }
}

static void code_is_quoted_without_blanks_around_it(void) {
    char *const inside = outline_code_at(source, 16), *const beyond = outline_code_at(source, 99);
    CHECK(strcmp(inside, "p++;") == 0 && strcmp(beyond, "") == 0);
}

int main(void) {
    RUN(loops_are_found_by_their_first_line);
    RUN(a_cut_file_has_no_loop_beyond_its_end);
    RUN(code_is_quoted_without_blanks_around_it);
    return 0;
}
