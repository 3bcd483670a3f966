/* Guesses at a forgotten statement. It is most often like one that the file has already: the same
 * in another branch, the footer's beside the header's, or `prev` beside `next`. */
#include <string.h>

#include "diagnose/mutants/edits.h"
#include "diagnose/mutants/names.h"

enum { LONGEST_MODEL = 48, MOST_NEAR = 160, MOST_FAR = 500, FEW_VARIABLES = 4, FARTHEST_MOVE = 10 };

/* A statement that may be missing. */
typedef struct {
    Strings words;
    char *code;
    unsigned cost;
    size_t model; /* the site of this function that it is like, or 0 */
    bool is_copy; /* of that very site */
} Guess;

typedef struct {
    const Source *source;
    size_t function;
    TokenRange body;
    Strings variables[2]; /* of the function, and globals: numbers, then pointers */
    Guess *items;
    size_t count;
} Guesses;

static void add_guess(Guesses *guesses, Guess guess) {
    Text code = {0};
    for (size_t i = 0; i < guess.words.count; i++)
        text_add(&code, "%s ", guess.words.items[i]);
    guess.code = text_take(&code);
    bool is_new = guesses->count < MOST_NEAR + MOST_FAR;
    for (size_t i = 0; is_new && i < guesses->count; i++)
        is_new = strcmp(guesses->items[i].code, guess.code) != 0 || guess.is_copy;
    if (is_new) {
        guesses->items = xgrow(guesses->items, guesses->count, sizeof guess);
        guesses->items[guesses->count++] = guess;
    }
}

static Strings words_in(const Source *source, TokenRange range) {
    Strings words = {0};
    for (size_t at = range.first; at < range.end; at++)
        strings_add(&words, source_token(source, at)->text);
    return words;
}

static void set_word(Strings *words, size_t index, const char *word) {
    words->items[index] = xstrdup(word);
}

static void guess_from_text(Guesses *guesses, unsigned cost, char *text) {
    Guess guess = {.cost = cost};
    strings_add_words(&guess.words, text);
    add_guess(guesses, guess);
}

static bool is_model(const Source *source, const Site *site) {
    const Token *const first = source_token(source, site->range.first);
    return (site->kind == SITE_STATEMENT || site->kind == SITE_STEP) &&
           site->range.end - site->range.first <= LONGEST_MODEL &&
           !token_is(first, "break continue goto exit abort") &&
           !name_is_for_checking(first->text) && !first->is_conditional;
}

static char *opposite_of(const Guesses *guesses, size_t at) {
    const Token *const token = source_token(guesses->source, at);
    Strings others = {0};
    if (names_variable_at(guesses->source, at) == NO_INDEX)
        names_add_siblings(guesses->source, at, &others);
    else
        strings_add_all(&others, &guesses->variables[0]),
            strings_add_all(&others, &guesses->variables[1]);
    char *opposite = NULL;
    for (size_t i = 0; opposite == NULL && i < others.count; i++)
        opposite =
            names_are_opposite(token->text, others.items[i]) ? xstrdup(others.items[i]) : NULL;
    return opposite;
}

/* The statement itself, with each name that has an opposite turned, and with all of them turned. */
static void guess_opposites(Guesses *guesses, size_t site) {
    const TokenRange range = guesses->source->sites[site].range;
    Strings all = words_in(guesses->source, range);
    for (size_t at = range.first; at < range.end; at++) {
        char *const opposite = opposite_of(guesses, at);
        if (opposite == NULL)
            continue;
        Strings one = words_in(guesses->source, range);
        set_word(&one, at - range.first, opposite);
        set_word(&all, at - range.first, opposite);
        add_guess(guesses, (Guess){one, .cost = 3, .model = site});
    }
    add_guess(guesses, (Guess){all, .cost = 3, .model = site});
}

