#include "diagnose/mutants/edits.h"

#include <stdlib.h>
#include <string.h>

#include "diagnose/mutants/names.h"

enum { MOST_VARIABLES = 5, MOST_WRAPPERS = 3, LONGEST_SITE = 160 };

uint32_t edits_add(Edits *edits, Edit edit) {
    edits->edits = xgrow(edits->edits, edits->edit_count, sizeof edit);
    edits->edits[edits->edit_count] = edit;
    return (uint32_t)edits->edit_count++;
}

void edits_add_candidate(Edits *edits, Trial trial, unsigned cost) {
    edits->candidates = xgrow(edits->candidates, edits->candidate_count, sizeof(Candidate));
    edits->candidates[edits->candidate_count++] = (Candidate){trial, cost};
}

/* The site that is being edited. */
typedef struct {
    Edits *edits;
    const Source *source;
    size_t site, routine;
    TokenRange range;
    size_t twin;   /* a later statement that gets the same edit; or 0 */
    size_t shared; /* the first token of the ending that both have */
} Editor;

/* The tokens of `focus` give way to `before`, the tokens of `kept`, and `after`. */
static Trial add_edit(const Editor *editor, EditKind kind, TokenRange focus, const char *before,
                      TokenRange kept, const char *after) {
    const Tokens *const tokens = &editor->source->tokens;
    Text code = {0};
    tokens_add(&code, tokens, editor->range.first, focus.first);
    text_add(&code, "%s ", before);
    tokens_add(&code, tokens, kept.first, kept.end);
    text_add(&code, "%s ", after);
    tokens_add(&code, tokens, focus.end, editor->range.end);
    if (editor->twin != 0) {
        const TokenRange twin = editor->source->sites[editor->twin].range;
        Text own = {0}; /* what stands before the edit in this statement */
        tokens_add(&own, tokens, editor->range.first, focus.first);
        const char *const ending = xstrdup(text_string(&code) + own.length);
        text_add(&code, "; ");
        tokens_add(&code, tokens, twin.first, twin.end - (editor->range.end - focus.first));
        text_add(&code, "%s", ending);
    }
    const Edit edit = {kind, editor->site, editor->routine, focus, .code = text_take(&code)};
    return (Trial){.site = (uint32_t)editor->site,
                   .edit = edits_add(editor->edits, edit),
                   .dropped = (uint32_t)editor->twin};
}

static void replace_tokens(const Editor *editor, TokenRange focus, const char *words,
                           unsigned cost) {
    edits_add_candidate(editor->edits,
                        add_edit(editor, EDIT_TOKENS, focus, words, (TokenRange){0}, ""), cost);
}

static void wrap_tokens(const Editor *editor, TokenRange focus, const char *before, unsigned cost) {
    edits_add_candidate(editor->edits, add_edit(editor, EDIT_TOKENS, focus, before, focus, ")"),
                        cost);
}

static void add_values(const Editor *editor, Trial trial, const Token *constant) {
    static const struct {
        ConstantChange change;
        int32_t operand;
        unsigned cost;
    } values[] = {{CONSTANT_TIMES, 2, 2}, {CONSTANT_OVER, 2, 2},   {CONSTANT_ADD, 1, 2},
                  {CONSTANT_ADD, -1, 2},  {CONSTANT_SET, 0, 3},    {CONSTANT_SET, 1, 3},
                  {CONSTANT_ADD, 4, 3},   {CONSTANT_ADD, -4, 3},   {CONSTANT_ADD, 8, 3},
                  {CONSTANT_ADD, -8, 3},  {CONSTANT_TIMES, -1, 2}, {CONSTANT_INVERT, 0, 3},
                  {CONSTANT_ADD, 2, 3},   {CONSTANT_ADD, -2, 3},   {CONSTANT_ADD, 16, 4},
                  {CONSTANT_ADD, -16, 4}, {CONSTANT_SET, 4, 3},    {CONSTANT_SET, 8, 3},
                  {CONSTANT_SET, 7, 3},   {CONSTANT_SET, 16, 4},   {CONSTANT_SET, 15, 4},
                  {CONSTANT_SET, 24, 4},  {CONSTANT_SET, 32, 4}};
    const bool is_flag = token_is(constant, "0 1 0x0 0x1 true false");
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        trial.change = values[i].change;
        trial.operand = values[i].operand;
        const bool flips = is_flag && trial.change == CONSTANT_SET && trial.operand <= 1;
        edits_add_candidate(editor->edits, trial, flips ? 1 : values[i].cost + is_flag);
    }
}

