/* Any bytes as a C file, which is outlined and whose generation and score formula are
 * read off it. */
#include <assert.h>
#include <stdint.h>
#include <string.h>

#include "rules/handout/formula.h"
#include "source/preprocessed.h"
#include "source/probe.h"
#include "source/source.h"
#include "source/unseen.h"
#include "sys/encoding.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Text text = {0};
    text_add_bytes(&text, data, size);
    if (!text_decode(&text, "input", &(Error){0}))
        return 0;
    Source source = source_from_text(text_string(&text));
    for (size_t i = 0; i < source.tokens.count; i++) {
        const Token *const token = source_token(&source, i);
        assert(strlen(token->text) == token->end - token->start);
        assert(memcmp(token->text, source.text + token->start, strlen(token->text)) == 0);
        assert(source_token(&source, token->partner)->partner == i);
    }
    for (size_t i = 0; i < source.loop_count; i++) {
        const Loop loop = source.loops[i];
        assert(loop.first_line >= 1 && loop.first_line <= loop.last_line);
        assert(source_loop_on(&source, loop.first_line) == loop.first_line);
    }
    assert(strlen(source_line_text(&source, (uint32_t)size % 5, 10)) <= 10);
    Strings unseen = {0};
    unseen_list(source.text, &unseen);
    assert(strlen(preprocessed_for_hooks(source.text)) > strlen(source.text));
    assert(strlen(preprocessed_as_written(source.text)) >= strlen(source.text));
    const Formula formula = formula_of(&source, &(Constants){0});
    assert(formula.macros.count == 0 && formula.points >= 0);
    assert(strlen(preprocessed_with_copies(source.text)) >= strlen(source.text));
    const Probe probe = probe_tokens(&source.tokens, 16);
    tokens_free(&source.tokens);
    assert(strlen(probe.flags) + 1 < sizeof probe.flags);
    return 0;
}
