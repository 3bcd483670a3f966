#include "rules/handout/makefile.h"

#include <string.h>

#include "rules/values.h"
#include "sys/files.h"
#include "sys/lines.h"

enum { MOST_RULES = 4000, DEEPEST_INCLUDE = 4, DEEPEST_IF = 32, MOST_LINES = 20000 };

typedef enum { BRANCH_TAKEN, BRANCH_WAITING, BRANCH_OVER } Branch;

typedef struct {
    Makefile *makefile;
    size_t open_from, open_to; /* the rules that a recipe line belongs to */
    Branch branches[DEEPEST_IF];
    size_t depth, includes, lines;
    size_t unsure_depth; /* of the outermost open condition that cannot be worked out, or 0 */
} MakeReader;

static bool read_make_lines(MakeReader *reader, FILE *file, const char *path, Error *error);

/* Takes `word` off the start of a line, unless it is the name of a variable or a target there. */
static bool take_keyword(char **line, const char *word) {
    if (!string_starts(*line, word))
        return false;
    char *const after = *line + strlen(word), *const rest = after + strspn(after, " \t");
    if ((rest == after && *after != '\0' && *after != '(') ||
        (*rest != '\0' && strchr("=:+?", *rest) != NULL))
        return false;
    *line = rest;
    return true;
}

/* Ends `text` at the first of `characters` outside $(...), and returns the rest; NULL if none. */
static char *split_at(char *text, const char *characters) {
    char *const at = text + (find_unnested(text, characters) - text);
    if (*at == '\0')
        return NULL;
    *at = '\0';
    return at + 1;
}

/* `sides` is (A,B). */
static bool sides_are_equal(MakeVariables *variables, char *sides) {
    const bool is_read = *sides == '(' && split_at(sides + 1, ")") != NULL;
    const char *const second = is_read ? split_at(sides + 1, ",") : NULL;
    variables->is_unsure |= second == NULL;
    return second != NULL && string_is(trimmed(variables_expand(variables, sides + 1)),
                                       trimmed(variables_expand(variables, second)));
}

/* False if the line is no condition. */
static bool test_condition(MakeVariables *variables, char *line, bool *holds) {
    const bool is_negated = string_starts(line, "ifn");
    if (take_keyword(&line, "ifeq") || take_keyword(&line, "ifneq"))
        *holds = sides_are_equal(variables, line) != is_negated;
    else if (take_keyword(&line, "ifdef") || take_keyword(&line, "ifndef"))
        *holds = variables_have(variables, line) != is_negated;
    else
        return false;
    return true;
}

static bool is_active(const MakeReader *reader) {
    return reader->depth == 0 ||
           (reader->depth <= DEEPEST_IF && reader->branches[reader->depth - 1] == BRANCH_TAKEN);
}

static bool read_conditional(MakeReader *reader, char *line) {
    MakeVariables *const variables = &reader->makefile->variables;
    bool holds = true;
    variables->is_unsure = false;
    if (test_condition(variables, line, &holds)) {
        const Branch branch = !is_active(reader) ? BRANCH_OVER
                              : holds            ? BRANCH_TAKEN
                                                 : BRANCH_WAITING;
        if (reader->depth++ < DEEPEST_IF)
            reader->branches[reader->depth - 1] = branch;
    } else if (take_keyword(&line, "else")) {
        test_condition(variables, line, &holds);
        if (reader->depth > 0 && reader->depth <= DEEPEST_IF) {
            Branch *const branch = &reader->branches[reader->depth - 1];
            *branch = *branch != BRANCH_WAITING ? BRANCH_OVER : holds ? BRANCH_TAKEN : *branch;
        }
    } else if (take_keyword(&line, "endif")) {
        reader->depth -= reader->depth > 0;
    } else {
        return false;
    }
    if (reader->unsure_depth == 0 || reader->unsure_depth > reader->depth)
        reader->unsure_depth = variables->is_unsure ? reader->depth : 0;
    return true;
}

static void add_expanded_words(MakeVariables *variables, const char *text, Strings *words) {
    char *const expanded = variables_expand(variables, text);
    strings_add_words(words, expanded);
}

static void read_includes(MakeReader *reader, const char *line) {
    MakeVariables *const variables = &reader->makefile->variables;
    Strings names = {0};
    add_expanded_words(variables, line, &names);
    reader->includes++;
    for (size_t i = 0; i < names.count && reader->includes <= DEEPEST_INCLUDE; i++) {
        char *const path = path_join(variables->folder, names.items[i]);
        const bool is_wanted = reader->lines < MOST_LINES && !string_ends(path, ".d");
        FILE *const file = is_wanted && path_is_file(path) ? fopen(path, "rb") : NULL;
        if (file != NULL) {
            read_make_lines(reader, file, path, &(Error){0});
            fclose(file);
        }
    }
    reader->includes--;
}

/* If `line` sets a variable: ends it after the name, and returns the value. */
static char *split_assignment(char *line, char *sign) {
    char *const at = line + (find_unnested(line, ":=;") - line);
    char *const equals = at + strspn(at, ":");
    if (*equals != '=')
        return NULL;
    char *const start = at == equals && at > line && strchr("+?!", at[-1]) != NULL ? at - 1 : at;
    *sign = *start;
    *start = '\0';
    return trimmed(equals + 1);
}

