#include "grade/grader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "allocator/child.h"
#include "allocator/variant.h"
#include "grade/handin.h"
#include "grade/perturb.h"
#include "lab/breaches.h"
#include "lab/settle.h"
#include "lab/work.h"
#include "rules/settings.h"
#include "score/score.h"
#include "sys/cache.h"
#include "sys/cleanup.h"
#include "sys/compiler.h"
#include "sys/digest.h"
#include "sys/files.h"
#include "sys/home.h"
#include "sys/os/platform.h"
#include "sys/os/sandbox.h"
#include "tools/losses.h"

/* What of our own goes into a runner, below the home folder. */
static const char *const our_sources[] = {"mm.h", "memlib.h", "config.h", "memlib.c", "driver"};

/* What of that a hand-in may include. */
static const char *const our_headers[] = {"mm.h", "memlib.h", "config.h",
                                          "driver/allocator/compat"};

/* The rest of a hand-in's time is for its speed or, if the checks take too long, for finding a
 * setting that makes them quick. */
static const double share_for_checks = 0.9;

static void add_real(Strings *paths, const char *path) {
    char *const real = path != NULL ? realpath(path, NULL) : NULL;
    if (real != NULL)
        strings_add(paths, real);
}

/* A compiler need not be where the system's programs are. */
static void add_tools(Landlock *landlock, const BuildOptions *options) {
    Build build;
    build_start(&build, options);
    add_real(&landlock->tools, path_of_program(build.compiler.items[0]));
    char *const folder = path_folder(landlock->tools.count > 0 ? landlock->tools.items[0] : "");
    if (string_ends(folder, "/bin") && !string_is(folder, "/bin"))
        add_real(&landlock->tools, path_folder(folder));
    fence_prepare(&build.compiler);
}

static void plan_landlock(Grader *grader, const char *class_folder) {
    Landlock *const landlock = &grader->landlock;
    for (size_t i = 0; i < COUNT_OF(our_sources); i++)
        add_real(&landlock->readable, home_path("%s", our_sources[i]));
    add_real(&landlock->readable, grader->baseline.allocator.runner);
    for (size_t i = 0; i < grader->lab->rules.helpers.count; i++)
        add_real(&landlock->readable, grader->lab->rules.helpers.items[i]);
    cache_list_our_folders(&landlock->readable);
    char *const name = scratch_path(""), *const scratch = path_folder(name);
    add_real(&landlock->hidden, scratch);
    add_real(&landlock->hidden, home_folder());
    if (class_folder != NULL)
        add_real(&landlock->hidden, class_folder);
    add_tools(landlock, &grader->lab->build);
    grader->planned_readable = landlock->readable.count;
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
    return process_join(child) == 0;
}

/* Landlock is given up only if it is what stops the compiler. */
static bool can_use_landlock(Grader *grader) {
    if (!landlock_is_available())
        return false;
    if (compiler_works_under_landlock(grader))
        return true;
    if (!build_works_now(&grader->lab->build))
        fatal("the compiler cannot build a file that is known to be good; is TMPDIR full?");
    return compiler_works_under_landlock(grader);
}

static void find_missing_isolation(Grader *grader) {
    const Allocator *const baseline = &grader->baseline.allocator;
    replay_team(baseline, &grader->lab->setup); /* shows if an emulator is needed */
    grader->has_filter = sandbox_is_available() && !child_is_emulated(baseline);
    grader->has_landlock = can_use_landlock(grader);
    if (!grader->has_filter)
        strings_add(&grader->missing_isolation,
                    sandbox_is_available()
                        ? "under an emulator, an allocator has no limit on memory, and a looser "
                          "seccomp filter lets it read files and start threads"
                        : "there is no seccomp filter on this system, so an allocator can use "
                          "files, sockets and processes");
    if (!grader->has_landlock)
        strings_addf(&grader->missing_isolation,
                     "%s, so the files that a hand-in's build reads are checked only afterwards",
                     landlock_is_available()
                         ? "the compiler does not work inside a Landlock sandbox"
                         : "there is no Landlock on this system");
}

static void check_reference(Grader *grader) {
    const Lab *const lab = grader->lab;
    const double start = meter_seconds();
    for (size_t i = 0; lab->rules.reference != NULL && i < lab->trace_count; i++) {
        if (!trace_is_valid(&grader->baseline.result.traces[i])) /* it is excused */
            continue;
        const Outcome outcome =
            replay(&grader->baseline.allocator, &lab->setup, &lab->traces[i], (ReplayOptions){0});
        if (outcome_failed(&outcome))
            fatal("the reference allocator, %s, fails on %s (%s), so nobody can be scored",
                  lab->rules.reference, lab->traces[i].path,
                  failure_name((FailureKind)outcome.fault.kind));
    }
    grader->reference_seconds = meter_seconds() - start;
}

/* A worker cannot add to the shared cache, so each would compile the runner's code for itself. */
static void prepare_builds(const Grader *grader, bool is_for_class) {
    const Allocator *const starter = allocator_prepare(&grader->lab->build);
    if (starter->options.sanitize || !is_for_class)
        return;
    allocator_variant(starter, (Variant){.observed = true});
    if (platform_narrow_obstacle() == NULL)
        allocator_variant(starter, (Variant){.m32 = true});
}