static void add_offset_values(Edits *edits, Trial trial, unsigned cost) {
    static const int32_t offsets[] = {4, -4, 8, -8, 16, -16, 1, -1, 2, -2, 7, 15};
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        trial.operand = offsets[i];
        edits_add_candidate(edits, trial, cost);
    }
}

static void add_offset(const Editor *editor, TokenRange focus) {
    if (focus.first >= focus.end || source_constant_end(editor->source, focus.first) == focus.end ||
        token_is(source_token(editor->source, focus.first), "NULL"))
        return;
    add_offset_values(editor->edits,
                      add_edit(editor, EDIT_OFFSET, focus, "(", focus, ") + (int)heaplab_vary(0)"),
                      4);
}

static bool lacks_first_value(const Source *source, size_t index) {
    const Variable *const variable = &source->variables[index];
    return variable->scope_end != source->tokens.code_end &&
           variable->name > source_token(source, variable->scope_end)->partner &&
           !token_is(source_token(source, variable->name + 1), "=");
}

static void change_operator(const Editor *editor, size_t at) {
    /* Each operator, and what it may have been meant for. */
    static const char *const swaps[][2] = {
        {"<", "<= > >="}, {"<=", "< >= >"}, {">", ">= < <="},  {">=", "> <= <"}, {"==", "!= <= >="},
        {"!=", "== >"},   {"+", "- *"},     {"-", "+"},        {"*", "/ +"},     {"/", "* %"},
        {"%", "/"},       {"&&", "|| &&!"}, {"||", "&& ||!"},  {"&", "| &~ %"},  {"|", "&"},
        {"+=", "-= ="},   {"-=", "+= ="},   {"=", "+= -= |="}, {"<<", ">>"},     {">>", "<<"},
        {"|=", "&= ="},   {"&=", "|= ="},   {"++", "--"},      {"--", "++"},     {"^", "| &"},
        {"<<=", ">>="},   {">>=", "<<="},   {"*=", "/= +="},   {"/=", "*="}};
    const Source *const source = editor->source;
    const Token *const token = source_token(source, at);
    const bool is_binary = at > editor->range.first && source_follows_operand(source, at) &&
                           !token_is(token + 1, ") *");
    if (token_is(token, "! ~") || (token_is(token, "-") && !is_binary))
        replace_tokens(editor, (TokenRange){at, at + 1}, "", 1);
    if (token_is(token, "* & + -") && !is_binary)
        return;
    if (token_is(token, "=") && source->sites[editor->site].kind == SITE_CONDITION)
        replace_tokens(editor, (TokenRange){at, at + 1}, "==", 1);
    const size_t target = names_variable_at(source, at - 1);
    /* `+=` on a variable that has no first value would add to whatever the stack holds. */
    if (token_is(token, "=") && (target == NO_INDEX || source->variables[target].is_pointer ||
                                 lacks_first_value(source, target)))
        return;
    for (size_t i = 0; i < COUNT_OF(swaps); i++) {
        if (!string_is(swaps[i][0], token->text))
            continue;
        Strings others = {0};
        strings_add_words(&others, swaps[i][1]);
        for (size_t n = 0; n < others.count; n++)
            replace_tokens(editor, (TokenRange){at, at + 1}, others.items[n], n == 0 ? 1 : 2);
    }
}

/* The call that the file mostly has in this place, and those of one argument that this function
 * applies to the variable elsewhere. */
static void wrap_variable(const Editor *editor, size_t at) {
    const Source *const source = editor->source;
    const TokenRange body = source->routines[editor->routine].body;
    const char *const usual = names_call_end(source, at - 2) == at + 2
                                  ? names_usual_wrapper(source, source_token(source, at - 2)->text)
                                  : NULL;
    Strings seen = {0};
    if (usual != NULL) {
        wrap_tokens(editor, (TokenRange){at, at + 1}, string_format("%s (", usual), 1);
        strings_add(&seen, usual);
    }
    for (size_t i = body.first; i < body.end && seen.count < MOST_WRAPPERS; i++) {
        const Token *const token = source_token(source, i);
        if (!string_is(token[2].text, source_token(source, at)->text) ||
            !token_is(token + 3, ")") || names_call_end(source, i) == 0 ||
            strings_have(&seen, token->text) || !token_is(token - 1, "( = ,") ||
            string_is(token->text, source_token(source, at - 2)->text))
            continue;
        char *const call = string_format("%s (", token->text);
        wrap_tokens(editor, (TokenRange){at, at + 1}, call, 3);
        strings_add(&seen, token->text);
    }
}

