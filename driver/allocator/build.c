#include "allocator/build.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "allocator/probe.h"
#include "base/cleanup.h"
#include "base/files.h"
#include "base/quote.h"
#include "host/home.h"
#include "platform/platform.h"

#ifndef HEAPLAB_CC
#define HEAPLAB_CC "cc"
#endif

static const char *setting(const char *name) {
    const char *const value = getenv(name);
    return value != NULL && value[strspn(value, " \t")] != '\0' ? value : NULL;
}

static bool is_installed(const char *command) {
    Strings words = {0};
    strings_add_words(&words, command);
    char *const path = words.count > 0 ? path_of_program(words.items[0]) : NULL;
    const bool found = path != NULL;
    free(path);
    strings_free(&words);
    return found;
}

static const char *usual_compiler(void) {
    static const char *const choices[] = {HEAPLAB_CC, "cc", "gcc", "clang"};
    const char *const chosen = setting("CC");
    if (chosen != NULL && !is_installed(chosen))
        fatal("CC is '%s', but there is no such compiler", chosen);
    for (size_t i = 0; chosen == NULL && i < COUNT_OF(choices); i++)
        if (is_installed(choices[i]))
            return choices[i];
    if (chosen == NULL)
        fatal("building an allocator needs a C compiler; install gcc or clang, or set CC");
    return chosen;
}

static void use_compiler(Build *build, const char *compiler) {
    const BuildOptions *const options = &build->options;
    strings_free(&build->compiler);
    strings_add_words(&build->compiler, compiler);
    if (options->m32)
        strings_add_words(&build->compiler, platform_m32_flags());
    if (options->sanitize)
        /* Many sound files keep a pointer at a multiple of 4. */
        strings_add_words(
            &build->compiler,
            "-fsanitize=address,undefined -fno-sanitize=alignment -DHEAPLAB_SANITIZE");
    if (options->extra != NULL)
        strings_add_words(&build->compiler, options->extra);
}

static void add_user_flags(Strings *arguments) {
    if (setting("CFLAGS") != NULL)
        strings_add_words(arguments, setting("CFLAGS"));
}

bool build_is_plain(const Build *build) {
    Strings plain = {0};
    strings_add_words(&plain, HEAPLAB_CC);
    strings_add_words(&plain, build->options.m32 ? platform_m32_flags() : "");
    bool same = plain.count == build->compiler.count;
    for (size_t i = 0; same && i < plain.count; i++)
        same = string_is(plain.items[i], build->compiler.items[i]);
    strings_free(&plain);
    return same && (setting("CFLAGS") == NULL || strstr(setting("CFLAGS"), "-m") == NULL);
}

static const char *const our_headers[] = {"memlib.h", "mm.h", "config.h"};

/* The compiler's words, with each header in the mirror named as the file that it stands for. */
static char *with_real_headers(const Build *build, const char *words) {
    char *result = xstrdup(words);
    for (size_t i = 0; build->mirror != NULL && i < COUNT_OF(our_headers); i++) {
        char *const link = path_join(build->mirror, our_headers[i]), *const old = result;
        char *const real = realpath(link, NULL);
        result = string_replace(old, link, real != NULL ? path_for_user(real) : link);
        free(link), free(real), free(old);
    }
    return result;
}

bool build_run(Build *build, const Strings *arguments) {
    Strings argv = {0}, environment = {0};
    strings_add_all(&argv, &build->compiler);
    strings_add_all(&argv, arguments);
    /* The compiler's own temporary files go when ours do, even if it is killed. */
    char *const name = scratch_path(""), *const scratch = path_folder(name);
    strings_addf(&environment, "TMPDIR=%s", scratch);
    strings_add(&environment, "LC_ALL=C");
    Finished finished = process_run(
        (Launch){.argv = &argv, .environment = &environment, .limits = build->options.limits});
    char *const folder = path_folder(build->source != NULL ? build->source : "");
    char *const named = with_real_headers(build, text_string(&finished.output));
    char *const words = string_replace(named, build->mirror != NULL ? build->mirror : "", folder);
    text_add(&build->log, "%s", words);
    if (finished.timed_out)
        text_add(&build->log, "the compiler was stopped after %g s\n",
                 build->options.limits.seconds);
    free(words), free(named), free(folder), free(scratch), free(name);
    text_free(&finished.output);
    strings_free(&environment);
    strings_free(&argv);
    return finished.ok;
}

static bool links_a_program(Build *build) {
    char *const made = home_path("build/runner-m32.o");
    const bool known = build->options.m32 && build_is_plain(build) && path_is_file(made);
    free(made);
    if (known)
        return true;
    static const char program[] = "#include <errno.h>\nint main(void) { return errno; }\n";
    char *const source = scratch_path("try.c");
    Strings arguments = {0};
    strings_add(&arguments, source);
    strings_addf(&arguments, "-o%s.out", source);
    Error error;
    if (!file_write(source, program, strlen(program), &error))
        fatal("%s", error.text);
    const bool ok = build_run(build, &arguments);
    strings_free(&arguments);
    free(source);
    return ok;
}

