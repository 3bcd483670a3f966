#include "grade/grader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "allocator/cache.h"
#include "base/cleanup.h"
#include "base/files.h"
#include "host/home.h"
#include "lab/settle.h"
#include "platform/platform.h"
#include "platform/sandbox.h"
#include "score/score.h"

/* Sizes grow by an eighth. Utilization that then falls by this much is worth a look. */
static const double perturbation = 1.125, large_drop = 0.05;

/* Takes `path` over. */
static void add_real(Strings *paths, char *path) {
    char *const real = path != NULL ? realpath(path, NULL) : NULL;
    if (real != NULL)
        strings_add(paths, real);
    free(real), free(path);
}

/* A compiler need not be where the system's programs are. */
static void add_tools(Landlock *landlock, const BuildOptions *options) {
    Build build;
    build_start(&build, options);
    add_real(&landlock->tools, path_of_program(build.compiler.items[0]));
    char *const folder = path_folder(landlock->tools.count > 0 ? landlock->tools.items[0] : "");
    if (string_ends(folder, "/bin") && !string_is(folder, "/bin"))
        add_real(&landlock->tools, path_folder(folder));
    free(folder);
    build_free(&build);
}

static void plan_landlock(Grader *grader, const char *class_folder) {
    static const char *const ours[] = {"mm.h", "memlib.h", "config.h", "memlib.c", "driver"};
    Landlock *const landlock = &grader->landlock;
    for (size_t i = 0; i < COUNT_OF(ours); i++)
        add_real(&landlock->readable, home_path("%s", ours[i]));
    add_real(&landlock->readable, xstrdup(grader->baseline.allocator.runner));
    cache_list_our_folders(&landlock->readable);
    char *const name = scratch_path(""), *const scratch = path_folder(name);
    add_real(&landlock->hidden, scratch);
    add_real(&landlock->hidden, xstrdup(home_folder()));
    if (class_folder != NULL)
        add_real(&landlock->hidden, xstrdup(class_folder));
    add_tools(landlock, &grader->lab->build);
    free(name);
}

static bool enter_landlock(Landlock *landlock, const char *work_folder) {
    strings_add(&landlock->writable, work_folder);
    setenv("CCACHE_DISABLE", "1", 1); /* its cache is outside */
    return landlock_enter(landlock);
}

static bool compiler_works_under_landlock(Grader *grader) {
    char *const folder = scratch_folder("trial");
    const pid_t child = process_fork(folder);
    if (child == 0) {
        const bool ok =
            enter_landlock(&grader->landlock, folder) && build_works_now(&grader->lab->build);
        _exit(ok ? STATUS_OK : STATUS_FAILED);
    }
    free(folder);
    return process_join(child) == 0;
}

static void find_missing_isolation(Grader *grader) {
    const Allocator *const baseline = &grader->baseline.allocator;
    Strings team = replay_team(baseline, &grader->lab->setup); /* shows if an emulator is needed */
    strings_free(&team);
    grader->has_filter = sandbox_is_available() && !replay_is_emulated(baseline);
    grader->has_landlock = landlock_is_available() && compiler_works_under_landlock(grader);
    if (!grader->has_filter)
        strings_addf(&grader->missing_isolation,
                     "there is no seccomp filter %s, so an allocator can use files, sockets and "
                     "processes",
                     replay_is_emulated(baseline) ? "or memory limit under an emulator"
                                                  : "on this system");
    if (!grader->has_landlock)
        strings_addf(&grader->missing_isolation,
                     "%s, so a hand-in can #include any file that this user can read",
                     landlock_is_available()
                         ? "the compiler does not work inside a Landlock sandbox"
                         : "there is no Landlock on this system");
}

static void check_reference(const Grader *grader) {
    const Lab *const lab = grader->lab;
    for (size_t i = 0; lab->rules.reference != NULL && i < lab->trace_count; i++) {
        const Outcome outcome = replay_observe(&grader->baseline.allocator, &lab->setup,
                                               &lab->traces[i], (CheckCommand){0}, 1, NULL);
        if (outcome_failed(&outcome))
            fatal("the reference allocator, %s, fails on %s (%s), so nobody can be scored",
                  lab->rules.reference, lab->traces[i].path,
                  error_name((ErrorKind)outcome.fault.kind));
    }
}

void grader_open(Grader *grader, Lab *lab, const char *class_folder) {
    lab->setup.confined = true;
    lab->setup.echo = false;
    *grader = (Grader){.lab = lab, .perturbed = *lab, .enforces_code = true};
    measure_open_baseline(&grader->baseline, lab);
    check_reference(grader);
    allocator_prepare(&lab->build);
    plan_landlock(grader, class_folder);
    find_missing_isolation(grader);
    grader->perturbed.traces = xcalloc(lab->trace_count, sizeof(Trace));
    for (size_t i = 0; i < lab->trace_count; i++)
        grader->perturbed.traces[i] = trace_scale(&lab->traces[i], perturbation);
}

void grader_close(Grader *grader) {
    for (size_t i = 0; i < grader->perturbed.trace_count; i++)
        trace_free(&grader->perturbed.traces[i]);
    free(grader->perturbed.traces);
    measure_close(&grader->baseline);
    landlock_free(&grader->landlock);
    strings_free(&grader->missing_isolation);
}

