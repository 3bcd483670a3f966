#include "rules/handout/variables.h"

#include <fnmatch.h>
#include <string.h>

#include "sys/files.h"

enum { MOST_WORK = 16 << 20, WORK_OF_A_FILE = 256, DEEPEST_EXPANSION = 24 };

/* Stands in a value for what could not be worked out, so that each use of the value shows it. */
#define UNSURE_MARK "\x01"

static char *expand_at(MakeVariables *variables, const char *text, size_t depth);

bool variables_are_spent(const MakeVariables *variables) {
    return variables->work > MOST_WORK;
}

static const MakeVariable *variable_named(const MakeVariables *variables, const char *name) {
    for (size_t i = variables->count; i-- > 0;)
        if (string_is(variables->items[i].name, name))
            return &variables->items[i];
    return NULL;
}

bool variables_have(const MakeVariables *variables, const char *name) {
    const MakeVariable *const variable = variable_named(variables, name);
    return variable != NULL && variable->value[strspn(variable->value, " " UNSURE_MARK)] != '\0';
}

void variables_set(MakeVariables *variables, const char *name, char sign, const char *value) {
    const MakeVariable *const old = variable_named(variables, name);
    if ((sign == '?' && old != NULL) || variables_are_spent(variables))
        return;
    const bool appends = sign == '+' && old != NULL;
    const bool is_expanded = sign == ':' || sign == '!' || (appends && old->is_expanded);
    char *const added = sign == '!'   ? xstrdup(UNSURE_MARK)
                        : is_expanded ? expand_at(variables, value, 0)
                                      : xstrdup(value);
    const MakeVariable variable = {
        xstrdup(name), appends ? string_format("%s %s", old->value, added) : xstrdup(added),
        is_expanded};
    variables->work += strlen(variable.value) + variables->count;
    variables->items = xrealloc(variables->items, variables->count + 1, sizeof variable);
    variables->items[variables->count++] = variable;
}

void variables_doubt(MakeVariables *variables, const char *name) {
    variables_set(variables, name, '+', UNSURE_MARK);
}

const char *find_unnested(const char *text, const char *characters) {
    size_t depth = 0;
    for (; *text != '\0' && (depth > 0 || strchr(characters, *text) == NULL); text++) {
        depth += *text == '(' || *text == '{';
        depth -= (*text == ')' || *text == '}') && depth > 0;
    }
    return text;
}

bool pattern_fits(const char *pattern, const char *word, char **stem) {
    const size_t before = strcspn(pattern, "%"), length = strlen(word);
    const char *const after = pattern + before + (pattern[before] == '%');
    const bool fits = pattern[before] != '%'
                          ? string_is(pattern, word)
                          : length >= before + strlen(after) &&
                                strncmp(pattern, word, before) == 0 && string_ends(word, after);
    if (fits && stem != NULL)
        *stem = string_format("%.*s", (int)(length - before - strlen(after)), word + before);
    return fits;
}

static void add_word(MakeVariables *variables, Text *out, const char *word) {
    text_add(out, "%s%s", out->length > 0 ? " " : "", word);
    variables->work += strlen(word);
}

static Strings words_in(const char *text) {
    Strings words = {0};
    strings_add_words(&words, text);
    return words;
}

static char *patsubst(MakeVariables *variables, const char *from, const char *to,
                      const char *list) {
    const Strings words = words_in(list);
    Text out = {0};
    for (size_t i = 0; i < words.count && !variables_are_spent(variables); i++) {
        char *stem;
        const bool fits = pattern_fits(from, words.items[i], &stem);
        variables->work += strlen(from);
        add_word(variables, &out, fits ? string_replace(to, "%", stem) : words.items[i]);
    }
    return text_take(&out);
}

static char *filter_out(MakeVariables *variables, const char *patterns, const char *list) {
    const Strings words = words_in(list), each = words_in(patterns);
    Text out = {0};
    for (size_t i = 0; i < words.count && !variables_are_spent(variables); i++) {
        bool fits = false;
        for (size_t n = 0; n < each.count; n++)
            fits |= pattern_fits(each.items[n], words.items[i], NULL);
        variables->work += strlen(patterns);
        if (!fits)
            add_word(variables, &out, words.items[i]);
    }
    return text_take(&out);
}

