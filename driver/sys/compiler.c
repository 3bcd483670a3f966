#include "sys/compiler.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "sys/cache.h"
#include "sys/cleanup.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/os/platform.h"

/* What `make` was given. */
#ifndef HEAPLAB_CC
#define HEAPLAB_CC "cc"
#define HEAPLAB_CFLAGS ""
#define HEAPLAB_LDFLAGS ""
#endif

static const Limits trial_limits = {.seconds = 60};

static const char *setting(const char *name) {
    const char *const value = getenv(name);
    return value != NULL && value[strspn(value, " \t")] != '\0' ? value : NULL;
}

static bool is_installed(const char *command) {
    Strings words = {0};
    strings_add_words(&words, command);
    char *const path = words.count > 0 ? path_of_program(words.items[0]) : NULL;
    return path != NULL;
}

const char *compiler_usual(void) {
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

const char *compiler_second(void) {
    return setting("CC") == NULL && !string_is(compiler_usual(), "clang") && is_installed("clang")
               ? "clang"
               : NULL;
}

void compiler_add_user_flags(Strings *flags, bool is_in_our_tree) {
    const char *const chosen = setting("CFLAGS");
    if (chosen != NULL || is_in_our_tree)
        strings_add_words(flags, chosen != NULL ? chosen : HEAPLAB_CFLAGS);
}

bool compiler_flag_chooses_machine(const char *flag) {
    return string_starts(flag, "-m") || string_starts(flag, "--target=") ||
           string_starts(flag, "--sysroot=");
}

void compiler_add_link_flags(Strings *flags) {
    strings_add_words(flags, HEAPLAB_LDFLAGS);
}

static void insist_on_own_end(const char *compiler, const Finished *finished) {
    enum { SHELL_SIGNALS = 128 }; /* a wrapper script adds this to its child's signal */
    const int status = finished->status;
    if (status == -1)
        fatal("%.*s", (int)strcspn(finished->output.data, "\n"), finished->output.data);
    const int ending = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status) - SHELL_SIGNALS;
    if (!finished->timed_out && (ending == SIGKILL || ending == SIGTERM || ending == SIGHUP))
        fatal("%s was killed by signal %d", compiler, ending);
}

Finished compiler_run(const Strings *compiler, const Strings *arguments, Limits limits) {
    return compiler_run_into(compiler, arguments, limits, 0);
}

Finished compiler_run_into(const Strings *compiler, const Strings *arguments, Limits limits,
                           int output) {
    Strings argv = {0}, environment = {0};
    strings_add_all(&argv, compiler);
    strings_add_all(&argv, arguments);
    /* The compiler's own temporary files go when ours do, even if it is killed. */
    char *const name = scratch_path(""), *const scratch = path_folder(name);
    strings_addf(&environment, "TMPDIR=%s", scratch);
    strings_add(&environment, "LC_ALL=C");
    const Finished finished = process_run(
        (Launch){.argv = &argv, .environment = &environment, .limits = limits, .fds = {0, output}});
    insist_on_own_end(compiler->items[0], &finished);
    return finished;
}

typedef struct {
    uint64_t command, digest;
    bool is_for_apple;
} Identity;

static char *answer_to(const Strings *compiler, const char *flag) {
    Strings question = {0};
    strings_add(&question, flag);
    Finished answer = compiler_run(compiler, &question, trial_limits);
    return text_take(&answer.output);
}

/* A wrapper script stays the same when the compiler behind it changes, so the version counts. */
static Identity identify(const Strings *compiler) {
    static const char *const variables[] = {"CPATH", "C_INCLUDE_PATH", "LIBRARY_PATH",
                                            "GCC_EXEC_PREFIX", "SDKROOT"};
    char *const version = answer_to(compiler, "--version");
    const char *const target = strstr(version, "Target: "); /* gcc does not say */
    char *const machine = target != NULL ? string_format("%.*s", (int)strcspn(target, "\n"), target)
                                         : answer_to(compiler, "-dumpmachine");
    Identity identity = {.command = digest_strings(0, compiler),
                         .is_for_apple = strstr(machine, "apple") || strstr(machine, "macos")};
    identity.digest = digest_string(identity.command, version);
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        identity.digest = digest_string(identity.digest, getenv(variables[i]));
    for (size_t i = 0; i < compiler->count; i++) {
        char *const program = path_of_program(compiler->items[i]);
        if (program != NULL)
            identity.digest = digest_string(identity.digest + platform_modified(program), program);
    }
    return identity;
}

static Identity identity_of(const Strings *compiler) {
    static Identity *known;
    static size_t count;
    const uint64_t command = digest_strings(0, compiler);
    for (size_t i = 0; i < count; i++)
        if (known[i].command == command)
            return known[i];
    known = xgrow(known, count, sizeof *known);
    known[count] = identify(compiler);
    return known[count++];
}

uint64_t compiler_digest(const Strings *compiler) {
    return identity_of(compiler).digest;
}

bool compiler_is_for_apple(const Strings *compiler) {
    return identity_of(compiler).is_for_apple;
}

