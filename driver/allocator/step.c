#include "allocator/step.h"

#include <stdlib.h>

#include "sys/cleanup.h"
#include "sys/compiler.h"
#include "sys/files.h"

enum { DEPENDENCY_LIMIT = 1 << 20 };

void step_add_extra_flags(const Build *build, Strings *arguments) {
    strings_add_words(arguments, build->options.extra != NULL ? build->options.extra : "");
}

bool step_finish(const Build *build, Finished finished, Product *product) {
    product->log = finished.output;
    if (finished.timed_out)
        text_add(&product->log, "the compiler was stopped after %g s\n",
                 build->options.limits.seconds);
    return finished.ok;
}

bool step_run(const Build *build, Strings *arguments, const char *name, Product *product) {
    *product = (Product){.path = scratch_path(name)};
    strings_add(arguments, "-o");
    strings_add(arguments, product->path);
    return step_finish(build, compiler_run(&build->compiler, arguments, build->options.limits),
                       product);
}

bool step_compile(const Build *build, Strings *arguments, const char *file, const char *list,
                  Product *product) {
    strings_add(arguments, "-c");
    compiler_add_files(arguments, file, list);
    return step_run(build, arguments, "code.o", product);
}

void step_add_reads(const char *list, const FolderCopy *copy, Strings *reads) {
    Text text = {0};
    Strings named = {0};
    if (file_read(list, DEPENDENCY_LIMIT, &text, &(Error){0}))
        compiler_parse_dependencies(text_string(&text), &named);
    for (size_t i = 0; i < named.count; i++) {
        const char *const name = named.items[i];
        const char *const real = *name != '/'   ? realpath(name, NULL)
                                 : copy != NULL ? copy_original(copy, name)
                                                : name;
        if (real != NULL)
            strings_add(reads, real);
    }
}

bool step_take(Build *build, bool ok, Product *product, Strings *products) {
    text_add(&build->log, "%s", text_string(&product->log));
    if (ok)
        strings_add(products, product->path);
    return ok;
}