bool build_is_possible(const BuildOptions *options) {
    Build build = {.options = *options};
    use_compiler(&build, usual_compiler());
    const bool ok = links_a_program(&build);
    build_free(&build);
    return ok;
}

void build_start(Build *build, const BuildOptions *options) {
    *build = (Build){.options = *options};
    use_compiler(build, usual_compiler());
    if ((options->m32 || options->sanitize) && !links_a_program(build))
        fatal("%s cannot build %s:\n%s", build->compiler.items[0],
              options->m32 ? "32-bit programs; --m32 needs gcc-multilib (Debian) on x86"
                           : "with sanitizers; --sanitize needs libasan and libubsan (Debian: "
                             "they come with gcc; libclang-rt-dev for clang)",
              text_string(&build->log));
}

/* A quoted #include looks beside the including file first, and no flag stops that. So the source is
 * compiled from a folder of links, in which the handout's headers are ours. `their_headers` keeps
 * the user's mm.h and config.h, for a file that needs something it added to them. */
static void make_mirror(Build *build, const char *folder, bool their_headers) {
    free(build->mirror);
    build->mirror = scratch_path("source");
    mkdir(build->mirror, 0700);
    Strings targets = {0}, names = {0};
    for (size_t i = 0; i < (their_headers ? 1 : COUNT_OF(our_headers)); i++)
        strings_addf(&targets, "%s/%s", home_folder(), our_headers[i]);
    strings_addf(&targets, "%s/%s", folder, path_name(build->source));
    folder_list(folder, &names, &(Error){0});
    for (size_t i = 0; i < names.count; i++)
        strings_addf(&targets, "%s/%s", folder, names.items[i]);
    /* A file that includes memlib.c gets its declarations. */
    char *const memlib = path_join(build->mirror, "memlib.c");
    if (symlink(targets.items[0], memlib) != 0)
        fatal("cannot write to the temporary folder %s; set TMPDIR", build->mirror);
    free(memlib);
    for (size_t i = 0; i < targets.count; i++) {
        char *const link = path_join(build->mirror, path_name(targets.items[i]));
        if (symlink(targets.items[i], link) != 0 && i == 0)
            fatal("cannot write to the temporary folder %s; set TMPDIR", build->mirror);
        free(link);
    }
    strings_free(&targets);
    strings_free(&names);
}

static char *real_folder(const Build *build) {
    char *const folder = path_folder(build->source);
    char *const real = realpath(folder, NULL);
    if (real == NULL)
        return folder;
    free(folder);
    return real;
}

static bool compile(Build *build, Strings *arguments, const char *file, Strings *objects) {
    char *const object = scratch_path("code.o");
    strings_addf(arguments, "-I%s", home_folder());
    strings_add_words(arguments, "-x c -c");
    strings_add(arguments, file);
    strings_addf(arguments, "-o%s", object);
    const bool ok = build_run(build, arguments);
    if (ok)
        strings_add(objects, object);
    free(object);
    strings_free(arguments);
    return ok;
}

/* `name` is a file in the user's folder. */
static bool compile_theirs(Build *build, const char *name) {
    char *const folder = real_folder(build), *const file = path_join(build->mirror, name);
    Strings arguments = {0};
    strings_add_all(&arguments, &build->flags);
    add_user_flags(&arguments);
    if (build->options.debug || build->options.sanitize)
        strings_add_words(&arguments, "-O0 -gdwarf-4");
    if (strchr(folder, '=') == NULL)
        strings_addf(&arguments, "-ffile-prefix-map=%s=%s", build->mirror, folder);
    strings_addf(&arguments, "-I%s", build->mirror);
    strings_addf(&arguments, "-idirafter%s", folder); /* for "../header.h" */
    strings_addf(&arguments, "-idirafter%s/driver/allocator/compat", home_folder());
    const bool ok = compile(build, &arguments, file, &build->objects);
    free(file), free(folder);
    return ok;
}

static bool probe_file(const char *path, unsigned alignment, Probe *probe, Error *error) {
    Text source = {0};
    const bool ok = file_read(path, SOURCE_LIMIT, &source, error);
    *probe = probe_source(text_string(&source), alignment);
    text_free(&source);
    return ok;
}

/* One attempt. Of the failed ones, `best` keeps the shortest log: it is nearest to the real bug. */
static bool attempt(Build *build, const char *folder, bool their_headers, Text *best) {
    text_free(&build->log);
    make_mirror(build, folder, their_headers);
    if (compile_theirs(build, path_name(build->source)))
        return true;
    if (best != NULL && (best->data == NULL || build->log.length < best->length * 3 / 4)) {
        text_free(best);
        text_add(best, "%s", text_string(&build->log));
    }
    return false;
}

