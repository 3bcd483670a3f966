/* mdriver grade: from a folder of hand-ins to a gradebook. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "base/quote.h"
#include "cli/commands.h"
#include "cli/lab.h"
#include "grade/gradebook.h"
#include "grade/saved.h"
#include "score/score.h"

enum { USUAL_MOST_JOBS = 8, MOST_JOBS = 64 };

static const Flag flags[] = {
    {"-o --output", "FOLDER",
     "where the gradebook and the feedback go; by default\nNAME-grades here, for a DIR called "
     "NAME"},
    {"-j --jobs", "N", "build and check N hand-ins at once; timing runs alone"},
    {"--format", "FORMAT", "what to print: text, json or csv"},
    {"--fresh", NULL, "grade again even what has not changed"},
    {"--no-code-rules", NULL, "make a breach of the code rules a warning"},
    {0}};

typedef struct {
    char *folder;
    Roster roster;
    Grade *grades;
    uint64_t *keys; /* of each grade's saved result */
    size_t done;
} Class;

static char *default_output(const char *class_folder) {
    char *const real = realpath(class_folder, NULL);
    char *const folder = string_format("%s-grades", path_name(real != NULL ? real : class_folder));
    free(real);
    return folder;
}

static void make_folders(const char *output) {
    static const char *const below[] = {"", "feedback", ".saved"};
    for (size_t i = 0; i < COUNT_OF(below); i++) {
        char *const folder = path_join(output, below[i]);
        if ((mkdir(folder, 0777) != 0 && errno != EEXIST) || access(folder, W_OK) != 0)
            fatal("cannot write to %s: %s; choose another folder with -o", folder, strerror(errno));
        free(folder);
    }
}

static char *path_for(const Class *class, const char *below, const Grade *grade) {
    char *const name = gradebook_feedback_name(grade->submission);
    char *const path = string_format("%s/%s/%s", class->folder, below, name);
    free(name);
    return path;
}

/* Frees both. */
static void store(char *path, Text *content) {
    Error error;
    if (!file_write(path, content->data, content->length, &error))
        fatal("%s", error.text);
    text_free(content);
    free(path);
}

static void store_feedback(const Class *class, const Grade *grade) {
    Text feedback = {0};
    gradebook_feedback(&feedback, grade);
    store(path_for(class, "feedback", grade), &feedback);
}

static void on_graded(const Grade *grade, void *context) {
    Class *const class = context;
    Text text = {0};
    store_feedback(class, grade);
    if (grade->is_verdict)
        saved_write(&text, &grade->result, class->keys[grade - class->grades]);
    store(path_for(class, ".saved", grade), &text);
    quote_plain(&text, grade->submission->name);
    note("[%zu/%zu] %s: %.1f (%s)", ++class->done, class->roster.count, text_string(&text),
         grade->result.score.perf_index, gradebook_verdict(&grade->result));
    text_free(&text);
}

/* A noisy timing is not worth keeping. */
static void load_saved_grade(Class *class, size_t index, const Lab *lab) {
    Grade *const grade = &class->grades[index];
    char *const path = path_for(class, ".saved", grade);
    if (saved_read(&grade->result, lab, class->keys[index], path)) {
        score_result(&grade->result);
        grade->is_done = grade->is_verdict = !grade->result.score.is_noisy;
        if (grade->is_done)
            store_feedback(class, grade);
        else
            result_free(&grade->result);
    }
    class->done += grade->is_done;
    free(path);
}

static void prepare_grades(Class *class, const Grader *grader, bool fresh) {
    const Roster *const roster = &class->roster;
    const uint64_t conditions = grader_fingerprint(grader);
    class->grades = xcalloc(roster->count, sizeof *class->grades);
    class->keys = xcalloc(roster->count, sizeof *class->keys);
    for (size_t i = 0; i < roster->count; i++) {
        class->grades[i].submission = &roster->submissions[i];
        class->keys[i] = conditions ^ roster_fingerprint(roster, &roster->submissions[i]);
        char *const saved = path_for(class, ".saved", &class->grades[i]);
        if (fresh) /* now, so that an interrupted run does not fall back on it */
            unlink(saved);
        load_saved_grade(class, i, grader->lab);
        free(saved);
    }
    if (class->done > 0)
        note("keeping %zu of %zu grades from an earlier run; --fresh grades them again",
             class->done, roster->count);
}

