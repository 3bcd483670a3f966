#include "allocator/fence.h"

#include <ctype.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sys/cleanup.h"
#include "sys/compiler.h"
#include "sys/files.h"

enum { LIST_LIMIT = 16 << 20 };

static const char preprocessed_flag[] = "-xcpp-output"; /* zig cc lacks it */

/* A job under way. The working folder is the copy, so that a relative name means a file of the
 * hand-in, to the tools and to us alike. */
typedef struct {
    const FencedJob *job;
    FolderCopy copy; /* by its real path */
    Strings command; /* the compiler and its flags */
    Strings folders; /* the compiler's own */
    char *trespass;  /* the first file that it may not read, as the source names it */
} FencedRun;

static bool is_within_any(const char *path, const Strings *folders) {
    for (size_t i = 0; i < folders->count; i++)
        if (path_is_within(path, folders->items[i]))
            return true;
    return false;
}

static bool may_read(const FencedRun *run, const char *real) {
    const Fence *const fence = run->job->fence;
    if (path_is_within(real, run->copy.path)) { /* no link, so it is ours or was converted */
        const char *const original = copy_original(&run->copy, real);
        const char *const outer = original != NULL ? realpath(original, NULL) : NULL;
        return original == NULL || (outer != NULL && is_within_any(outer, &fence->open));
    }
    if (is_within_any(real, &fence->open) ||
        (run->job->stage == STAGE_TEXT && path_is_same(real, run->job->source)))
        return true;
    for (size_t i = 0; i < run->folders.count; i++) {
        bool ok = path_is_within(real, run->folders.items[i]);
        for (size_t k = 0; ok && k < fence->hidden.count; k++)
            ok = !path_is_within(real, fence->hidden.items[k]) ||
                 !path_is_within(fence->hidden.items[k], run->folders.items[i]);
        if (ok)
            return true;
    }
    return false;
}

/* A name that leads to no file, such as <built-in>, gives nothing away. */
static void check_name(FencedRun *run, const char *name) {
    char *const real = run->trespass == NULL ? realpath(name, NULL) : NULL;
    if (real != NULL && !path_is_folder(real) && !may_read(run, real))
        run->trespass = xstrdup(name);
    free(real);
}

/* False if the tool left no list. */
static bool check_list(FencedRun *run, const char *list) {
    Text text = {0};
    Strings names = {0};
    if (file_read(list, LIST_LIMIT, &text, &(Error){0}))
        compiler_parse_dependencies(text_string(&text), &names);
    for (size_t i = 0; i < names.count; i++)
        check_name(run, names.items[i]);
    return names.count > 0;
}

/* The name in a line such as `# 12 "mm.c" 2`; NULL for any other line. */
static char *name_in_marker(const char *line) {
    if (!string_starts(line, "# ") || !isdigit((unsigned char)line[2]) || !strchr(line, '"'))
        return NULL;
    Text name = {0};
    for (const char *c = strchr(line, '"') + 1; *c != '"' && *c != '\0'; c++) {
        char byte = *c;
        if (byte == '\\' && strspn(c + 1, "01234567") >= 3) {
            byte = (char)((c[1] - '0') << 6 | (c[2] - '0') << 3 | (c[3] - '0'));
            c += 3;
        } else if (byte == '\\' && c[1] != '\0') {
            c++;
            byte = (char)(*c == 'n' ? '\n' : *c == 't' ? '\t' : *c);
        }
        text_add_bytes(&name, &byte, 1);
    }
    return text_take(&name);
}

static void check_markers(FencedRun *run, const char *preprocessed) {
    Error error;
    FILE *const file = file_open(preprocessed, &error);
    if (file == NULL)
        fatal("%s", error.text);
    char *line = NULL;
    for (size_t room = 0; getline(&line, &room, file) > 0;) {
        char *const name = name_in_marker(line);
        if (name != NULL)
            check_name(run, name);
        free(name);
    }
    free(line);
    fclose(file);
}

/* A message that starts with "FILE:" goes on to quote that file. A pragma can hide a #line from
 * the preprocessor alone, so the markers may not have shown it. */
static void check_quoted(FencedRun *run, const char *messages) {
    for (const char *line = messages, *c = messages; *c != '\0'; c++) {
        if (*c == '\n')
            line = c + 1;
        if (*c != ':' || !isdigit((unsigned char)c[1]))
            continue;
        char *const name = string_format("%.*s", (int)(c - line), line);
        check_name(run, name);
        free(name);
    }
}

/* It goes to standard output, since a compiler that fails removes its -o file. */
static Finished preprocess(FencedRun *run, const char *path) {
    const int output = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (output < 0)
        fatal("cannot write the temporary file %s; set TMPDIR", path);
    Strings arguments = {0};
    strings_add_words(&arguments, "-E");
    compiler_add_files(&arguments, run->job->source, run->job->list);
    Finished finished = compiler_run_into(&run->command, &arguments, run->job->limits, output);
    close(output);
    check_markers(run, path);
    check_list(run, run->job->list);
    if (finished.timed_out)
        text_free(&finished.output); /* its last markers were never written */
    check_quoted(run, text_string(&finished.output));
    return finished;
}

