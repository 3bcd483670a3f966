#include "grade/server.h"

#include <math.h>

#include "grade/look.h"
#include "sys/files.h"

/* Gradescope gives 768 MB. These leave room for the driver, and for the runner's tables. */
enum { GRADESCOPE_HEAP = 448 << 20, GRADESCOPE_COMPILER = 640 << 20 };

/* The other platforms wait this many times total_timeout, so their slow processors fail nobody. */
static const double patience_of_others = 4;

static void fit_into_gradescope(Lab *lab) {
    bool fits = true;
    for (size_t i = 0; i < lab->trace_count; i++)
        fits &= lab->traces[i].peak_bytes < GRADESCOPE_HEAP / 2;
    if (fits && lab->rules.max_heap > GRADESCOPE_HEAP)
        lab->rules.max_heap = lab->setup.heap_limit = GRADESCOPE_HEAP;
    if (lab->build.limits.memory > GRADESCOPE_COMPILER)
        lab->build.limits.memory = GRADESCOPE_COMPILER;
}

static void drop_folder(char **words, const char *folder) {
    if (*words != NULL)
        *words = string_replace(*words, folder, "");
}

static void drop_folder_from(Failure *failure, const char *folder) {
    drop_folder(&failure->summary, folder);
    drop_folder(&failure->message, folder);
}

/* The compiler has put the hand-in's path on the server into its messages and line tables. */
static void name_files_as_at_home(Result *result, const char *folder) {
    if (string_is(folder, ".") || string_is(folder, "/"))
        return;
    const char *const start = path_join(folder, "");
    drop_folder(&result->allocator, start);
    drop_folder_from(&result->failure, start);
    drop_folder_from(&result->breach, start);
    for (size_t i = 0; i < result->warning_count; i++)
        drop_folder_from(&result->warnings[i], start);
    for (size_t i = 0; i < result->trace_count; i++)
        drop_folder_from(&result->traces[i].failure, start);
    for (size_t i = 0; i < result->notes.count; i++)
        drop_folder(&result->notes.items[i], start);
}

static void name_traces_without_paths(Lab *lab) {
    lab->trace_source = xstrdup("the grader's; yours of the same name may differ");
    for (size_t i = 0; i < lab->trace_count; i++)
        lab->traces[i].path = xstrdup(path_name(lab->traces[i].path));
}

static void look_for_reasons(const Lab *lab, Grade *grade) {
    look_for_tuning(lab, grade, 1);
    look_for_copies(lab, grade, 1);
    if (grade->same_as != NULL)
        result_add_reason(&grade->result,
                          string_format("it puts every block where our %s does", grade->same_as));
}

Result server_grade(Lab *lab, const char *allocator, Format format) {
    const double start = clock_seconds();
    const double limit =
        lab->rules.total_timeout * (format == FORMAT_AUTOLAB ? 1 : patience_of_others);
    Grader grader;
    allocator_insist_on(allocator);
    if (format == FORMAT_GRADESCOPE)
        fit_into_gradescope(lab);
    grader_open(&grader, lab, NULL);
    lab->setup.is_trace_public = format == FORMAT_CLASSROOM; /* it runs in the student's own copy */
    if (!lab->setup.is_trace_public)
        name_traces_without_paths(lab);
    grader.perturbs = format == FORMAT_GRADESCOPE; /* the others show a student everything */
    grader.wall_seconds = limit - fmin(clock_seconds() - start, limit / 10);
    const char *const folder = path_folder(allocator);
    Grade grade = {.submission = &(Submission){.name = allocator,
                                               .source = allocator,
                                               .folder = folder,
                                               .is_built_in = !path_is_file(allocator)}};
    workers_run(&grader, &grade, 1, 1, NULL, NULL);
    meter_allow(0, limit > 0 ? fmax(limit - (clock_seconds() - start), 1) : 0);
    look_for_reasons(lab, &grade);
    if (!lab->setup.is_trace_public)
        name_files_as_at_home(&grade.result, folder);
    for (size_t i = 0; i < grader.missing_isolation.count; i++)
        result_note(&grade.result, "%s", grader.missing_isolation.items[i]);
    return grade.result;
}
