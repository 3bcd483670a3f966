/* The words of evidence, the ranking of suspects, and the reading of a compiler's log. */
#include <string.h>

#include "../check.h"
#include "diagnose/evidence/rank.h"
#include "diagnose/messages.h"

static const char *words_of(Evidence evidence, uint32_t line) {
    Text words = {0};
    evidence_words(&words, &evidence, line);
    return text_string(&words);
}

static void every_kind_has_a_weight_and_a_whole_sentence(void) {
    for (EvidenceKind kind = 0; kind < EVIDENCE_KINDS; kind++) {
        const Evidence strong = evidence_of((Evidence){kind, .quote = "x"});
        const Evidence weak = evidence_of((Evidence){kind, .is_weak = true});
        CHECK(weak.weight > 0 && weak.weight <= strong.weight);
        CHECK(strpbrk(words_of(strong, 0), "{}") == NULL && string_ends(words_of(strong, 0), "."));
    }
}

static void the_subject_fits_the_suspect(void) {
    static const struct {
        Evidence evidence;
        const char *start; /* for a suspect on line 7 */
    } rows[] = {
        {{EVIDENCE_ONE_WAY_LINK, .line = 7}, "It made a store after which"},
        {{EVIDENCE_ONE_WAY_LINK, .line = 9}, "Source line 9 made a store"},
        {{EVIDENCE_ONE_WAY_LINK, .line = 7, .callee = "f"}, "Through its call of f, it made a"},
        {{EVIDENCE_CRASHED, .line = 9, .callee = "f"}, "Through its call of f, source line 9 cr"},
        {{EVIDENCE_CUT_POINTER, .line = 7, .used_on = 30, .value = 16},
         "On source line 30, it stored 0x10 "},
        {{EVIDENCE_TOOK_HUGE_SIZE, .line = 7, .length = 1}, "It was asked for 1 byte,"},
        {{EVIDENCE_MUTANT_OF_TOKENS, .line = 7, .quote = "{at}"}, "With a trial change to `{at}`"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        CHECK(string_starts(words_of(rows[i].evidence, 7), rows[i].start));
}

#define SEEN(on, how_much)                                                                         \
    { EVIDENCE_CRASHED, .line = (on), .weight = (how_much) }
#define MUTANT(on, how_much)                                                                       \
    { EVIDENCE_MUTANT_OF_LINE, .line = (on), .weight = (how_much) }

static void the_best_evidence_makes_the_suspects(void) {
    static const struct {
        Evidence evidence[3];
        uint32_t lines[SUSPECT_LIMIT];
    } rows[] = {
        {{SEEN(2, 0.3)}, {0}},                               /* too light for a first */
        {{SEEN(9, 1)}, {0}},                                 /* in no function */
        {{SEEN(2, 0.5), SEEN(5, 0.8)}, {5}},                 /* the heavier */
        {{SEEN(2, 0.8), SEEN(3, 0.7)}, {2}},                 /* a function is named once */
        {{MUTANT(2, 1), MUTANT(5, 0.9), SEEN(6, 0.6)}, {5}}, /* agreement wins, alone */
        {{MUTANT(2, 1), SEEN(5, 0.95)}, {2, 5}},             /* two that disagree */
        {{SEEN(2, 1), MUTANT(5, 0.4)}, {2}},                 /* a mutant alone must come near */
    };
    const Source source =
        source_from_text("void f(void) {\n a();\n b(); }\nvoid g(void) {\n a();\n b(); }\n");
    const Spectrum spectrum = {&(Allocator){.source = "mm.c"}, .source = &source};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        EvidenceList list = {0};
        Failure failure = {0};
        for (size_t n = 0; n < COUNT_OF(rows[i].evidence); n++)
            evidence_add_share(&list, rows[i].evidence[n], 1);
        rank_suspects(&list, &spectrum, &failure);
        for (size_t n = 0; n < SUSPECT_LIMIT; n++)
            CHECK(failure.suspects[n].line == rows[i].lines[n]);
    }
}

static void a_log_gives_its_messages(void) {
    static const struct {
        const char *log;
        CompilerMessage first; /* line 0 for none */
    } rows[] = {
        {"a b/mm.c: In function 'f':\na b/mm.c:12:1: warning: no value [-Wreturn-type]\n",
         {MESSAGE_WARNING, "a b/mm.c", 12, "no value", "return-type"}},
        {"mm.c:3:9: error: expected ';' before a[1]",
         {MESSAGE_ERROR, "mm.c", 3, "expected ';' before a[1]", ""}},
        {"mm.c:4:2: note: declared here\n", {MESSAGE_NOTE, "mm.c", 4, "declared here", ""}},
        {"   5 | puts(\"mm.c:1:1: error: quoted code\");\n", {0}},
        {"collect2: error: ld returned 1 exit status\n", {0}},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const char *log = rows[i].log;
        const CompilerMessage want = rows[i].first;
        CompilerMessage got;
        CHECK(message_next(&log, &got) == (want.line != 0) && *log == '\0');
        CHECK(want.line == 0 ||
              (got.kind == want.kind && got.line == want.line && string_is(got.file, want.file) &&
               string_is(got.words, want.words) && string_is(got.option, want.option)));
    }
}

int main(void) {
    RUN(every_kind_has_a_weight_and_a_whole_sentence);
    RUN(the_subject_fits_the_suspect);
    RUN(the_best_evidence_makes_the_suspects);
    RUN(a_log_gives_its_messages);
    return 0;
}