void grader_open(Grader *grader, Lab *lab, const char *class_folder) {
    lab->setup.confined = true;
    lab->setup.echo = false;
    *grader = (Grader){.lab = lab, .enforces_code = true, .perturbs = true};
    measure_open_baseline(&grader->baseline, lab);
    check_reference(grader);
    work_prepare_baseline(&grader->baseline);
    prepare_builds(grader, class_folder != NULL);
    plan_landlock(grader, class_folder);
    find_missing_isolation(grader);
}

static uint64_t digest_our_sources(uint64_t digest) {
    Strings files = {0};
    for (size_t i = 0; i < COUNT_OF(our_sources); i++) {
        char *const path = home_path("%s", our_sources[i]);
        strings_add(&files, path);
        folder_walk(path, &files);
    }
    for (size_t i = 0; i < files.count; i++)
        digest = digest_file(digest, files.items[i]);
    return platform_own_path() != NULL ? digest_file(digest, platform_own_path()) : digest;
}

const char *grader_switches(const Grader *grader) {
    const Lab *const lab = grader->lab;
    const char *const words =
        string_format("%s%s%s%s", grader->enforces_code ? "" : " --no-code-rules",
                      lab->build.sanitize ? " --sanitize" : "",
                      lab->setup.variation.junk_bytes > 0 ? " --junk" : "",
                      lab->setup.variation.allows_null ? " --allow-null" : "");
    return words + (*words == ' ');
}

uint64_t grader_digest(const Grader *grader) {
    const Lab *const lab = grader->lab;
    const Allocator *const baseline = &grader->baseline.allocator;
    Strings facts = {0}, compiler = {0};
    rules_list(&lab->rules, &facts);
    strings_add_all(&facts, &grader->missing_isolation);
    strings_addf(&facts, "%s %d", lab->flags, grader->enforces_code);
    strings_add(&facts, getenv("CFLAGS") != NULL ? getenv("CFLAGS") : "");
    for (size_t i = 0; i < lab->trace_count; i++)
        strings_add(&facts, lab->traces[i].path);
    strings_add_words(&compiler, compiler_usual());
    uint64_t digest = digest_strings(lab->checksum ^ compiler_digest(&compiler), &facts);
    const Strings *const files = baseline->source != NULL ? &baseline->reads : &baseline->objects;
    for (size_t i = 0; i < files->count; i++)
        digest = digest_file(digest, files->items[i]);
    for (size_t i = 0; i < lab->rules.helpers.count; i++)
        digest = digest_file(digest, lab->rules.helpers.items[i]);
    return digest_our_sources(digest);
}

static bool is_shipped(const Submission *submission) {
    return submission->is_built_in || allocator_is_mm(submission->source);
}

/* Staff may name the course's headers with -I or -include. */
static void add_named_in_flags(Strings *paths, const char *flags) {
    Strings words = {0};
    strings_add_words(&words, flags != NULL ? flags : "");
    for (size_t i = 0; i < words.count; i++) {
        const char *const named = words.items[i] + (string_starts(words.items[i], "-I") ? 2 : 0);
        Strings files = {0};
        strings_add(&files, named);
        folder_walk(named, &files);
        for (size_t k = 0; k < files.count; k++)
            if (string_ends(files.items[k], ".h"))
                add_real(paths, files.items[k]);
    }
}

static void raise_fence(Grader *grader, const Submission *submission) {
    Lab *const lab = grader->lab;
    Strings *const open = &grader->fence.open;
    const Strings *const readable = &grader->landlock.readable;
    add_real(open, submission->folder != NULL ? submission->folder : submission->source);
    if (submission->assembled != NULL)
        add_real(open, path_folder(submission->assembled));
    for (size_t i = 0; i < COUNT_OF(our_headers); i++)
        add_real(open, home_path("%s", our_headers[i]));
    for (size_t i = 0; i < lab->rules.helpers.count; i++)
        add_real(open, lab->rules.helpers.items[i]);
    for (size_t i = grader->planned_readable; i < readable->count; i++)
        add_real(open, readable->items[i]);
    add_named_in_flags(open, lab->build.cflags);
    add_named_in_flags(open, getenv("CFLAGS"));
    strings_add_all(&grader->fence.hidden, &grader->landlock.hidden);
    lab->build.fence = &grader->fence;
}

static void confine_worker(Grader *grader, const Submission *submission, const char *work_folder) {
    Strings *const readable = &grader->landlock.readable;
    strings_add(readable, submission->folder != NULL ? submission->folder : submission->source);
    if (submission->assembled != NULL)
        add_real(readable, path_folder(submission->assembled));
    if (is_shipped(submission))
        strings_add(readable, home_folder());
    if (!enter_landlock(&grader->landlock, work_folder))
        fatal("cannot enter the Landlock sandbox");
}

