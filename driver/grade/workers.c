/* A worker that has timing to do stops before and after it: it sends a byte, and waits for one. In
 * the end it writes the result into its folder. */
#include "grade/workers.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "grade/saved.h"
#include "score/score.h"
#include "sys/cleanup.h"
#include "sys/files.h"
#include "sys/os/usage.h"

enum { POLL_MILLISECONDS = 250, CAUSE_LIMIT = 2000 };

/* Seconds beyond a limit, after which a worker counts as stuck itself. */
static const double grace_seconds = 30, wall_grace_seconds = 2;

/* On a busy machine, the wall clock may show this many times a worker's own time. */
static const double most_slowdown = 50;

/* A stop leads from each stage to the next. */
typedef enum { IDLE, WORKING, BEFORE_TIMING, TIMING, AFTER_TIMING } WorkerStage;

typedef struct {
    WorkerStage stage;
    Grade *grade;
    pid_t pid;
    int socket;
    char *folder;
    double seconds; /* on the wall clock, while it was busy */
} Worker;

typedef struct {
    Grader *grader;
    Worker *workers;
    size_t size;
    GradeHandler *handler;
    void *context;
} WorkerPool;

static void wait_for_turn(const Worker *worker) {
    char byte = 0;
    if (send(worker->socket, &byte, 1, MSG_NOSIGNAL) != 1 || read(worker->socket, &byte, 1) != 1)
        fatal("the grader has gone");
}

static _Noreturn void run_worker(Grader *grader, const Worker *worker) {
    char *const saved = path_join(worker->folder, "result");
    const int flags = O_WRONLY | O_CREAT | O_CLOEXEC;
    const int log = open(path_join(worker->folder, "log"), flags, 0600);
    dup2(log, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    fatal_redirect(open(path_join(worker->folder, "cause"), flags, 0600));
    Measurement measurement;
    if (grader_check(grader, worker->grade->submission, worker->folder, &measurement)) {
        wait_for_turn(worker);
        grader_time(grader, &measurement);
        wait_for_turn(worker);
    }
    const Inspection inspection = grader_finish(grader, &measurement);
    Text bytes = {0};
    Error error;
    saved_write(&bytes, &measurement.result, &inspection, 0);
    if (!file_write(saved, bytes.data, bytes.length, &error))
        fatal("%s", error.text);
    _exit(STATUS_OK);
}

static void start(WorkerPool *pool, Worker *worker, Grade *grade) {
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, sockets) != 0)
        fatal("cannot start a worker: %s; lower -j", strerror(errno));
    fcntl(sockets[0], F_SETFD, FD_CLOEXEC);
    fcntl(sockets[1], F_SETFD, FD_CLOEXEC);
    *worker = (Worker){WORKING, grade, 0, sockets[1], scratch_folder("work"), 0};
    worker->pid = process_fork(worker->folder);
    if (worker->pid == 0) {
        close(sockets[0]);
        run_worker(pool->grader, worker);
    }
    close(sockets[1]);
    worker->socket = sockets[0];
}

/* Why a worker left no result: its last words, if it had any. */
static char *cause_of_failure(const Worker *worker, int status, bool is_stuck) {
    Text words = {0};
    file_read_start(path_join(worker->folder, "cause"), CAUSE_LIMIT, &words);
    if (is_stuck)
        return xstrdup("grading ran past every time limit");
    if (WIFSIGNALED(status))
        return string_format("the grading process ended with signal %d", WTERMSIG(status));
    return words.length > 0 ? text_take(&words)
                            : xstrdup("the grading process left no result; is the disk full?");
}

void grade_withhold(Grade *grade, const Lab *lab, Failure failure) {
    grade->result = result_start(lab, grade->submission->source);
    result_fail(&grade->result, failure);
    score_result(&grade->result);
    grade->result.score.perf_index = NAN;
    grade->is_done = true;
}

static void record_no_verdict(const WorkerPool *pool, const Worker *worker, int status,
                              bool is_stuck) {
    Grade *const grade = worker->grade;
    if (WIFEXITED(status) && WEXITSTATUS(status) == STATUS_NO_REFERENCE)
        fatal("the reference allocator failed while it was timed, so nobody can be scored; "
              "--allocator %s shows how",
              pool->grader->lab->rules.reference);
    char *const cause = cause_of_failure(worker, status, is_stuck);
    const size_t length = strcspn(cause, "\n");
    char *const summary =
        string_format("the grader failed, and not the hand-in: %.*s", (int)length, cause);
    grade_withhold(
        grade, pool->grader->lab,
        failure_new(FAILURE_GRADER, summary, cause[length] != '\0' ? cause + length + 1 : NULL));
}