/* The function's pointers, and what it derives from them in one step. */
static Strings pointer_values(const Guesses *guesses) {
    const Source *const source = guesses->source;
    Strings values = {0};
    for (size_t i = 0; i < guesses->variables[1].count && i < FEW_VARIABLES; i++)
        strings_add(&values, guesses->variables[1].items[i]);
    for (size_t at = guesses->body.first; at < guesses->body.end; at++) {
        const Token *const token = source_token(source, at);
        if (names_call_end(source, at) != at + 4 || !token_is(token - 1, "( ="))
            continue;
        char *const opposite = opposite_of(guesses, at);
        char *const call = string_format("%s ( %s )", token->text, token[2].text);
        /* Of such calls, those that come as next and prev lead to another block. */
        if (opposite != NULL && !strings_have(&values, call) && strpbrk(opposite, "xXvV") != NULL &&
            strpbrk(token->text, "xXvV") != NULL)
            strings_add(&values, call);
    }
    return values;
}

static void guess_calls(Guesses *guesses, const Strings *pointers) {
    const Source *const source = guesses->source;
    for (size_t i = 0; i < source->routine_count; i++) {
        const Routine *const callee = &source->routines[i];
        const Token *const name = source_token(source, callee->name);
        const bool acts =
            callee->kind == ROUTINE_FUNCTION && (callee->is_void || callee->statement_count > 4);
        if (!acts || i == guesses->function || callee->arity > 2 ||
            name_is_for_checking(name->text) || string_starts(name->text, "mm_") ||
            !names_can_use(source, i, guesses->body.first))
            continue;
        if (callee->arity == 0)
            guess_from_text(guesses, 4, string_format("%s ( )", name->text));
        for (size_t n = 0; callee->arity == 1 && n < pointers->count; n++)
            guess_from_text(guesses, 3, string_format("%s ( %s )", name->text, pointers->items[n]));
        const Strings *const numbers = &guesses->variables[0];
        for (size_t n = 0; callee->arity == 2 && callee->is_void && n < pointers->count && n < 2;
             n++)
            for (size_t k = 0; k < numbers->count && k < FEW_VARIABLES; k++)
                guess_from_text(guesses, 4,
                                string_format("%s ( %s , %s )", name->text, pointers->items[n],
                                              numbers->items[k]));
    }
}

static void guess_assignments(Guesses *guesses, const Strings *pointers) {
    const Source *const source = guesses->source;
    const bool is_init = string_is(routine_name(source, guesses->function), "mm_init");
    for (size_t i = 0; i < source->variable_count; i++) {
        const Variable *const variable = &source->variables[i];
        const Token *const name = source_token(source, variable->name);
        const bool is_global = variable->scope_end == source->tokens.code_end;
        if (variable->is_const || variable->is_array ||
            !strings_have(&guesses->variables[variable->is_pointer], name->text) ||
            (!is_global && (variable->scope_end < guesses->body.first ||
                            variable->scope_end > guesses->body.end)))
            continue;
        if (is_global)
            guess_from_text(guesses, 3, string_format("%s = 0", name->text));
        /* The pointer to the heap's start has to be moved on to the first block. */
        for (unsigned bytes = 4; is_global && variable->is_pointer && is_init && bytes <= 16;
             bytes *= 2)
            guess_from_text(guesses, 3,
                            string_format("%s = ( void * ) ( ( char * ) %s + %u )", name->text,
                                          name->text, bytes));
        for (size_t n = 0; variable->is_pointer && n < pointers->count; n++)
            if (!string_is(pointers->items[n], name->text))
                guess_from_text(
                    guesses, 4,
                    string_format("%s = ( void * ) %s", name->text, pointers->items[n]));
    }
    for (size_t n = 0; source->routines[guesses->function].is_pointer && n < pointers->count; n++)
        guess_from_text(guesses, 4, string_format("return ( void * ) %s", pointers->items[n]));
}