/* A failure on a machine that was too busy is no verdict. */
static void stop_if_starved(void) {
    if (meter_was_starved())
        fatal("the machine was too busy to finish within total_timeout");
}

/* A source can make the compiler say anything, so its words do not show whose failure this is. */
static void stop_if_compiler_is_broken(const Grader *grader, const char *log) {
    if (*log == '\0')
        fatal("the compiler failed without a word");
    if (!build_works_now(&grader->lab->build) && meter_time_left() > 0)
        fatal("the compiler cannot build a file that is known to be good");
}

static bool build_handin(const Grader *grader, const Submission *submission,
                         Measurement *measurement) {
    const char *const source = submission->assembled ? submission->assembled : submission->source;
    const bool built = measure_open(measurement, grader->lab, source);
    if (!built && meter_time_left() > 0)
        stop_if_compiler_is_broken(grader, measurement->allocator.log);
    stop_if_starved();
    return built && breaches_allow_running(measurement);
}

bool grader_check(Grader *grader, const Submission *submission, const char *work_folder,
                  Measurement *measurement) {
    Lab *const lab = grader->lab;
    Result *const result = &measurement->result;
    meter_allow(lab->rules.total_timeout, grader->wall_seconds);
    landlock_volunteer_for_oom();
    cache_go_private();
    lab->wants_only_score = grader->wants_only_score;
    if (grader->wants_only_score)
        lab->setup.depth = CHECK_PLACES;
    if (!is_shipped(submission))
        raise_fence(grader, submission);
    if (grader->has_landlock)
        confine_worker(grader, submission, work_folder);
    lab->build.is_alone = submission->folder == NULL && submission->assembled == NULL;
    const double start = meter_seconds();
    if (!build_handin(grader, submission, measurement))
        return false;
    if (!measurement->allocator.is_peer)
        result->team = replay_team(&measurement->allocator, &lab->setup);
    const double left = meter_time_left();
    lab->setup.deadline = isfinite(left) ? meter_seconds() + share_for_checks * left : 0;
    measure_check(measurement);
    lab->setup.deadline = 0;
    breaches_find(measurement, grader->enforces_code);
    score_figures(result);
    if (result->score.errors > 0) {
        stop_if_starved();
        return false;
    }
    grader->check_seconds = meter_seconds() - start;
    if (work_measure((Measurement *[]){measurement, &grader->baseline}, 2, &grader->baseline))
        return false;
    stop_if_starved();
    return true;
}

static void stop_without_reference(const Grader *grader) {
    if (measure_reference_failure(&grader->baseline) != NULL)
        exit(STATUS_NO_REFERENCE);
}

void grader_time(Grader *grader, Measurement *measurement) {
    Lab *const lab = grader->lab;
    Result *const result = &measurement->result;
    /* The class waits while this runs, and a bare replay is quicker than a checked one. */
    const double enough = 5 + 2 * fmax(grader->check_seconds, grader->reference_seconds);
    if (lab->setup.timeout == 0 || lab->setup.timeout > enough)
        lab->setup.timeout = enough;
    measurement->diagnosis.setup = lab->setup;
    settle_score((Measurement *[]){measurement, &grader->baseline}, 2, &grader->baseline, 1);
    score_figures(result);
    const bool has_failed = result->score.errors > 0 ||
                            (isnan(result->score.kops) && !isfinite(result->score.perf_index));
    if (has_failed || result_first_failure(&grader->baseline.result)->kind != FAILURE_NONE)
        stop_if_starved();
    if (meter_time_left() > 0)
        stop_without_reference(grader);
    else if (has_failed && result->score.errors == 0)
        result_fail(result,
                    failure_new(FAILURE_TIMEOUT,
                                "the time for all traces together ran out while it was timed",
                                NULL));
}

static double mean_of_perturbed(const Lab *lab, const double *utils) {
    Result perturbed = result_start(lab, "");
    for (size_t i = 0; i < perturbed.trace_count; i++)
        perturbed.traces[i].util = utils[i];
    score_figures(&perturbed);
    return perturbed.score.util;
}

Inspection grader_finish(const Grader *grader, Measurement *measurement) {
    Result *const result = &measurement->result;
    Inspection inspection = {0};
    strings_add_all(&inspection.reads, &measurement->allocator.reads);
    score_figures(result);
    if (grader->wants_only_score)
        return inspection;
    losses_find(measurement);
    if (!grader->perturbs || result->score.errors > 0 || result->is_peer)
        return inspection;
    Setup setup = grader->lab->setup;
    setup.deadline = meter_seconds() + 5 + 2 * grader->check_seconds;
    double *const utils = xcalloc(result->trace_count, sizeof *utils);
    inspection.traces = xcalloc(result->trace_count, sizeof *inspection.traces);
    for (size_t i = 0; i < result->trace_count; i++) {
        inspection.traces[i] = perturb_replay(grader->lab, &measurement->allocator, &setup,
                                              &result->traces[i], &utils[i]);
        utils[i] = utils[i] > 0 || result->traces[i].util == 0 ? utils[i] : NAN;
    }
    result->perturbed_util = mean_of_perturbed(grader->lab, utils);
    return inspection;
}