static void finish(const WorkerPool *pool, Worker *worker, bool is_stuck) {
    Grade *const grade = worker->grade;
    if (is_stuck)
        kill(worker->pid, SIGTERM);
    const int status = process_join(worker->pid);
    char *const saved = path_join(worker->folder, "result");
    if (status == 0 && saved_read(&grade->result, &grade->inspection, pool->grader->lab, 0, saved))
        score_result(&grade->result);
    else
        record_no_verdict(pool, worker, status, is_stuck);
    grade->is_done = true;
    close(worker->socket);
    remove_tree(worker->folder);
    if (pool->handler != NULL)
        pool->handler(grade, pool->context);
    worker->stage = IDLE;
}

static size_t count_in(const WorkerPool *pool, WorkerStage stage) {
    size_t count = 0;
    for (size_t i = 0; i < pool->size; i++)
        count += pool->workers[i].stage == stage;
    return count;
}

static Worker *first_in(const WorkerPool *pool, WorkerStage stage) {
    for (size_t i = 0; i < pool->size; i++)
        if (pool->workers[i].stage == stage)
            return &pool->workers[i];
    return NULL;
}

/* A worker keeps to the time limits by itself. This is for one that fails to. */
static bool has_overrun(const Grader *grader, const Worker *worker) {
    const double total = grader->lab->rules.total_timeout;
    if (grader->wall_seconds > 0)
        return worker->seconds > grader->wall_seconds + wall_grace_seconds;
    return total > 0 && worker->seconds > total + grace_seconds &&
           (worker->seconds > most_slowdown * total + grace_seconds ||
            usage_of_process(worker->pid).seconds > total + grace_seconds);
}

/* Waits briefly for a message from a busy worker, and handles it. */
static void poll_workers(const WorkerPool *pool) {
    struct pollfd *const fds = xcalloc(pool->size, sizeof *fds);
    for (size_t i = 0; i < pool->size; i++) {
        const Worker *const worker = &pool->workers[i];
        const bool is_busy = worker->stage == WORKING || worker->stage == TIMING;
        fds[i] = (struct pollfd){is_busy ? worker->socket : -1, POLLIN, 0};
        if (is_busy)
            progress("%s %s", worker->stage == TIMING ? "timing" : "checking",
                     worker->grade->submission->name);
    }
    const bool is_quiet = poll(fds, (nfds_t)pool->size, POLL_MILLISECONDS) == 0;
    for (size_t i = 0; i < pool->size; i++) {
        Worker *const worker = &pool->workers[i];
        char byte;
        worker->seconds += is_quiet && fds[i].fd >= 0 ? POLL_MILLISECONDS / 1000.0 : 0;
        if (fds[i].revents != 0 && read(worker->socket, &byte, 1) == 1)
            worker->stage++;
        else if (fds[i].revents != 0)
            finish(pool, worker, false);
        else if (fds[i].fd >= 0 && has_overrun(pool->grader, worker))
            finish(pool, worker, true);
    }
    free(fds);
}

static void resume(Worker *worker, WorkerStage stage) {
    worker->stage = stage;
    send(worker->socket, "", 1, MSG_NOSIGNAL);
}

static void time_those_waiting(const WorkerPool *pool) {
    for (Worker *worker; (worker = first_in(pool, BEFORE_TIMING)) != NULL;) {
        resume(worker, TIMING);
        while (worker->stage == TIMING)
            poll_workers(pool);
    }
}

void workers_run(Grader *grader, Grade *grades, size_t count, size_t jobs, GradeHandler *handler,
                 void *context) {
    assert(jobs > 0 && "grading needs a worker");
    /* With more workers than jobs, one slow check does not leave the other processors idle. */
    const size_t size = 6 * jobs - 5;
    WorkerPool pool = {grader, xcalloc(size, sizeof(Worker)), size, handler, context};
    for (size_t next = 0; next < count || count_in(&pool, IDLE) < size;) {
        Worker *const idle = first_in(&pool, IDLE), *const timed = first_in(&pool, AFTER_TIMING);
        const bool has_room = count_in(&pool, WORKING) < jobs;
        if (next < count && grades[next].is_done)
            next++;
        else if (timed != NULL && has_room)
            resume(timed, WORKING);
        else if (next < count && idle != NULL && has_room)
            start(&pool, idle, &grades[next++]);
        else if (count_in(&pool, WORKING) > 0)
            poll_workers(&pool);
        else
            time_those_waiting(&pool);
    }
    progress_clear();
}
