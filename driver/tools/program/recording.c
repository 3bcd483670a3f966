/* Each program in each process writes to a ring of its own (preload/shared.h); this file follows
 * them all, and decides which of them the user asked for. */
#include "tools/program/recording.h"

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
    char program[PROGRAM_NAME_SIZE];
    Transcript *transcript; /* NULL if its events are not wanted */
} Source;

typedef struct {
    Program *program;
    RecordOptions options;
    hl_recording *shared;
    uint32_t ring_count;
    Source sources[MAX_RINGS];
    Transcript *waiting; /* the main transcript, until the program turns up */
    size_t child_files;
    bool ok;
} Recording;

static bool is_launcher(const char *program) {
    for (size_t i = 0; i < COUNT_OF(launchers); i++)
        if (string_is(program, launchers[i]))
            return true;
    return false;
}

static void report(Recording *recording, const Error *error) {
    if (recording->ok)
        note("%s", error->text);
    recording->ok = false;
}

/* Reads what the ring holds now. Returns whether it held anything. */
static bool drain(Recording *recording, size_t index) {
    hl_ring *const ring = &recording->shared->rings[index];
    const hl_event *const events = recording->shared->events[index];
    Transcript *const transcript = recording->sources[index].transcript;
    const uint32_t first = ring->read;
    const uint32_t last = ring->written;
    if (last - first > RING_EVENTS)
        fatal("%s has overwritten the recorder's memory", recording->sources[index].program);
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
static void describe_main(const Recording *recording, const Source *source) {
    const uint64_t requests = transcript_requests(source->transcript);
    if (requests == 0)
        note("%s made no requests, so there is nothing to replay", source->program);
    else if (isatty(STDERR_FILENO))
        note("%s made %" PRIu64 " request%s, with a peak of %s%s", source->program, requests,
             plural(requests), size_words(transcript_peak(source->transcript)).text,
             is_launcher(source->program) && !recording->options.children
                 ? "; --children records the programs that it starts"
                 : "");
}

static void save(Recording *recording, const Source *source) {
    Error error;
    if (source->has_own_malloc && transcript_requests(source->transcript) == 0) {
        note("%s has no trace: it has a malloc of its own, which the recorder cannot reach",
             source->program);
        transcript_abandon(source->transcript);
        recording->ok = false;
        return;
    }
    if (source->is_main)
        describe_main(recording, source);
    if (transcript_is_full(source->transcript))
        note("the trace of %s ends early, as a trace may have only %d requests", source->program,
             REQUEST_LIMIT);
    if (!source->is_main && transcript_requests(source->transcript) == 0)
        transcript_abandon(source->transcript);
    else if (!transcript_commit(source->transcript, &error))
        report(recording, &error);
    else if (!source->is_main)
        recording->child_files++;
}

static void finish(Recording *recording, size_t index) {
    drain(recording, index);
    if (recording->sources[index].transcript != NULL)
        save(recording, &recording->sources[index]);
    recording->sources[index] = (Source){0};
}

/* Finishes a ring that nobody writes to any more, and offers it to the next process. */
static void retire(Recording *recording, size_t index) {
    hl_ring *const ring = &recording->shared->rings[index];
    finish(recording, index);
    ring->read = ring->written = ring->serial = 0;
    ring->pid = 0;
}

static Transcript *open_transcript(Recording *recording, const char *path) {
    Error error;
    Transcript *const transcript = transcript_open(path, recording->options.callocs, &error);
    if (transcript == NULL)
        report(recording, &error);
    return transcript;
}

/* For out.rep, the third program to start, cc1, writes out.3-cc1.rep. */
static Transcript *open_child(Recording *recording, uint32_t serial, const char *program) {
    const char *const path = recording->options.path;
    const size_t stem = strlen(path) - (string_ends(path, ".rep") ? strlen(".rep") : 0);
    char *const name = string_format("%.*s.%" PRIu32 "-%s.rep", (int)stem, path, serial, program);
    Transcript *const transcript = open_transcript(recording, name);
    free(name);
    return transcript;
}

/* The process of ring `index` has become the program `successor`. */
static void replace(Recording *recording, size_t index, const char *successor) {
    Source *const old = &recording->sources[index];
    if (old->is_main && is_launcher(old->program)) {
        recording->waiting = old->transcript;
        transcript_restart(recording->waiting);
        old->transcript = NULL;
    } else if (old->is_main && !recording->options.children) {
        note("the trace ends where %s replaced itself by %s; --children records that too",
             old->program, successor);
    }
    retire(recording, index);
}

static void adopt(Recording *recording, size_t index) {
    const hl_ring *const ring = &recording->shared->rings[index];
    Source source = {.active = true, .pid = ring->pid, .has_own_malloc = ring->has_own_malloc};
    program_clean_name(source.program, ring->program);
    for (size_t i = 0; i < recording->ring_count; i++)
        if (recording->sources[i].active && recording->sources[i].pid == source.pid)
            replace(recording, i, source.program);
    source.is_main = source.pid == recording->program->pid && recording->waiting != NULL;
    if (source.is_main) {
        source.transcript = recording->waiting;
        recording->waiting = NULL;
    } else if (recording->options.children) {
        source.transcript = open_child(recording, ring->serial, source.program);
    }
    recording->sources[index] = source;
}

/* Oldest first, and none that arrives meanwhile, so the programs of a process come in order. */
static void adopt_new_rings(Recording *recording) {
    const hl_ring *const rings = recording->shared->rings;
    const uint32_t newest = recording->shared->serials;
    for (;;) {
        size_t oldest = MAX_RINGS;
        for (size_t i = 0; i < recording->ring_count; i++) {
            const uint32_t serial = rings[i].serial;
            if (!recording->sources[i].active && serial != 0 && serial <= newest &&
                (oldest == MAX_RINGS || serial < rings[oldest].serial))
                oldest = i;
        }
        if (oldest == MAX_RINGS)
            return;
        adopt(recording, oldest);
    }
}

/* The first process is left to the end, when all the programs that it became are known. */
static bool has_ended(const Recording *recording, const Source *source) {
    return source->pid != recording->program->pid && kill(source->pid, 0) != 0 && errno == ESRCH;
}

static void follow(Recording *recording) {
    while (!program_has_ended(recording->program, false)) {
        adopt_new_rings(recording);
        for (size_t i = 0; i < recording->ring_count; i++)
            if (recording->sources[i].active && !drain(recording, i) &&
                has_ended(recording, &recording->sources[i]))
                retire(recording, i);
        platform_wait_for_bell(&recording->shared->bell);
    }
}

/* A launcher that ends under another name became a program that the recorder never reached. */
static bool lost_track(const Recording *recording, size_t index) {
    const Source *const source = &recording->sources[index];
    const char *const title = recording->program->last_title;
    return source->is_main && is_launcher(source->program) && *title != '\0' &&
           strncmp(title, recording->shared->rings[index].title, PROGRAM_NAME_SIZE) != 0;
}

static void finish_all(Recording *recording) {
    if (recording->options.children && program_left_processes())
        note("%s left processes running; their traces end here", recording->program->argv[0]);
    recording->shared->closed = true;
    adopt_new_rings(recording);
    for (size_t i = 0; i < recording->ring_count; i++) {
        if (lost_track(recording, i)) {
            recording->waiting = recording->sources[i].transcript;
            recording->sources[i].transcript = NULL;
        }
        if (recording->sources[i].active)
            finish(recording, i);
    }
    if (recording->waiting != NULL) {
        transcript_abandon(recording->waiting);
        note("no trace was written: the recorder was not loaded into the program that ran. Is it "
             "statically linked or set-user-ID, or was its environment cleared?");
        recording->ok = false;
    }
    if (recording->shared->missed > 0) {
        note("%" PRIu32 " processes have no trace, since over %d were running at once",
             (uint32_t)recording->shared->missed, MAX_RINGS);
        recording->ok = false;
    }
    if (recording->options.children && isatty(STDERR_FILENO))
        note("wrote %zu more trace%s beside %s", recording->child_files,
             plural(recording->child_files), recording->options.path);
}

bool record_program(Program *program, RecordOptions options) {
    Recording recording = {.program = program, .options = options, .ok = true};
    recording.waiting = open_transcript(&recording, options.path);
    if (recording.waiting == NULL)
        exit(STATUS_USAGE);
    recording.ring_count = options.children ? MAX_RINGS : FEW_RINGS;
    hl_recording *const shared =
        program_share(program, SETTING_RECORD, RECORDING_MAGIC,
                      sizeof *shared + recording.ring_count * sizeof *shared->events);
    recording.shared = shared;
    shared->reader = getpid();
    shared->ring_count = recording.ring_count;
    platform_make_bell(&shared->bell);
    char *const library = library_for_recording();
    program_start(program, library, options.children ? NULL : &shared->only_pid, &shared->bell);
    free(library);
    follow(&recording);
    finish_all(&recording);
    return recording.ok;
}
