/* Each program in each process writes to a ring of its own (preload/shared.h); this file follows
 * them all, and decides which of them the user asked for. */
#include "tools/program/recorder.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "allocator/library.h"
#include "sys/os/programs.h"
#include "tools/program/transcript.h"
#include "trace/trace.h"

enum {
    FEW_RINGS = 4, /* enough for one process, as it becomes one program after another */
    PORTION = RING_EVENTS / 8,
};

/* When one of these replaces itself by another program, that one is what the user meant. */
static const char *const launchers[] = {
    "sh",        "ash",     "dash", "bash",  "ksh",    "zsh",     "busybox",
    "coreutils", "env",     "nice", "nohup", "setsid", "stdbuf",  "ionice",
    "chrt",      "taskset", "time", "flock", "ccache", "prlimit", "setarch",
};

typedef struct {
    bool active;
    bool is_main;
    bool has_own_malloc;
    pid_t pid;
    char name[PROGRAM_NAME_SIZE];
    Transcript *transcript; /* NULL if its events are not wanted */
} RecordedProgram;

typedef struct {
    Program *program;
    RecordOptions options;
    hl_recording *shared;
    uint32_t ring_count;
    RecordedProgram programs[MAX_RINGS];
    Transcript *waiting; /* the main transcript, until the program turns up */
    size_t child_files;
    bool ok;
} Recorder;

static bool is_launcher(const char *program) {
    for (size_t i = 0; i < COUNT_OF(launchers); i++)
        if (string_is(program, launchers[i]))
            return true;
    return false;
}

static void report(Recorder *recorder, const Error *error) {
    if (recorder->ok)
        note("%s", error->text);
    recorder->ok = false;
}

/* Reads what the ring holds now. Returns whether it held anything. */
static bool drain(Recorder *recorder, size_t index) {
    hl_ring *const ring = &recorder->shared->rings[index];
    const hl_event *const events = recorder->shared->events[index];
    Transcript *const transcript = recorder->programs[index].transcript;
    const uint32_t first = ring->read;
    const uint32_t last = ring->written;
    if (last - first > RING_EVENTS)
        fatal("%s has overwritten the recorder's memory", recorder->programs[index].name);
    /* Room is given back in portions, so the program need not wait for the whole ring. */
    for (uint32_t at = first; at != last; ring->read = at) {
        const uint32_t left = PORTION - at % PORTION;
        const uint32_t count = last - at < left ? last - at : left;
        if (transcript != NULL)
            transcript_add(transcript, &events[at % RING_EVENTS], count);
        at += count;
    }
    return first != last;
}

/* Standard error is the program's, so plain success is mentioned only to a person. */
static void describe_main(const Recorder *recorder, const RecordedProgram *recorded) {
    const uint64_t requests = transcript_requests(recorded->transcript);
    if (requests == 0)
        note("%s made no requests, so there is nothing to replay", recorded->name);
    else if (isatty(STDERR_FILENO))
        note("%s made %" PRIu64 " request%s, with a peak of %s%s", recorded->name, requests,
             plural(requests), size_words(transcript_peak(recorded->transcript)).text,
             is_launcher(recorded->name) && !recorder->options.children
                 ? "; --children records the programs that it starts"
                 : "");
}

static void save(Recorder *recorder, const RecordedProgram *recorded) {
    Error error;
    if (recorded->has_own_malloc && transcript_requests(recorded->transcript) == 0) {
        note("%s has no trace: it has a malloc of its own, which the recorder cannot reach",
             recorded->name);
        transcript_abandon(recorded->transcript);
        recorder->ok = false;
        return;
    }
    if (recorded->is_main)
        describe_main(recorder, recorded);
    if (transcript_is_full(recorded->transcript))
        note("the trace of %s ends early, as a trace may have only %d requests", recorded->name,
             REQUEST_LIMIT);
    if (!recorded->is_main && transcript_requests(recorded->transcript) == 0)
        transcript_abandon(recorded->transcript);
    else if (!transcript_commit(recorded->transcript, &error))
        report(recorder, &error);
    else if (!recorded->is_main)
        recorder->child_files++;
}

static void finish(Recorder *recorder, size_t index) {
    drain(recorder, index);
    if (recorder->programs[index].transcript != NULL)
        save(recorder, &recorder->programs[index]);
    recorder->programs[index] = (RecordedProgram){0};
}

/* Finishes a ring that nobody writes to any more, and offers it to the next process. */
static void retire(Recorder *recorder, size_t index) {
    hl_ring *const ring = &recorder->shared->rings[index];
    finish(recorder, index);
    ring->read = ring->written = ring->serial = 0;
    ring->pid = 0;
}

static Transcript *open_transcript(Recorder *recorder, const char *path) {
    Error error;
    Transcript *const transcript = transcript_open(path, recorder->options.callocs, &error);
    if (transcript == NULL)
        report(recorder, &error);
    return transcript;
}

/* For out.rep, the third program to start, cc1, writes out.3-cc1.rep. */
static Transcript *open_child(Recorder *recorder, uint32_t serial, const char *program) {
    const char *const path = recorder->options.path;
    const size_t stem = strlen(path) - (string_ends(path, ".rep") ? strlen(".rep") : 0);
    char *const name = string_format("%.*s.%" PRIu32 "-%s.rep", (int)stem, path, serial, program);
    Transcript *const transcript = open_transcript(recorder, name);
    return transcript;
}

