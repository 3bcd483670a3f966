#include "cli/handout.h"

#include "allocator/allocator.h"
#include "sys/files.h"
#include "sys/quote.h"

Handout *chosen_handout(const Args *args) {
    static Handout handout;
    const char *const folder = args_value(args, "--handout", NULL);
    Error error;
    if (folder != NULL && handout.folder == NULL &&
        !handout_open(&handout, folder, args_value(args, "--allocator", NULL), &error))
        fatal("%s", error.text);
    return folder != NULL ? &handout : NULL;
}

void suggest_handout(const Args *args) {
    const char *const named = args_value(args, "--allocator", NULL);
    const char *const source = named != NULL ? named : "mm.c";
    char *const folder = path_folder(source);
    if (!args_have(args, "--handout") && string_ends(source, ".c") && path_is_file(source) &&
        handout_is_in(folder)) {
        Text word = {0};
        quote_shell(&word, folder);
        note("there is a course's handout beside %s; --handout %s runs it as that course does",
             path_name(source), text_string(&word));
    }
}