static void guess_near(Guesses *guesses) {
    const Source *const source = guesses->source;
    for (size_t pass = 0; pass < 2; pass++)
        for (size_t i = 1; i < source->site_count; i++) {
            const Site *const site = &source->sites[i];
            if (site->routine != guesses->function || site->kind == SITE_STEP ||
                !is_model(source, site))
                continue;
            if (pass == 0)
                add_guess(guesses, (Guess){words_in(source, site->range), NULL, 3, i, true});
            else
                guess_opposites(guesses, i);
        }
    Strings pointers = pointer_values(guesses);
    guess_calls(guesses, &pointers);
    guess_assignments(guesses, &pointers);
}

/* 0 for a number, 1 for a pointer, -1 for no variable of this function's. */
static int variable_class(const Guesses *guesses, const Strings *words, size_t index) {
    const char *const word = words->items[index];
    if (index > 0 &&
        (string_is(words->items[index - 1], "->") || string_is(words->items[index - 1], ".")))
        return -1;
    return strings_have(&guesses->variables[1], word) || string_is(word, "NULL") ? 1
           : strings_have(&guesses->variables[0], word)                          ? 0
                                                                                 : -1;
}

/* Another function's statement, with this one's variables for those of its own that are unknown
 * here. `from` is the first token that may still have one. */
static void guess_borrowed(Guesses *guesses, TokenRange range, Strings *words, size_t from,
                           unsigned cost) {
    const Source *const source = guesses->source;
    for (size_t at = from; at < range.end; at++) {
        const size_t variable = names_variable_at(source, at);
        const size_t routine = source_routine(source, source_token(source, at)->text);
        if (routine != NO_INDEX &&
            (routine == guesses->function || !names_can_use(source, routine, guesses->body.first)))
            return;
        if (variable == NO_INDEX ||
            source->variables[variable].scope_end == source->tokens.code_end ||
            variable_class(guesses, words, at - range.first) >= 0)
            continue;
        const Strings *const others = &guesses->variables[source->variables[variable].is_pointer];
        for (size_t i = 0; cost < 6 && i < others->count && i < FEW_VARIABLES - 1; i++) {
            Strings copy = {0};
            strings_add_all(&copy, words);
            for (size_t n = at; n < range.end; n++)
                if (names_variable_at(source, n) == variable)
                    set_word(&copy, n - range.first, others->items[i]);
            guess_borrowed(guesses, range, &copy, at + 1, cost + 1);
        }
        return;
    }
    Guess guess = {.cost = cost};
    strings_add_all(&guess.words, words);
    add_guess(guesses, guess);
}

/* A near guess with one variable in place of another. */
static void guess_variants(Guesses *guesses, size_t index) {
    for (size_t at = 0; at < guesses->items[index].words.count; at++) {
        const int class = variable_class(guesses, &guesses->items[index].words, at);
        const Strings *const others = &guesses->variables[class > 0];
        for (size_t i = 0; class >= 0 && i <= others->count && i <= FEW_VARIABLES + 1; i++) {
            const bool is_last = i == others->count || i == FEW_VARIABLES + 1;
            Guess guess = {.cost = 5, .model = guesses->items[index].model};
            if (is_last && (class == 0 || at + 2 < guesses->items[index].words.count || at == 0))
                continue;
            strings_add_all(&guess.words, &guesses->items[index].words);
            set_word(&guess.words, at, is_last ? "0" : others->items[i]);
            add_guess(guesses, guess);
        }
    }
}

static void guess_far(Guesses *guesses) {
    const Source *const source = guesses->source;
    const size_t near = guesses->count;
    for (size_t i = 0; i < near && guesses->count < near + MOST_FAR / 2; i++)
        if (guesses->items[i].model != 0)
            guess_variants(guesses, i);
    for (size_t i = 1; i < source->site_count; i++) {
        const Site *const site = &source->sites[i];
        if (site->routine == guesses->function || !is_model(source, site) ||
            token_is(source_token(source, site->range.first), "return"))
            continue;
        Strings words = words_in(source, site->range);
        guess_borrowed(guesses, site->range, &words, site->range.first, 4);
    }
}