/* The process of ring `index` has become the program `successor`. */
static void replace(Recorder *recorder, size_t index, const char *successor) {
    RecordedProgram *const old = &recorder->programs[index];
    if (old->is_main && is_launcher(old->name)) {
        recorder->waiting = old->transcript;
        transcript_restart(recorder->waiting);
        old->transcript = NULL;
    } else if (old->is_main && !recorder->options.children) {
        note("the trace ends where %s replaced itself by %s; --children records that too",
             old->name, successor);
    }
    retire(recorder, index);
}

static void adopt(Recorder *recorder, size_t index) {
    const hl_ring *const ring = &recorder->shared->rings[index];
    RecordedProgram recorded = {
        .active = true, .pid = ring->pid, .has_own_malloc = ring->has_own_malloc};
    program_clean_name(recorded.name, ring->program);
    for (size_t i = 0; i < recorder->ring_count; i++)
        if (recorder->programs[i].active && recorder->programs[i].pid == recorded.pid)
            replace(recorder, i, recorded.name);
    recorded.is_main = recorded.pid == recorder->program->pid && recorder->waiting != NULL;
    if (recorded.is_main) {
        recorded.transcript = recorder->waiting;
        recorder->waiting = NULL;
    } else if (recorder->options.children) {
        recorded.transcript = open_child(recorder, ring->serial, recorded.name);
    }
    recorder->programs[index] = recorded;
}

/* Oldest first, and none that arrives meanwhile, so the programs of a process come in order. */
static void adopt_new_rings(Recorder *recorder) {
    const hl_ring *const rings = recorder->shared->rings;
    const uint32_t newest = recorder->shared->serials;
    for (;;) {
        size_t oldest = MAX_RINGS;
        for (size_t i = 0; i < recorder->ring_count; i++) {
            const uint32_t serial = rings[i].serial;
            if (!recorder->programs[i].active && serial != 0 && serial <= newest &&
                (oldest == MAX_RINGS || serial < rings[oldest].serial))
                oldest = i;
        }
        if (oldest == MAX_RINGS)
            return;
        adopt(recorder, oldest);
    }
}

/* The first process is left to the end, when all the programs that it became are known. */
static bool has_ended(const Recorder *recorder, const RecordedProgram *recorded) {
    return recorded->pid != recorder->program->pid && kill(recorded->pid, 0) != 0 && errno == ESRCH;
}

static void follow(Recorder *recorder) {
    while (!program_has_ended(recorder->program, false)) {
        adopt_new_rings(recorder);
        for (size_t i = 0; i < recorder->ring_count; i++)
            if (recorder->programs[i].active && !drain(recorder, i) &&
                has_ended(recorder, &recorder->programs[i]))
                retire(recorder, i);
        platform_wait_for_bell(&recorder->shared->bell);
    }
}

/* A launcher that ends under another name became a program that the recorder never reached. */
static bool lost_track(const Recorder *recorder, size_t index) {
    const RecordedProgram *const recorded = &recorder->programs[index];
    const char *const title = recorder->program->last_title;
    return recorded->is_main && is_launcher(recorded->name) && *title != '\0' &&
           strncmp(title, recorder->shared->rings[index].title, PROGRAM_NAME_SIZE) != 0;
}

static void finish_all(Recorder *recorder) {
    if (recorder->options.children && program_left_processes())
        note("%s left processes running; their traces end here", recorder->program->argv[0]);
    recorder->shared->closed = true;
    adopt_new_rings(recorder);
    for (size_t i = 0; i < recorder->ring_count; i++) {
        if (lost_track(recorder, i)) {
            recorder->waiting = recorder->programs[i].transcript;
            recorder->programs[i].transcript = NULL;
        }
        if (recorder->programs[i].active)
            finish(recorder, i);
    }
    if (recorder->waiting != NULL) {
        transcript_abandon(recorder->waiting);
        note("no trace was written: the recorder was not loaded into the program that ran. Is it "
             "statically linked or set-user-ID, or was its environment cleared?");
        recorder->ok = false;
    }
    if (recorder->shared->missed > 0) {
        note("%" PRIu32 " processes have no trace, since over %d were running at once",
             (uint32_t)recorder->shared->missed, MAX_RINGS);
        recorder->ok = false;
    }
    if (recorder->options.children && isatty(STDERR_FILENO))
        note("wrote %zu more trace%s beside %s", recorder->child_files,
             plural(recorder->child_files), recorder->options.path);
}

bool record_program(Program *program, RecordOptions options) {
    Recorder recorder = {.program = program, .options = options, .ok = true};
    recorder.waiting = open_transcript(&recorder, options.path);
    if (recorder.waiting == NULL)
        exit(STATUS_USAGE);
    recorder.ring_count = options.children ? MAX_RINGS : FEW_RINGS;
    hl_recording *const shared =
        program_share(program, SETTING_RECORD, RECORDING_MAGIC,
                      sizeof *shared + recorder.ring_count * sizeof *shared->events);
    recorder.shared = shared;
    shared->reader = getpid();
    shared->ring_count = recorder.ring_count;
    platform_make_bell(&shared->bell);
    char *const library = library_for_recording();
    program_start(program, library, options.children ? NULL : &shared->only_pid, &shared->bell);
    follow(&recorder);
    finish_all(&recorder);
    return recorder.ok;
}