static MakeRule *add_rule(Makefile *makefile, const char *target) {
    makefile->rules = xgrow(makefile->rules, makefile->rule_count, sizeof(MakeRule));
    MakeRule *const rule = &makefile->rules[makefile->rule_count++];
    *rule = (MakeRule){.target = xstrdup(target)};
    return rule;
}

/* `text` is what follows the targets: NEEDS, or PATTERN: NEEDS. Those after a | only set order. */
static void add_needs(MakeVariables *variables, MakeRule *rule, const char *text) {
    char *const all = variables_expand(variables, text), *stem = NULL;
    split_at(all, "|");
    const char *const after = split_at(all, ":");
    if (after == NULL) {
        strings_add_words(&rule->needs, all);
    } else if (pattern_fits(trimmed(all), rule->target, &stem)) {
        char *const needs = string_replace(after, "%", stem);
        strings_add_words(&rule->needs, needs);
    }
}

static char *without_modifiers(char *line) {
    while (take_keyword(&line, "export") || take_keyword(&line, "override")) {
    }
    return line;
}

static void read_rule(MakeReader *reader, char *line) {
    Makefile *const makefile = reader->makefile;
    char *rest = split_at(line, ":"), sign = '=';
    if (rest == NULL)
        return;
    rest = without_modifiers(trimmed(rest + (*rest == ':')));
    const char *const value = split_assignment(rest, &sign);
    const char *const recipe = value == NULL ? split_at(rest, ";") : NULL;
    Strings targets = {0};
    add_expanded_words(&makefile->variables, line, &targets);
    for (size_t i = 0; i < targets.count && makefile->rule_count < MOST_RULES; i++) {
        MakeRule *const rule = add_rule(makefile, targets.items[i]);
        if (value != NULL) {
            rule->variable = xstrdup(trimmed(rest));
            rule->sign = sign;
            rule->value = xstrdup(value);
        } else {
            add_needs(&makefile->variables, rule, rest);
        }
        if (recipe != NULL)
            strings_add(&rule->recipe, recipe);
    }
    reader->open_to = value == NULL ? makefile->rule_count : reader->open_from;
}

static void read_statement(MakeReader *reader, char *line) {
    Makefile *const makefile = reader->makefile;
    MakeVariables *const variables = &makefile->variables;
    if (*line == '\t' && reader->open_from < reader->open_to) {
        for (size_t i = reader->open_from; is_active(reader) && i < reader->open_to; i++) {
            variables->work += strlen(line);
            if (!variables_are_spent(variables))
                strings_add(&makefile->rules[i].recipe, line + 1);
        }
        return;
    }
    line[strcspn(line, "#")] = '\0';
    line = without_modifiers(trimmed(line));
    if (*line == '\0' || read_conditional(reader, line))
        return;
    char sign = '=';
    const char *const value = split_assignment(line, &sign);
    const char *const name = value != NULL ? trimmed(variables_expand(variables, line)) : NULL;
    if (is_active(reader))
        reader->open_from = reader->open_to = makefile->rule_count;
    if (value != NULL) {
        if (is_active(reader))
            variables_set(variables, name, sign, value);
        if (reader->unsure_depth > 0)
            variables_doubt(variables, name);
    } else if (!is_active(reader)) {
        return;
    } else if (take_keyword(&line, "include") || take_keyword(&line, "-include")) {
        read_includes(reader, line);
    } else {
        read_rule(reader, line);
    }
}

static bool read_make_lines(MakeReader *reader, FILE *file, const char *path, Error *error) {
    Lines *const lines = lines_open(file, path, error);
    Text statement = {0};
    for (const char *line; (line = lines_next(lines)) != NULL;) {
        const bool continues = string_ends(line, "\\");
        text_add(&statement, "%.*s ", (int)strlen(line) - continues, line);
        if (++reader->lines > MOST_LINES || variables_are_spent(&reader->makefile->variables))
            lines_write_error(lines, "it is too long or too involved to read");
        if (!continues) {
            read_statement(reader, statement.data);
            text_free(&statement);
        }
    }
    if (statement.data != NULL)
        read_statement(reader, statement.data);
    const bool ok = !lines_failed(lines);
    lines_close(lines);
    return ok;
}

bool makefile_read_stream(Makefile *makefile, FILE *file, const char *path, Error *error) {
    *makefile = (Makefile){.variables.folder = path_folder(path)};
    variables_set(&makefile->variables, "CC", '=', "cc");
    variables_set(&makefile->variables, "COMPILE.c", '=',
                  "$(CC) $(CFLAGS) $(CPPFLAGS) $(TARGET_ARCH) -c");
    return read_make_lines(&(MakeReader){.makefile = makefile}, file, path, error);
}

bool makefile_read(Makefile *makefile, const char *path, Error *error) {
    FILE *const file = file_open(path, error);
    const bool ok = file != NULL && makefile_read_stream(makefile, file, path, error);
    if (file != NULL)
        fclose(file);
    return ok;
}