/* The closing brace before which all of the guess's variables are those that the gap sees; 0 if the
 * gap cannot see one of them. */
static size_t home_of(const Guesses *guesses, const Guess *guess, size_t gap) {
    const Source *const source = guesses->source;
    size_t home = guesses->body.end;
    for (size_t i = 0; i < guess->words.count; i++) {
        const char *const word = guess->words.items[i];
        if (word[1] == '\0' && strchr("()*,=+-", *word) != NULL)
            continue;
        if (variable_class(guesses, &guess->words, i) < 0 || string_is(word, "NULL"))
            continue;
        const size_t variable = source_variable(source, word, gap);
        if (variable == NO_INDEX)
            return 0;
        home = source->variables[variable].scope_end < home ? source->variables[variable].scope_end
                                                            : home;
    }
    return token_is(source_token(source, home), "}") ? home : 0;
}

static void place_guess(Edits *edits, const Guesses *guesses, const Guess *guess,
                        const unsigned char *reached) {
    const Source *const source = guesses->source;
    const size_t first_edit = edits->edit_count;
    bool is_twin = false; /* of an earlier copy, so that it only adds moves */
    for (const Guess *other = guesses->items; other < guess; other++)
        is_twin |= guess->is_copy && strcmp(other->code, guess->code) == 0;
    for (size_t i = 1; i < source->site_count; i++) {
        const Site *const gap = &source->sites[i];
        const size_t distance = i > guess->model ? i - guess->model : guess->model - i;
        const bool moves =
            guess->is_copy && reached[guess->model] && distance > 1 && distance <= FARTHEST_MOVE;
        if (gap->kind != SITE_GAP || gap->routine != guesses->function || !reached[i] ||
            (is_twin && !moves))
            continue;
        const size_t home = home_of(guesses, guess, gap->range.first);
        size_t edit = first_edit;
        while (edit < edits->edit_count && edits->edits[edit].home != home)
            edit++;
        if (home == 0)
            continue;
        if (edit == edits->edit_count)
            edits_add(edits, (Edit){EDIT_INSERT, 0, guesses->function, .code = xstrdup(guess->code),
                                    .home = home});
        Trial trial = {.site = (uint32_t)i, .edit = (uint32_t)edit};
        const bool is_beside = guess->model != 0 && !guess->is_copy && distance == 1;
        if (!is_twin)
            edits_add_candidate(edits, trial,
                                gap->is_alone ? guess->cost - 2 : guess->cost - is_beside);
        trial.dropped = (uint32_t)guess->model;
        if (moves)
            edits_add_candidate(edits, trial, 3);
    }
}

void edits_add_insertions(Edits *edits, const Source *source, size_t function,
                          const unsigned char *reached, bool is_far) {
    Guesses guesses = {source, function, source->routines[function].body, .count = 0};
    for (size_t pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < source->variable_count; i++) {
            const Variable *const variable = &source->variables[i];
            const Token *const name = source_token(source, variable->name);
            Strings *const names = &guesses.variables[variable->is_pointer];
            const bool belongs = pass == 0 ? variable->scope_end >= guesses.body.first &&
                                                 variable->scope_end <= guesses.body.end
                                           : variable->scope_end == source->tokens.code_end &&
                                                 variable->name < guesses.body.first &&
                                                 !variable->is_const;
            if (belongs && !name->is_conditional && !token_is(name, "team") &&
                !strings_have(names, name->text))
                strings_add(names, name->text);
        }
    guess_near(&guesses);
    const size_t near = guesses.count < MOST_NEAR ? guesses.count : MOST_NEAR;
    if (is_far)
        guess_far(&guesses);
    for (size_t i = is_far ? near : 0; i < (is_far ? guesses.count : near); i++)
        place_guess(edits, &guesses, &guesses.items[i], reached);
}