/* Is this the only use of a local variable? It was hardly worked out for nothing. */
static bool is_only_use(const Source *source, size_t variable, size_t at) {
    const Variable *const own = &source->variables[variable];
    for (size_t i = own->name + 1; i < own->scope_end; i++)
        if (i != at && string_is(source_token(source, i)->text, source_token(source, at)->text))
            return false;
    return true;
}

static void change_name(const Editor *editor, size_t at) {
    const Source *const source = editor->source;
    const Token *const token = source_token(source, at);
    const size_t variable = names_variable_at(source, at), call_end = names_call_end(source, at);
    const bool is_pointer = variable != NO_INDEX && source->variables[variable].is_pointer;
    Strings others = {0};
    if ((variable != NO_INDEX && !source->variables[variable].is_array) || token_is(token, "NULL"))
        names_add_variables(source, editor->range.first, is_pointer || variable == NO_INDEX,
                            MOST_VARIABLES + 1, &others);
    else
        names_add_siblings(source, at, &others);
    const unsigned cost = variable != NO_INDEX && is_only_use(source, variable, at) ? 6 : 3;
    for (size_t i = 0; i < others.count; i++)
        if (!string_is(others.items[i], token->text))
            replace_tokens(editor, (TokenRange){at, at + 1}, others.items[i],
                           names_are_opposite(token->text, others.items[i]) ? 1 : cost);
    if (is_pointer && !token_is(token + 1, "="))
        wrap_variable(editor, at);
    if (call_end > 0 && source_count_arguments(source, at + 1) == 1 &&
        (token_is(token - 1, "( = , return") || names_call_end(source, at + 2) == call_end - 1))
        replace_tokens(editor, (TokenRange){at, at + 1}, "", 3);
    if (token_is(token, "break continue"))
        replace_tokens(editor, (TokenRange){at, at + 1}, *token->text == 'b' ? "continue" : "break",
                       2);
}

static void change_arguments(const Editor *editor, size_t open) {
    const Source *const source = editor->source;
    const size_t close = source_token(source, open)->partner;
    const size_t comma = source_find(source, open + 1, close, ",");
    const size_t second_end = source_find(source, comma + 1, close, ",");
    const size_t callee = source_routine(source, source_token(source, open - 1)->text);
    for (size_t at = open + 1, stop; at < close; at = stop + 1) {
        stop = source_find(source, at, close, ",");
        if (callee == NO_INDEX || source->routines[editor->routine].statement_count == 1 ||
            (source->routines[callee].kind == ROUTINE_FUNCTION && at > open + 1))
            add_offset(editor, (TokenRange){at, stop});
    }
    if (comma >= close || callee != NO_INDEX)
        return;
    Text second = {0};
    tokens_add(&second, &source->tokens, comma + 1, second_end);
    text_add(&second, ",");
    edits_add_candidate(editor->edits,
                        add_edit(editor, EDIT_TOKENS, (TokenRange){open + 1, second_end},
                                 text_string(&second), (TokenRange){open + 1, comma}, ""),
                        2);
}

static void change_tokens(const Editor *editor) {
    const Source *const source = editor->source;
    for (size_t at = editor->shared; at < editor->range.end; at++) {
        const Token *const token = source_token(source, at);
        const TokenRange constant = {at, source_constant_end(source, at)};
        if (constant.end > 0) {
            add_values(editor,
                       add_edit(editor, EDIT_CONSTANT, constant, "HEAPLAB_VARY(", constant, ")"),
                       token);
            at = constant.end - 1;
        } else if (token->kind == TOKEN_NAME) {
            change_name(editor, at);
            if (token_is(token + 1, "(") && !token_is(token, "return sizeof"))
                change_arguments(editor, at + 1);
        } else {
            change_operator(editor, at);
        }
    }
}