static bool has_own_headers(const char *folder) {
    char *const header = path_join(folder, "mm.h"), *const config = path_join(folder, "config.h");
    const bool has =
        (path_is_file(header) || path_is_file(config)) && !path_is_same(folder, home_folder());
    free(header), free(config);
    return has;
}

bool build_compile(Build *build, const char *source) {
    Probe probe;
    Error error;
    build->source = xstrdup(source);
    if (!probe_file(source, build->options.alignment, &probe, &error)) {
        text_add(&build->log, "%s\n", error.text);
        return false;
    }
    strings_add_words(&build->flags, allocator_flags);
    strings_add_words(&build->flags, probe.flags);
    char *const folder = real_folder(build);
    Text best = {0};
    const double start = clock_seconds();
    bool ok = attempt(build, folder, false, &best);
    /* What ran into a limit would only do so again. */
    const double seconds = build->options.limits.seconds;
    const bool retry = (seconds == 0 || clock_seconds() - start < seconds / 4) &&
                       strstr(text_string(&best), "out of memory") == NULL;
    if (!ok && retry && has_own_headers(folder))
        ok = attempt(build, folder, true, &best);
    if (!ok && retry && setting("CC") == NULL && is_installed("clang")) {
        use_compiler(build, "clang");
        ok = attempt(build, folder, false, NULL);
        if (!ok)
            use_compiler(build, usual_compiler());
    }
    if (!ok) {
        text_free(&build->log);
        text_add(&build->log, "%s", text_string(&best));
    }
    text_free(&best);
    free(folder);
    return ok;
}

bool build_compile_ours(Build *build, const char *file, Strings *objects) {
    Strings arguments = {0};
    for (size_t i = 0; i < build->flags.count; i++)
        if (string_starts(build->flags.items[i], "-DHEAPLAB_") ||
            string_starts(build->flags.items[i], "-DALIGNMENT"))
            strings_add(&arguments, build->flags.items[i]);
    add_user_flags(&arguments);
    strings_add_words(&arguments, "-std=c11 -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700 -O2 -g -w");
    strings_addf(&arguments, "-I%s/driver", home_folder());
    char *const path = home_path("%s", file);
    const bool ok = compile(build, &arguments, path, objects);
    free(path);
    return ok;
}

/* Compiles the C files beside the source that are no programs and no part of an old handout. */
static bool add_helpers(Build *build) {
    static const char handout[] = " clock.c fcyc.c fsecs.c ftimer.c stree.c driverlib.c csapp.c ";
    const size_t before = build->objects.count;
    Strings names = {0};
    folder_list(build->mirror, &names, &(Error){0});
    for (size_t i = 0, tried = 0; i < names.count && tried < 16; i++) {
        const char *const name = names.items[i];
        char *const path = path_join(build->mirror, name), *const word =
                                                               string_format(" %s ", name);
        Probe probe;
        if (string_ends(name, ".c") && !string_is(name, path_name(build->source)) &&
            strstr(handout, word) == NULL && path_is_file(path) &&
            probe_file(path, build->options.alignment, &probe, &(Error){0}) && !probe.is_program) {
            compile_theirs(build, name);
            tried++;
        }
        free(word), free(path);
    }
    strings_free(&names);
    return build->objects.count > before;
}

static bool link_once(Build *build, const Strings *before, const Strings *after,
                      const char *output) {
    Strings arguments = {0};
    add_user_flags(&arguments);
    strings_add_all(&arguments, before);
    strings_add_all(&arguments, &build->objects);
    strings_add_all(&arguments, after);
    strings_addf(&arguments, "-o%s", output);
    const bool ok = build_run(build, &arguments);
    strings_free(&arguments);
    return ok;
}

bool build_link(Build *build, const Strings *before, const Strings *after, const char *output) {
    const size_t said = build->log.length;
    if (link_once(build, before, after, output))
        return true;
    const size_t complained = build->log.length;
    if (build->mirror == NULL || build->options.is_alone || !add_helpers(build))
        return false;
    const bool ok = link_once(build, before, after, output);
    Text log = {0};
    text_add_bytes(&log, build->log.data, ok ? said : 0);
    text_add(&log, "%s", ok ? "" : text_string(&build->log) + complained);
    text_free(&build->log);
    build->log = log;
    return ok;
}

char *build_command(const Build *build) {
    Strings words = {0};
    Text command = {0};
    strings_add_all(&words, &build->compiler);
    strings_add_all(&words, &build->flags);
    add_user_flags(&words);
    for (size_t i = 0; i < words.count; i++) {
        text_add(&command, "%s", i > 0 ? " " : "");
        quote_shell(&command, words.items[i]);
    }
    strings_free(&words);
    return text_take(&command);
}

void build_free(Build *build) {
    free(build->source);
    free(build->mirror);
    strings_free(&build->compiler);
    strings_free(&build->flags);
    strings_free(&build->objects);
    text_free(&build->log);
}