/* A path from the root is one on the course's machine, and matches nothing here. */
static char *wildcard(MakeVariables *variables, const char *patterns) {
    const Strings each = words_in(patterns);
    Text out = {0};
    for (size_t i = 0; i < each.count && !variables_are_spent(variables); i++) {
        const char *const pattern = each.items[i], *const last = path_name(pattern);
        Strings names = {0};
        if (*pattern != '/')
            folder_list(path_join(variables->folder, path_folder(pattern)), &names, &(Error){0});
        variables->work += WORK_OF_A_FILE * (names.count + 1);
        for (size_t n = 0; n < names.count; n++)
            if (fnmatch(last, names.items[n], FNM_PERIOD) == 0)
                add_word(variables, &out,
                         string_format("%.*s%s", (int)(last - pattern), pattern, names.items[n]));
    }
    return text_take(&out);
}

/* Expands the argument that `*text` starts with, and moves on to the next. */
static char *next_argument(MakeVariables *variables, const char **text, size_t depth) {
    const char *const start = *text + strspn(*text, " \t"), *const end = find_unnested(start, ",");
    *text = end + (*end == ',');
    return expand_at(variables, string_format("%.*s", (int)(end - start), start), depth);
}

static char *call_function(MakeVariables *variables, const char *function, const char *text,
                           size_t depth) {
    const char *const first = next_argument(variables, &text, depth);
    const char *const second = next_argument(variables, &text, depth);
    if (string_is(function, "wildcard"))
        return wildcard(variables, first);
    if (string_is(function, "filter-out"))
        return filter_out(variables, first, second);
    if (string_is(function, "patsubst"))
        return patsubst(variables, first, second, next_argument(variables, &text, depth));
    return xstrdup(UNSURE_MARK);
}

static char *value_of(MakeVariables *variables, const char *name, size_t depth) {
    const MakeVariable *const variable = variable_named(variables, name);
    variables->work += variables->count;
    if (variable == NULL)
        return xstrdup("");
    return variable->is_expanded ? xstrdup(variable->value)
                                 : expand_at(variables, variable->value, depth);
}

/* `inside` is NAME, NAME:OLD=NEW, or FUNCTION ARGUMENTS. */
static char *expand_reference(MakeVariables *variables, char *inside, size_t depth) {
    if (depth > DEEPEST_EXPANSION)
        return xstrdup(UNSURE_MARK);
    const size_t letters = strspn(inside, "abcdefghijklmnopqrstuvwxyz-");
    if (letters > 0 && (inside[letters] == ' ' || inside[letters] == '\t')) {
        inside[letters] = '\0';
        return call_function(variables, inside, inside + letters + 1, depth);
    }
    char *const name = expand_at(variables, inside, depth), *const colon = strchr(name, ':');
    char *const equals = colon != NULL ? strchr(colon, '=') : NULL;
    if (equals == NULL)
        return value_of(variables, name, depth);
    *colon = *equals = '\0';
    const char *const start = strchr(colon + 1, '%') != NULL ? "" : "%";
    return patsubst(variables, string_format("%s%s", start, colon + 1),
                    string_format("%s%s", start, equals + 1), value_of(variables, name, depth));
}

static char *expand_at(MakeVariables *variables, const char *text, size_t depth) {
    Text out = {0};
    variables->work += strlen(text) + 16;
    while (*text != '\0' && !variables_are_spent(variables)) {
        const size_t plain = strcspn(text, "$");
        text_add_bytes(&out, text, plain);
        text += plain;
        if (text[0] == '\0' || text[1] == '\0')
            break;
        const bool is_long = text[1] == '(' || text[1] == '{';
        const char *const start = text + 1 + is_long;
        const char *const end = is_long ? find_unnested(start, ")}") : start + 1;
        char *const inside = string_format("%.*s", (int)(end - start), start);
        char *const value =
            text[1] == '$' ? xstrdup("$") : expand_reference(variables, inside, depth + 1);
        text_add(&out, "%s", value);
        variables->work += strlen(value);
        text = end + (is_long && *end != '\0');
    }
    return text_take(&out);
}

char *variables_expand(MakeVariables *variables, const char *text) {
    char *const marked = expand_at(variables, text, 0);
    char *const result = string_replace(marked, UNSURE_MARK, "");
    variables->is_unsure |= strlen(result) != strlen(marked);
    return result;
}
