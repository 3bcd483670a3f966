/* Prints what strict code rules say of the object files that are named. */
#include <stdio.h>

#include "rules/code.h"

int main(int argc, char **argv) {
    static char *calls[] = {"fprintf", "abort", NULL};
    const Rules rules = {.max_globals = 8, .allowed_calls = {calls, 2}};
    Strings breaches = {0};
    const bool readable =
        code_check_files(&rules, &(Strings){argv + 1, (size_t)argc - 1}, &breaches);
    for (size_t i = 0; i < breaches.count; i++)
        puts(breaches.items[i]);
    return readable ? 0 : 1;
}