static void note_old_feedback(const Class *class) {
    char *const folder = path_join(class->folder, "feedback");
    Strings present = {0}, current = {0};
    folder_list(folder, &present, &(Error){0});
    for (size_t i = 0; i < class->roster.count; i++) {
        char *const name = gradebook_feedback_name(&class->roster.submissions[i]);
        strings_add(&current, name);
        free(name);
    }
    for (size_t i = 0; i < present.count; i++)
        if (!strings_have(&current, present.items[i]))
            note("%s/%s is left from an earlier run; its hand-in is gone", folder,
                 present.items[i]);
    strings_free(&present), strings_free(&current);
    free(folder);
}

static void publish(const Class *class, const Grader *grader, Format format) {
    static const char *const names[] = {"grades.txt", "grades.json", "grades.csv"};
    const Gradebook book = {grader, &class->roster, class->grades};
    Text out = {0};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        gradebook_write(&out, &book, (Format)i);
        store(path_join(class->folder, names[i]), &out);
    }
    gradebook_write(&out, &book, format);
    print_text(&out);
    if (format != FORMAT_TEXT)
        gradebook_remarks(&out, &class->roster);
    fputs(text_string(&out), stderr);
    text_free(&out);
    note_old_feedback(class);
    note("wrote grades.txt, grades.csv, grades.json and feedback/ in %s", class->folder);
}

static void read_roster(Class *class, const char *folder) {
    Error error;
    if (!roster_read(&class->roster, folder, class->folder, &error))
        fatal("%s", error.text);
    if (class->roster.count > 0)
        return;
    Text remarks = {0};
    gradebook_remarks(&remarks, &class->roster);
    fatal("%s: no hand-ins here; one is NAME.c, or NAME/mm.c at any depth%.*s", folder,
          remarks.length > 0 ? (int)remarks.length - 1 : 0, text_string(&remarks));
}

static int run(const Args *args) {
    if (args->words.count != 1)
        args_refuse(args, "name one folder of hand-ins");
    const char *const folder = args->words.items[0], *const output = args_value(args, "-o", NULL);
    const long cpus = sysconf(_SC_NPROCESSORS_ONLN);
    const uint64_t usual = cpus < 1 ? 1 : cpus > USUAL_MOST_JOBS ? USUAL_MOST_JOBS : (uint64_t)cpus;
    const size_t jobs = (size_t)args_count(args, "-j", usual, 1, MOST_JOBS);
    const Format format = args_format(args, FORMAT_CSV);
    Class class = {.folder = output != NULL ? xstrdup(output) : default_output(folder)};
    if (*class.folder == '\0' || path_is_same(class.folder, folder))
        args_refuse(args, "-o takes a folder other than the one that holds the hand-ins");
    read_roster(&class, folder);
    Lab lab = lab_open(args, NULL);
    Grader grader;
    grader_open(&grader, &lab, folder);
    grader.enforces_code = !args_have(args, "--no-code-rules");
    strings_add_all(&grader.landlock.readable, &class.roster.headers);
    for (size_t i = 0; i < grader.missing_isolation.count; i++)
        note("%s", grader.missing_isolation.items[i]);
    make_folders(class.folder);
    prepare_grades(&class, &grader, args_have(args, "--fresh"));
    workers_run(&grader, class.grades, class.roster.count, jobs, on_graded, &class);
    publish(&class, &grader, format);

    for (size_t i = 0; i < class.roster.count; i++)
        result_free(&class.grades[i].result);
    free(class.grades), free(class.keys), free(class.folder);
    roster_free(&class.roster);
    grader_close(&grader);
    lab_free(&lab);
    return STATUS_OK;
}

const Subcommand grade_command = {
    .name = "grade",
    .usage = "[options] DIR",
    .summary = "grade a class of hand-ins, each in isolation",
    .details = "A hand-in is NAME.c, NAME/mm.c at any depth, or a file from an Autolab or Canvas\n"
               "download. Run the same command again to go on after an interruption, or to grade\n"
               "only what is new. Exit status: 0 whenever the gradebook was written.\n",
    .groups = {flags, trace_flags, condition_flags},
    .run = run};