/* Each side of a top-level && or || may be one too many. */
static void change_condition(const Editor *editor) {
    const TokenRange all = editor->range;
    wrap_tokens(editor, all, "! (", 2);
    const size_t first = source_find(editor->source, all.first, all.end, "&& ||");
    if (first < all.end) {
        edits_add_candidate(editor->edits,
                            add_edit(editor, EDIT_TOKENS, (TokenRange){all.first, first}, "! (",
                                     (TokenRange){all.first, first}, ")"),
                            2);
        replace_tokens(editor, (TokenRange){first, all.end}, "", 4);
        replace_tokens(editor, (TokenRange){all.first, first + 1}, "", 4);
    }
}

/* A header and its footer are written by two statements that end alike, so a slip is in both. */
static void change_twins(Editor editor) {
    const Source *const source = editor.source;
    const size_t end = editor.range.end;
    for (size_t i = editor.site + 1; i < source->site_count && i <= editor.site + 2; i++)
        if (source->sites[i].kind == SITE_STATEMENT && source->sites[i].range.first == end + 1)
            editor.twin = i;
    const Token *const first = source_token(source, editor.range.first);
    if (editor.twin == 0 || source->sites[editor.site].kind != SITE_STATEMENT ||
        token_is(first - 1, ") else"))
        return;
    /* It is the value that they store, or what follows the first argument. */
    const bool is_call = names_call_end(source, editor.range.first) == end;
    editor.shared =
        source_find(source, editor.range.first + (is_call ? 2 : 0), end, is_call ? "," : "=") + 1;
    const TokenRange twin = source->sites[editor.twin].range;
    if (editor.shared >= end || end - editor.shared >= twin.end - twin.first)
        return;
    for (size_t back = 1; back <= end - editor.shared + 1; back++)
        if (!string_is(source_token(source, end - back)->text,
                       source_token(source, twin.end - back)->text))
            return;
    change_tokens(&editor);
}

void edits_add_changes(Edits *edits, const Source *source, size_t index) {
    const Site *const site = &source->sites[index];
    const TokenRange range = site->range;
    const Editor editor = {edits, source, index, site->routine, range, .shared = range.first};
    const Token *const first = source_token(source, range.first);
    Edit plain = {EDIT_REMOVE, index, site->routine, range, .code = NULL};
    if (site->kind == SITE_GAP || range.end - range.first > LONGEST_SITE ||
        name_is_for_checking(first->text))
        return;
    if (site->kind == SITE_ADDRESS) {
        plain.kind = EDIT_OFFSET;
        add_offset_values(edits, (Trial){.site = (uint32_t)index, .edit = edits_add(edits, plain)},
                          4);
        return;
    }
    if (site->kind == SITE_CONSTANT || site->kind == SITE_SIGN) {
        plain.kind = EDIT_CONSTANT;
        const Trial trial = {(uint32_t)index, edits_add(edits, plain), 0, CONSTANT_TIMES, -1};
        if (site->kind == SITE_SIGN)
            edits_add_candidate(edits, trial, 1);
        else
            add_values(&editor, trial, first);
        return;
    }
    change_tokens(&editor);
    change_twins(editor);
    const size_t equals = source_find(source, range.first, range.end, "= += -= return");
    if (site->kind == SITE_CONDITION)
        change_condition(&editor);
    else if (site->kind == SITE_VALUE || equals < range.end)
        add_offset(&editor, (TokenRange){equals < range.end ? equals + 1 : range.first, range.end});
    if (site->kind == SITE_STATEMENT)
        edits_add_candidate(edits,
                            (Trial){.site = (uint32_t)index, .edit = edits_add(edits, plain)}, 4);
}

void edits_add_brackets(Edits *edits, const Source *source, size_t index) {
    static const char operators[] = "+ - * / & | ^ << >> ? == < >";
    const Routine *const macro = &source->routines[index];
    const TokenRange body = macro->body;
    if (source_find(source, body.first, body.end, "; { do # ##") < body.end)
        return;
    const size_t sign = source_find(
        source, body.first + !token_is(source_token(source, body.first), "("), body.end, operators);
    bool lacks = sign < body.end && source_follows_operand(source, sign);
    Text code = {0};
    for (size_t at = body.first; at < body.end; at++) {
        const Token *const token = source_token(source, at);
        const bool is_bare = source_is_parameter(source, macro, token) &&
                             !(token_is(token - 1, "( , = [") && token_is(token + 1, ") , ]"));
        text_add(&code, is_bare ? "(%s) " : "%s ", token->text);
        lacks |= is_bare;
    }
    if (lacks)
        edits_add(edits, (Edit){EDIT_BRACKETS, 0, index, body,
                                .code = string_format("(%s)", text_string(&code))});
}
