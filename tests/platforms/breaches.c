/* Prints what strict code rules say of the object files that are named. */
#include <stdio.h>

#include "rules/code.h"

int main(int argc, char **argv) {
    static char *calls[] = {"fprintf", "abort", NULL};
    const Rules rules = {.max_globals = 8, .allowed_calls = {calls, 2}};
    Strings breaches = {0};
    const CodeFacts facts = code_read_files(&rules, &(Strings){argv + 1, (size_t)argc - 1});
    code_check_globals(&rules, &facts, &breaches);
    for (size_t i = 0; i < facts.forbidden.count; i++)
        strings_addf(&breaches, "calls %s, which is forbidden",
                     code_source_name(facts.forbidden.items[i]));
    for (size_t i = 0; i < breaches.count; i++)
        puts(breaches.items[i]);
    return facts.is_readable ? 0 : 1;
}
