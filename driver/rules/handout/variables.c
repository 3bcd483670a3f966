#include "rules/handout/variables.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "sys/files.h"

enum { MOST_WORK = 16 << 20, DEEPEST_EXPANSION = 24, MOST_ARGUMENTS = 3 };

/* Stands in a value for what could not be worked out, so that each use of the value shows it. */
static const char unsure_mark[] = "\x01";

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
    return variable != NULL && *variable->value != '\0';
}

void variables_set(MakeVariables *variables, const char *name, char sign, const char *value) {
    const MakeVariable *const old = variable_named(variables, name);
    if ((sign == '?' && old != NULL) || variables_are_spent(variables))
        return;
    const bool appends = sign == '+' && old != NULL;
    const bool is_expanded = sign == ':' || sign == '!' || (appends && old->is_expanded);
    char *const added = sign == '!'   ? xstrdup(unsure_mark)
                        : is_expanded ? expand_at(variables, value, 0)
                                      : xstrdup(value);
    const MakeVariable variable = {
        xstrdup(name), appends ? string_format("%s %s", old->value, added) : xstrdup(added),
        is_expanded};
    variables->work += strlen(variable.value) + variables->count;
    variables->items = xrealloc(variables->items, variables->count + 1, sizeof variable);
    variables->items[variables->count++] = variable;
}

void variables_cut(MakeVariables *variables, size_t count) {
    while (variables->count > count) {
        const MakeVariable *const last = &variables->items[--variables->count];
        free(last->name), free(last->value);
    }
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

static void add_word(Text *out, const char *word) {
    text_add(out, "%s%s", out->length > 0 ? " " : "", word);
}

static bool fits_any(const char *patterns, const char *word) {
    Strings each = {0};
    strings_add_words(&each, patterns);
    bool fits = false;
    for (size_t i = 0; i < each.count; i++)
        fits |= pattern_fits(each.items[i], word, NULL);
    return fits;
}

/* What a function of a list makes of one word, as a new string; NULL for another function. */
static char *map_word(const char *function, char *const *given, const char *word) {
    char *stem = NULL;
    if (string_is(function, "patsubst")) {
        return pattern_fits(given[0], word, &stem) ? string_replace(given[1], "%", stem)
                                                   : xstrdup(word);
    }
    if (string_is(function, "filter") || string_is(function, "filter-out"))
        return xstrdup(fits_any(given[0], word) == string_is(function, "filter") ? word : "");
    if (string_is(function, "addprefix"))
        return string_format("%s%s", given[0], word);
    if (string_is(function, "addsuffix"))
        return string_format("%s%s", word, given[0]);
    if (string_is(function, "notdir"))
        return xstrdup(path_name(word));
    if (string_is(function, "basename") && strrchr(word, '.') != NULL)
        return string_format("%.*s", (int)(strrchr(word, '.') - word), word);
    return string_is(function, "strip") || string_is(function, "sort") ||
                   string_is(function, "basename")
               ? xstrdup(word)
               : NULL;
}

static void add_matching_files(Text *out, const MakeVariables *variables, const char *pattern) {
    char *const below = path_folder(pattern), *const folder = path_join(variables->folder, below);
    Strings names = {0};
    if (*pattern != '/') /* that would be a path on the course's machine */
        folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++)
        if (fnmatch(path_name(pattern), names.items[i], FNM_PERIOD) == 0)
            text_add(out, "%s%.*s%s", out->length > 0 ? " " : "",
                     (int)(path_name(pattern) - pattern), pattern, names.items[i]);
}

static char *map_words(MakeVariables *variables, const char *function, char *const *given,
                       const char *list) {
    Strings words = {0};
    Text out = {0};
    strings_add_words(&words, list);
    for (size_t i = 0; i < words.count && !variables_are_spent(variables); i++) {
        char *const word = map_word(function, given, words.items[i]);
        const size_t before = out.length;
        if (string_is(function, "wildcard"))
            add_matching_files(&out, variables, words.items[i]);
        else if (word == NULL || *word != '\0')
            add_word(&out, word != NULL ? word : unsure_mark);
        variables->work += out.length - before + strlen(given[0]) + 256;
    }
    return text_take(&out);
}

/* Courses run on 64-bit Linux, which is all that their Makefiles ask a shell about. */
static const char *shell_answer(const char *command) {
    if (string_is(command, "uname") || string_is(command, "uname -s"))
        return "Linux";
    return string_is(command, "uname -m") ? "x86_64" : unsure_mark;
}

static char *call_function(MakeVariables *variables, const char *function, const char *text,
                           size_t depth) {
    char *given[MOST_ARGUMENTS];
    size_t last = 0;
    for (size_t i = 0; i < MOST_ARGUMENTS; i++) {
        const char *const end = find_unnested(text, i + 1 < MOST_ARGUMENTS ? "," : "");
        char *const argument = string_format("%.*s", (int)(end - text), text);
        const bool is_pattern = string_is(function, "patsubst");
        given[i] = expand_at(variables, argument + (is_pattern ? strspn(argument, " ") : 0), depth);
        last += *end == ',';
        text = end + (*end == ',');
    }
    variables->work += string_is(function, "subst") ? strlen(given[1]) * strlen(given[2]) : 0;
    char *const result =
        variables_are_spent(variables) ? xstrdup("")
        : string_is(function, "shell") ? xstrdup(shell_answer(given[0]))
        : string_is(function, "subst") ? string_replace(given[2], given[0], given[1])
        : string_is(function, "if")    ? xstrdup(given[given[0][strspn(given[0], " \t")] ? 1 : 2])
        : string_is(function, "findstring")
            ? xstrdup(strstr(given[1], given[0]) != NULL ? given[0] : "")
            : map_words(variables, function, given, given[last]);
    for (size_t i = 0; i < MOST_ARGUMENTS; i++)
        free(given[i]);
    return result;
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
    const size_t letters = strspn(inside, "abcdefghijklmnopqrstuvwxyz-");
    if (letters > 0 && (inside[letters] == ' ' || inside[letters] == '\t')) {
        inside[letters] = '\0';
        const char *const rest = inside + letters + 1;
        return call_function(variables, inside, rest + strspn(rest, " \t"), depth);
    }
    char *const name = expand_at(variables, inside, depth), *const colon = strchr(name, ':');
    char *const equals = colon != NULL ? strchr(colon, '=') : NULL;
    if (equals != NULL)
        *colon = *equals = '\0';
    char *value = value_of(variables, name, depth);
    if (equals != NULL) {
        const char *const start = strchr(colon + 1, '%') != NULL ? "" : "%";
        char *const given[] = {string_format("%s%s", start, colon + 1),
                               string_format("%s%s", start, equals + 1)};
        char *const list = value;
        value = map_words(variables, "patsubst", given, list);
        free(given[0]), free(given[1]);
    }
    return value;
}

static char *expand_at(MakeVariables *variables, const char *text, size_t depth) {
    Text out = {0};
    if (depth > DEEPEST_EXPANSION)
        return xstrdup(unsure_mark);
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
    char *const result = string_replace(marked, unsure_mark, "");
    variables->is_unsure |= strlen(result) != strlen(marked);
    return result;
}