uint64_t grader_fingerprint(const Grader *grader) {
    const Lab *const lab = grader->lab;
    const Allocator *const baseline = &grader->baseline.allocator;
    Strings facts = {0};
    rules_list(&lab->rules, &facts);
    strings_add_all(&facts, &grader->missing_isolation);
    strings_addf(&facts, "%s %d", lab->flags, grader->enforces_code);
    static const char *const settings[] = {"CC", "CFLAGS"};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        strings_add(&facts, getenv(settings[i]) != NULL ? getenv(settings[i]) : "");
    for (size_t i = 0; i < lab->trace_count; i++)
        strings_add(&facts, lab->traces[i].path);
    uint64_t fingerprint = lab->checksum;
    for (size_t i = 0; i < facts.count; i++)
        fingerprint = fingerprint_add(fingerprint, facts.items[i], strlen(facts.items[i]));
    if (baseline->source != NULL)
        fingerprint = fingerprint_add_file(fingerprint, baseline->source);
    if (platform_own_path() != NULL)
        fingerprint = fingerprint_add_file(fingerprint, platform_own_path());
    strings_free(&facts);
    return fingerprint;
}

static void suspect_drop(Result *result, const Result *perturbed) {
    const TraceResult *before = &result->traces[0], *after = &perturbed->traces[0];
    for (size_t i = 1; i < result->trace_count; i++)
        if (result->traces[i].util - perturbed->traces[i].util > before->util - after->util) {
            before = &result->traces[i];
            after = &perturbed->traces[i];
        }
    result->suspicion =
        string_format("with --scale %g its utilization falls from %.1f%% to %.1f%%, most on %s "
                      "(%.0f%% to %.0f%%)",
                      perturbation, 100 * result->score.util, 100 * perturbed->score.util,
                      path_name(before->trace->path), 100 * before->util, 100 * after->util);
}

/* Nothing that happens here may cost a point, so it gets time and room of its own. */
static void run_perturbed(const Grader *grader, Entry *entry, double timeout) {
    Result *const result = &entry->result;
    Result perturbed = result_start(&grader->perturbed, "");
    Setup setup = grader->lab->setup;
    setup.heap_limit += setup.heap_limit < UINT64_MAX / 2 ? setup.heap_limit / 4 : 0;
    setup.depth = CHECK_PLACES; /* only the heap's size matters here */
    setup.deadline = clock_seconds() + timeout;
    for (size_t i = 0; result->suspicion == NULL && i < perturbed.trace_count; i++) {
        TraceResult *const row = &perturbed.traces[i];
        const Outcome outcome =
            replay_observe(&entry->allocator, &setup, row->trace, (CheckCommand){0}, 1, NULL);
        if (outcome_failed(&outcome))
            result->suspicion = string_format("with --scale %g it fails on %s (%s)", perturbation,
                                              path_name(row->trace->path),
                                              error_name((ErrorKind)outcome.fault.kind));
        row->util = utilization(row->trace->peak_bytes, outcome.done.heap_bytes);
    }
    score_figures(&perturbed);
    result->perturbed_util = result->suspicion == NULL ? perturbed.score.util : NAN;
    if (result->score.util - result->perturbed_util >= large_drop)
        suspect_drop(result, &perturbed);
    result_free(&perturbed);
}

static void confine_worker(Grader *grader, const Submission *submission, const char *work_folder) {
    Strings *const readable = &grader->landlock.readable;
    strings_add(readable, submission->folder != NULL ? submission->folder : submission->source);
    if (!path_is_file(submission->source) || allocator_is_mm(submission->source))
        strings_add(readable, home_folder()); /* a shipped allocator */
    if (!enter_landlock(&grader->landlock, work_folder))
        fatal("cannot enter the Landlock sandbox");
}

static void start_clock(Lab *lab, double seconds_used) {
    const double total = lab->rules.total_timeout;
    lab->setup.deadline = total > 0 ? clock_seconds() + total - seconds_used : 0;
}

bool grader_check(Grader *grader, const Submission *submission, const char *work_folder,
                  Entry *entry) {
    Lab *const lab = grader->lab;
    Result *const result = &entry->result;
    landlock_volunteer_for_oom();
    cache_go_private();
    if (grader->has_landlock)
        confine_worker(grader, submission, work_folder);
    lab->build.is_alone = submission->folder == NULL;
    start_clock(lab, 0);
    const double start = clock_seconds();
    if (!measure_open(entry, lab, submission->source) ||
        !measure_code(entry, grader->enforces_code))
        return false;
    if (!entry->allocator.is_peer)
        result->team = replay_team(&entry->allocator, &lab->setup);
    measure_check(entry);
    score_figures(result);
    if (result->score.errors > 0)
        return false;
    grader->check_seconds = clock_seconds() - start;
    run_perturbed(grader, entry, 5 + grader->check_seconds);
    return true;
}

void grader_time(Grader *grader, Entry *entry) {
    Lab *const lab = grader->lab;
    /* The class waits while this runs, and a bare replay is quicker than a checked one. */
    const double enough = 5 + 2 * grader->check_seconds;
    if (lab->setup.timeout == 0 || lab->setup.timeout > enough)
        lab->setup.timeout = enough;
    start_clock(lab, grader->check_seconds);
    entry->diagnosis.setup = lab->setup;
    settle_score((Entry *[]){entry, &grader->baseline}, 2, &grader->baseline, 1);
    measure_insist_on_reference(&grader->baseline);
}
