/* Follows a Makefile's rules as make would, and notes each C file on the way. */
#include <string.h>

#include "rules/handout/makefile.h"
#include "sys/files.h"

enum { DEEPEST_TARGET = 8, MOST_UNITS = 2000 };

static const char built_in_recipe[] = "$(COMPILE.c) -o $@ $<";

/* How one target is made. */
typedef struct {
    Strings needs;
    const Strings *recipe; /* NULL for make's own */
    char *stem;            /* NULL unless a pattern rule makes it */
} Plan;

static bool exists_in(const Makefile *makefile, const char *name) {
    char *const path = path_join(makefile->variables.folder, name);
    return path_is_file(path);
}

static void try_pattern_rule(const Makefile *makefile, const MakeRule *rule, const char *target,
                             Plan *plan) {
    char *stem = NULL;
    if (rule->recipe.count == 0 || rule->needs.count == 0 || strchr(rule->target, '%') == NULL ||
        !pattern_fits(rule->target, target, &stem))
        return;
    char *const first = string_replace(rule->needs.items[0], "%", stem);
    if (string_ends(first, ".o") || exists_in(makefile, first)) {
        Strings needs = {0};
        strings_add(&needs, first);
        for (size_t i = 1; i < rule->needs.count; i++) {
            char *const need = string_replace(rule->needs.items[i], "%", stem);
            strings_add(&needs, need);
        }
        strings_add_all(&needs, &plan->needs);
        *plan = (Plan){needs, &rule->recipe, xstrdup(stem)};
    }
}

static Plan plan_for(const Makefile *makefile, const char *target) {
    Plan plan = {0};
    for (size_t i = 0; i < makefile->rule_count; i++) {
        const MakeRule *const rule = &makefile->rules[i];
        if (!string_is(rule->target, target))
            continue;
        strings_add_all(&plan.needs, &rule->needs);
        plan.recipe = rule->recipe.count > 0 ? &rule->recipe : plan.recipe;
    }
    for (size_t i = 0; plan.recipe == NULL && i < makefile->rule_count; i++)
        try_pattern_rule(makefile, &makefile->rules[i], target, &plan);
    if (plan.recipe == NULL && string_ends(target, ".o")) {
        strings_free(&plan.needs);
        strings_addf(&plan.needs, "%.*sc", (int)strlen(target) - 1, target);
    }
    return plan;
}

static void set_automatic_variables(MakeVariables *variables, const char *target,
                                    const Plan *plan) {
    Text all = {0};
    for (size_t i = 0; i < plan->needs.count; i++)
        text_add(&all, "%s ", plan->needs.items[i]);
    variables_set(variables, "@", '=', target);
    variables_set(variables, "^", '=', text_string(&all));
    variables_set(variables, "<", '=', plan->needs.count > 0 ? plan->needs.items[0] : "");
    variables_set(variables, "*", '=', plan->stem != NULL ? plan->stem : "");
}

/* Adds a unit for each C file that this line of a recipe compiles. */
static void add_compiled(Units *units, Makefile *makefile, const char *line, const char *program) {
    MakeVariables *const variables = &makefile->variables;
    variables->is_unsure = false;
    char *const command = variables_expand(variables, line);
    Strings words = {0};
    strings_add_words(&words, command);
    const bool compiles = strings_have(&words, "-c") || strings_have(&words, "-o");
    for (size_t i = 1; compiles && i < words.count && units->count < MOST_UNITS; i++) {
        const char *const name = words.items[i] + (string_starts(words.items[i], "./") ? 2 : 0);
        variables->work += words.count;
        if (!string_ends(name, ".c") || variables_are_spent(variables) ||
            !exists_in(makefile, name))
            continue;
        units->items = xgrow(units->items, units->count, sizeof(Unit));
        Unit *const unit = &units->items[units->count++];
        *unit = (Unit){xstrdup(name), xstrdup(program), {0}, variables->is_unsure};
        strings_add_all(&unit->command, &words);
    }
}

static void follow(Units *units, Makefile *makefile, const char *target, const char *program,
                   size_t depth) {
    MakeVariables *const variables = &makefile->variables;
    variables->work += makefile->rule_count + 16;
    if (depth > DEEPEST_TARGET || variables_are_spent(variables) || string_ends(target, ".c") ||
        string_ends(target, ".h"))
        return;
    const size_t outer = variables->count;
    for (size_t i = 0; i < makefile->rule_count; i++) {
        const MakeRule *const rule = &makefile->rules[i];
        if (rule->variable != NULL && pattern_fits(rule->target, target, NULL))
            variables_set(variables, rule->variable, rule->sign, rule->value);
    }
    Plan plan = plan_for(makefile, target);
    const bool is_object = string_ends(target, ".o");
    program = is_object ? program : target;
    for (size_t i = 0; i < plan.needs.count; i++)
        follow(units, makefile, plan.needs.items[i], program, depth + 1);
    set_automatic_variables(variables, target, &plan);
    for (size_t i = 0; plan.recipe != NULL && i < plan.recipe->count; i++)
        add_compiled(units, makefile, plan.recipe->items[i], program);
    if (plan.recipe == NULL && is_object)
        add_compiled(units, makefile, built_in_recipe, program);
    variables->count = outer;
}

void units_add_all(Units *units, Makefile *makefile) {
    Strings goals = {0};
    for (size_t i = 0; i < makefile->rule_count; i++) {
        const char *const target = makefile->rules[i].target;
        if (makefile->rules[i].variable == NULL && *target != '.' && strchr(target, '%') == NULL &&
            !string_ends(target, ".o") && !strings_have(&goals, target))
            strings_add(&goals, target);
    }
    for (size_t i = 0; i < goals.count; i++)
        follow(units, makefile, goals.items[i], "", 0);
}

void units_add_file(Units *units, Makefile *makefile, const char *source) {
    char *const object = string_format("%.*so", (int)strlen(source) - 1, source);
    follow(units, makefile, object, "", 0);
}