/* Only the GNU assembler lists its files, so clang is told to use that one. */
static void add_assembler_flags(const Strings *compiler, const char *list, Strings *flags) {
    static const char trial[] = "-Wa,--MD,/dev/null";
    Strings known = {0};
    compiler_add_known_flags(compiler, "-fno-integrated-as -Wa,--MD,/dev/null", &known);
    if (strings_have(&known, trial)) {
        compiler_add_known_flags(compiler, "-fno-integrated-as -fdebug-default-version=4", flags);
        strings_add_words(flags, "-Xassembler --MD -Xassembler");
        strings_add(flags, list);
    }
}

void fence_prepare(const Strings *compiler) {
    Strings unused = {0};
    add_assembler_flags(compiler, "", &unused);
    compiler_add_known_flags(compiler, "-Qunused-arguments", &unused);
    compiler_add_known_flags(compiler, preprocessed_flag, &unused);
    compiler_add_own_folders(compiler, &unused);
}

static void add_job_files(const FencedJob *job, Strings *arguments) {
    if (job->stage == STAGE_TEXT) {
        strings_add_words(arguments, "-x c");
        compiler_add_known_flags(job->compiler, preprocessed_flag, arguments);
        strings_add(arguments, job->source);
    } else {
        compiler_add_files(arguments, job->source, job->list);
    }
    strings_addf(arguments, "-o%s", job->product);
}

/* `stage` is -c or -S. A run on a source that leaves no list loses its messages. */
static Finished translate(FencedRun *run, const Strings *assembler_flags, const char *stage) {
    const FencedJob *const job = run->job;
    Strings arguments = {0};
    strings_add_all(&arguments, assembler_flags);
    strings_add(&arguments, stage);
    add_job_files(job, &arguments);
    unlink(job->list);
    Finished finished = compiler_run(&run->command, &arguments, job->limits);
    check_quoted(run, text_string(&finished.output));
    if (job->stage != STAGE_TEXT && !check_list(run, job->list) && finished.output.length > 0) {
        text_free(&finished.output);
        text_add(&finished.output, "the compiler gave up on this file\n");
    }
    return finished;
}

/* An assembler that fails lists nothing, so the messages come from a run that stops before it. */
static Finished compile_and_assemble(FencedRun *run, const Strings *flags) {
    Finished finished = translate(run, flags, "-c");
    if (!finished.ok && !finished.timed_out && run->trespass == NULL) {
        Strings no_list = {0};
        if (strings_have(flags, "-fno-integrated-as"))
            strings_add(&no_list, "-fno-integrated-as");
        finished = translate(run, &no_list, "-S");
        if (!finished.ok)
            return finished;
        finished = translate(run, flags, "-c"); /* the machine may have failed the first time */
    }
    if (!finished.ok)
        text_free(&finished.output);
    if (!finished.ok && !finished.timed_out)
        text_add(&finished.output, "the assembler refuses this file; check its asm statements. "
                                   "Compile it yourself to see the messages.\n");
    return finished;
}

/* Adds the words, with relative paths made absolute. */
static void add_anchored(Strings *command, const Strings *words) {
    char *const here = realpath(".", NULL);
    for (size_t i = 0; i < words->count; i++) {
        const char *const word = words->items[i];
        const int flag = string_starts(word, "-I") ? 2 : 0;
        const bool is_program = command->count == 0 && strchr(word, '/') == NULL;
        if (here != NULL && !is_program && word[flag] != '/' && access(word + flag, F_OK) == 0)
            strings_addf(command, "%.*s%s/%s", flag, word, here, word + flag);
        else
            strings_add(command, word);
    }
}

static void refuse(const FencedRun *run, Finished *finished) {
    text_free(&finished->output);
    finished->ok = false;
    text_add(&finished->output,
             "%s: error: it reads %s, which is not part of the hand-in\n"
             "Use only your own files, the lab's headers and the system's headers. The compiler's "
             "messages are withheld.\n",
             run->job->source, run->trespass);
}

static Finished compile_without_fence(const FencedJob *job) {
    Strings arguments = {0};
    strings_add_all(&arguments, job->flags);
    strings_add(&arguments, job->stage == STAGE_PREPROCESS ? "-E" : "-c");
    add_job_files(job, &arguments);
    return compiler_run(job->compiler, &arguments, job->limits);
}

Finished fence_compile(const FencedJob *job) {
    if (job->fence == NULL)
        return compile_without_fence(job);
    FencedRun run = {.job = job, .copy = {realpath(job->copy->path, NULL), job->copy->converted}};
    char *const here = realpath(".", NULL), *const assembled = scratch_path("assembled.d");
    Strings assembler_flags = {0};
    add_assembler_flags(job->compiler, assembled, &assembler_flags);
    compiler_add_own_folders(job->compiler, &run.folders);
    add_anchored(&run.command, job->compiler);
    add_anchored(&run.command, job->flags);
    if (here == NULL || run.copy.path == NULL || chdir(run.copy.path) != 0)
        fatal("cannot change from the working folder to %s", job->copy->path);
    const char *const text = job->stage == STAGE_PREPROCESS ? job->product : scratch_path("code.i");
    Finished finished = job->stage == STAGE_TEXT ? (Finished){.ok = true} : preprocess(&run, text);
    if (job->stage != STAGE_PREPROCESS && finished.ok && run.trespass == NULL) {
        finished = compile_and_assemble(&run, &assembler_flags);
        check_list(&run, assembled);
    }
    if (run.trespass != NULL)
        refuse(&run, &finished);
    if (chdir(here) != 0)
        fatal("cannot return to the working folder %s", here);
    return finished;
}