static bool compiles_with(const Strings *compiler, const char *flags, const char *object) {
    static const char program[] = "int nothing(void);\n";
    char *const source = scratch_path("trial.c");
    Strings arguments = {0};
    strings_add_words(&arguments, flags);
    strings_add(&arguments, "-c");
    strings_add(&arguments, source);
    strings_addf(&arguments, "-o%s", object);
    Error error;
    if (!file_write(source, program, strlen(program), &error))
        fatal("%s", error.text);
    Finished finished = compiler_run(compiler, &arguments, trial_limits);
    /* clang only warns of a flag that it does not know, and would do so on every file. */
    return finished.ok && strstr(text_string(&finished.output), "unknown") == NULL;
}

void compiler_add_known_flags(const Strings *compiler, const char *wanted, Strings *flags) {
    const uint64_t key = digest_string(compiler_digest(compiler), wanted);
    Product known;
    if (!cache_find(CACHE_OURS, key, &known)) {
        Strings each = {0};
        strings_add_words(&each, wanted);
        known.path = scratch_path("trial.o");
        const bool knows_all = compiles_with(compiler, wanted, known.path);
        for (size_t i = 0; i < each.count; i++)
            if (knows_all || compiles_with(compiler, each.items[i], known.path))
                text_add(&known.log, "%s ", each.items[i]);
        /* A compiler that fails without any flag has said nothing about these. */
        if (knows_all || compiles_with(compiler, "", known.path))
            cache_keep(CACHE_OURS, key, &known, 0);
    }
    strings_add_words(flags, text_string(&known.log));
}

static Finished link_text(const Strings *compiler, const char *text, Limits limits,
                          const char *program) {
    char *const source = scratch_path("try.c");
    Error error;
    if (!file_write(source, text, strlen(text), &error))
        fatal("%s", error.text);
    Strings arguments = {0};
    strings_add(&arguments, source);
    strings_addf(&arguments, "-o%s", program);
    return compiler_run(compiler, &arguments, limits);
}

bool compiler_can_link(const Strings *compiler, Error *error) {
    static const char text[] = "#include <errno.h>\nint main(void) { return errno; }\n";
    const uint64_t key = digest_string(compiler_digest(compiler), text);
    Product program;
    if (cache_find(CACHE_OURS, key, &program))
        return true;
    program = (Product){.path = scratch_path("try")};
    const Finished finished = link_text(compiler, text, (Limits){0}, program.path);
    if (!finished.ok)
        return error_set(error, "%s", text_string(&finished.output));
    cache_keep(CACHE_OURS, key, &program, 0);
    return true;
}

bool compiler_can_link_32_bits(void) {
    Strings compiler = {0};
    strings_add_words(&compiler, compiler_usual());
    strings_add_words(&compiler, platform_m32_flags());
    return compiler_can_link(&compiler, &(Error){0});
}

bool compiler_links_now(const Strings *compiler, Limits limits) {
    /* This needs more room on the disk than a runner does. */
    static const char text[] = "#include <errno.h>\nchar room[1 << 20] = {1};\n"
                               "int main(void) { return room[errno]; }\n";
    limits.seconds = 0;
    return link_text(compiler, text, limits, scratch_path("try")).ok;
}

/* With -v, gcc and clang list the folders between these lines, each after a blank. */
static void ask_for_folders(const Strings *compiler, Product *answer) {
    static const char first[] = "#include <...> search starts here:\n",
                      last[] = "End of search list.";
    Strings arguments = {0};
    answer->path = scratch_path("nothing.i");
    strings_add_words(&arguments, "-x c -E -v /dev/null -o");
    strings_add(&arguments, answer->path);
    Finished finished = compiler_run(compiler, &arguments, trial_limits);
    const char *start = strstr(text_string(&finished.output), first);
    const char *const end = start != NULL ? strstr(start, last) : NULL;
    if (!finished.ok || end == NULL)
        fatal("%s does not say where its headers are:\n%s", compiler->items[0],
              text_string(&finished.output));
    start += strlen(first);
    text_add_bytes(&answer->log, start, (size_t)(end - start));
}

void compiler_add_own_folders(const Strings *compiler, Strings *folders) {
    const uint64_t key = digest_string(compiler_digest(compiler), "-E -v");
    Product answer;
    if (!cache_find(CACHE_OURS, key, &answer)) {
        ask_for_folders(compiler, &answer);
        cache_keep(CACHE_OURS, key, &answer, 0);
    }
    for (const char *line = text_string(&answer.log); *line != '\0';) {
        line += strspn(line, " \n");
        char *const name = string_format("%.*s", (int)strcspn(line, "\n"), line);
        char *const real = realpath(name, NULL);
        if (real != NULL)
            strings_add(folders, real);
        line += strlen(name);
    }
}

void compiler_add_files(Strings *arguments, const char *source, const char *list) {
    strings_add_words(arguments, "-x c -MD -MT code -MF");
    strings_add(arguments, list);
    strings_add(arguments, source);
}

void compiler_parse_dependencies(const char *text, Strings *files) {
    const char *c = strstr(text, ": ");
    Text name = {0};
    for (c = c != NULL ? c + 2 : "\n";; c++) {
        const bool is_escape = (c[0] == '\\' && (c[1] == ' ' || c[1] == '#' || c[1] == '\t')) ||
                               (c[0] == '$' && c[1] == '$');
        const bool continues = c[0] == '\\' && c[1] == '\n';
        c += is_escape || continues;
        if (is_escape || strchr(" \n", *c) == NULL) {
            text_add_bytes(&name, c, 1);
            continue;
        }
        if (name.length > 0)
            strings_add(files, name.data);
        text_free(&name);
        if (*c != ' ' && !continues)
            return;
    }
}
