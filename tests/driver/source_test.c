/* The tokens and the outline of a C file, its generation, and the files of debug information. */
#include <string.h>

#include "../check.h"
#include "source/probe.h"
#include "source/source.h"
#include "source/symbols.h"
#include "sys/home.h"

static void check_row(const char *input, const char *got, const char *wanted) {
    if (strcmp(got, wanted) != 0)
        printf("    %s\n    gives \"%s\", not \"%s\"\n", input, got, wanted);
    CHECK(strcmp(got, wanted) == 0);
}

static void the_code_is_split_into_tokens(void) {
    static const char *const rows[][2] = {
        {"a+++b<<=1.5f", "a ++ + b <<= 1.5f "},
        {"p->x/* q */y // z", "p -> x y "},
        {"\"a \\\" /* b\" '\\''", "\"a \\\" /* b\" '\\'' "},
        {"\"open\nx", "\"open x "},
        {"a // b \\\r\nc\nd", "a d "},
        {"a /* open", "a "},
        {"#define A \\\n b\nc # d", "c # d "},
        {"#if 0\na don't\n#endif\nb", "b "},
        {" # if (0) /* old */\r\na\r\n#else\r\nb\r\n#endif", "b "},
        {"#if 0\n#ifdef A\na\n#else\nb\n#endif\nc\n#endif\nd", "d "},
        {"#if 0\n/*\n#endif\n*/ a\n#endif\nb", "b "},
        {"#if 0\na\n#elif B\nb\n#elif 0\nc\n#else\nd\n#endif", "b d "},
        {"#if 1\na\n#elif B\nb\n#else\nc\n#endif\nd", "a d "},
        {"#if 0 || A\na\n#else\nb\n#endif", "a b "},
        {"#ifdef A\na\n#else\nb\n#endif", "a b "},
        {"#endif\n#else\na\n#if 0\nb", "a "},
        {"#if (", ""},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const Tokens tokens = tokens_of(rows[i][0]);
        Text got = {0};
        tokens_add(&got, &tokens, 1, tokens.code_end);
        check_row(rows[i][0], text_string(&got), rows[i][1]);
    }
}

static void only_live_code_uses_or_defines_a_name(void) {
    static const struct {
        const char *text;
        bool uses, defines;
    } rows[] = {
        {"#define NAME 1", true, true},
        {"#  define NAME(x) x", true, true},
        {"#define OTHER NAME", true, false},
        {"int NAME(void) {}", true, false},
        {"int NAMES; /* NAME */ char *s = \"NAME\";", false, false},
        {"#if 0\n#define NAME 1\n#endif", false, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const Source source = source_from_text(rows[i].text);
        CHECK(source_uses(&source, "NAME") == rows[i].uses);
        CHECK(source_defines(&source, "NAME") == rows[i].defines);
    }
}

static void each_line_has_its_routine_and_loop(void) {
    static const struct {
        const char *text, *routine;
        uint32_t loop;
    } lines[] = {
        {"#define EACH(p) for (p = 0; p; \\\r", "EACH", 0},
        {"    p++) { /* for (;;) {", "EACH", 0},
        {"*/", "", 0},
        {"static int get(int *p) { return *p; }", "get", 0},
        {"int table[] = {1, 2};", "", 0},
        {"int find(int *p) {", "find", 0},
        {"    puts(\"while (1) {\"); // do {", "find", 0},
        {"    for (int i = '}'; i; i--)", "find", 8},
        {"        if (p[i])", "find", 8},
        {"            while (get(p))", "find", 10},
        {"                p++;", "find", 10},
        {"        else p--;", "find", 8},
        {"#if 0", "find", 0},
        {"    while (p) {", "find", 0},
        {"#endif", "find", 0},
        {"    do {", "find", 16},
        {"    } while (*p);", "find", 16},
        {"    return 0; }", "find", 0},
        {"int last;", "", 0},
    };
    Text text = {0};
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        text_add(&text, "%s\n", lines[i].text);
    const Source source = source_from_text(text_string(&text));
    for (uint32_t i = 0; i < COUNT_OF(lines); i++) {
        const size_t routine = source_routine_on(&source, i + 1);
        check_row(lines[i].text, routine != NO_INDEX ? routine_name(&source, routine) : "",
                  lines[i].routine);
        CHECK(source_loop_on(&source, i + 1) == lines[i].loop);
    }
}

static void a_line_is_quoted_without_blanks_or_half_characters(void) {
    static const char *const wanted[] = {"", "a; b;", "1234567", "", "end", ""};
    const Source source = source_from_text("\ta;\tb; \r\n1234567\xC3\xA9\n\nend");
    for (uint32_t line = 0; line < COUNT_OF(wanted); line++)
        check_row("a line", source_line_text(&source, line, 8), wanted[line]);
}

static void the_generation_gives_the_flags(void) {
    static const char *const rows[][2] = {
        {"int mm_init(void) {}", "-DALIGNMENT=8"},
        {"#define ALIGNMENT 16\n", ""},
        {"#ifndef ALIGNMENT\n#define ALIGNMENT 16\n#endif", "-DALIGNMENT=8"},
        {"#if 0\n#define ALIGNMENT 16\n#endif", "-DALIGNMENT=8"},
        {"bool mm_init(void) {}", "-DALIGNMENT=8 -DHEAPLAB_INIT_TYPE=_Bool"},
        {"int mm_checkheap(int line) {}\n#if 0\nvoid mm_checkheap(int verbose) {}\n#endif",
         "-DALIGNMENT=8 -DHEAPLAB_CHECK_TYPE=int"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const Tokens tokens = tokens_of(rows[i][0]);
        const Probe probe = probe_tokens(&tokens, 8);
        check_row(rows[i][0], probe.flags, rows[i][1]);
    }
}

static void a_debug_path_leads_to_the_allocators_files_only(void) {
    static const char *const rows[][2] = {
        {"/lab/sanitizer/trials.c", "lab/trials.c"},
        {"/my/driver/runner/copy/trials.c", "lab/trials.c"},
        {"/a/copy/list.h", "/lab/list.h"},
        {"/built/elsewhere/driver/runner/trials.c", ""},
        {"../libsanitizer/asan/asan_interceptors.cpp", ""},
        {"/lab/never-read.h", ""},
        {"??", ""},
    };
    Strings reads = {0};
    strings_add(&reads, "/lab/list.h");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const char *const file = symbols_file((Executable){"", "lab/trials.c", &reads}, rows[i][0]);
        check_row(rows[i][0], file != NULL ? file : "", rows[i][1]);
    }
}

int main(void) {
    home_locate("source_test");
    RUN(the_code_is_split_into_tokens);
    RUN(only_live_code_uses_or_defines_a_name);
    RUN(each_line_has_its_routine_and_loop);
    RUN(a_line_is_quoted_without_blanks_or_half_characters);
    RUN(the_generation_gives_the_flags);
    RUN(a_debug_path_leads_to_the_allocators_files_only);
    return 0;
}
