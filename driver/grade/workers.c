/* A worker checks its hand-in, sends one byte, waits for one, times the hand-in, writes the result
 * into its folder and ends. One that has nothing to time goes straight to the result. */
#include "grade/workers.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/cleanup.h"
#include "base/files.h"
#include "grade/saved.h"
#include "score/score.h"

enum { POLL_MILLISECONDS = 250, LOG_LIMIT = 2000 };

/* Seconds beyond the rules' limit, after which a worker counts as stuck itself. */
static const double grace_seconds = 30;

typedef enum { IDLE, CHECKING, WAITING, TIMING } Stage;

typedef struct {
    Stage stage;
    Grade *grade;
    pid_t pid;
    int socket;
    char *folder;
    double seconds; /* that it has worked */
} Worker;

typedef struct {
    Grader *grader;
    Worker *workers;
    size_t size;
    GradeHandler *handler;
    void *context;
} WorkerPool;

static _Noreturn void run_worker(Grader *grader, const Worker *worker) {
    char *const log = path_join(worker->folder, "log"), *const saved =
                                                            path_join(worker->folder, "result");
    const int fd = open(log, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    dup2(fd, STDOUT_FILENO);
    dup2(fd, STDERR_FILENO);
    Entry entry;
    char byte = 0;
    if (grader_check(grader, worker->grade->submission, worker->folder, &entry)) {
        if (send(worker->socket, &byte, 1, MSG_NOSIGNAL) != 1 ||
            read(worker->socket, &byte, 1) != 1)
            fatal("the grader has gone");
        grader_time(grader, &entry);
    }
    Text bytes = {0};
    Error error;
    saved_write(&bytes, &entry.result, 0);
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
    *worker = (Worker){CHECKING, grade, 0, sockets[1], scratch_folder("work"), 0};
    worker->pid = process_fork(worker->folder);
    if (worker->pid == 0) {
        close(sockets[0]);
        run_worker(pool->grader, worker);
    }
    close(sockets[1]);
    worker->socket = sockets[0];
}

static Failure failure_of_worker(const Worker *worker, int status, bool is_stuck) {
    char *const path = path_join(worker->folder, "log");
    Text log = {0};
    file_read(path, LOG_LIMIT, &log, &(Error){0});
    if (!is_stuck && WIFSIGNALED(status))
        text_add(&log, "the grading process ended with signal %d\n", WTERMSIG(status));
    const Failure failure =
        failure_of_run(is_stuck ? ERROR_TIMEOUT : ERROR_CRASH,
                       is_stuck ? "grading this hand-in ran past every time limit"
                                : "this hand-in could not be graded to the end",
                       text_string(&log));
    text_free(&log);
    free(path);
    return failure;
}

static void finish(const WorkerPool *pool, Worker *worker, bool is_stuck) {
    Grade *const grade = worker->grade;
    if (is_stuck)
        kill(worker->pid, SIGTERM);
    const int status = process_join(worker->pid);
    char *const saved = path_join(worker->folder, "result");
    grade->is_verdict = status == 0 && saved_read(&grade->result, pool->grader->lab, 0, saved);
    if (!grade->is_verdict) {
        grade->result = result_start(pool->grader->lab, grade->submission->source);
        result_fail(&grade->result, failure_of_worker(worker, status, is_stuck));
    }
    score_result(&grade->result);
    grade->is_done = true;
    if (pool->handler != NULL)
        pool->handler(grade, pool->context);
    close(worker->socket);
    remove_tree(worker->folder);
    free(worker->folder), free(saved);
    worker->stage = IDLE;
}

static size_t count_in(const WorkerPool *pool, Stage stage) {
    size_t count = 0;
    for (size_t i = 0; i < pool->size; i++)
        count += pool->workers[i].stage == stage;
    return count;
}

static Worker *first_in(const WorkerPool *pool, Stage stage) {
    for (size_t i = 0; i < pool->size; i++)
        if (pool->workers[i].stage == stage)
            return &pool->workers[i];
    return NULL;
}

/* Waits briefly for a message from a busy worker, and handles it. */
static void poll_workers(const WorkerPool *pool) {
    struct pollfd *const fds = xcalloc(pool->size, sizeof *fds);
    const double total = pool->grader->lab->rules.total_timeout;
    for (size_t i = 0; i < pool->size; i++) {
        const Worker *const worker = &pool->workers[i];
        const bool is_busy = worker->stage == CHECKING || worker->stage == TIMING;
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
            worker->stage = WAITING;
        else if (fds[i].revents != 0)
            finish(pool, worker, false);
        else if (fds[i].fd >= 0 && total > 0 && worker->seconds > 2 * total + grace_seconds)
            finish(pool, worker, true);
    }
    free(fds);
}

static void time_those_waiting(const WorkerPool *pool) {
    for (Worker *worker; (worker = first_in(pool, WAITING)) != NULL;) {
        worker->stage = TIMING;
        send(worker->socket, "", 1, MSG_NOSIGNAL);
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
        Worker *const idle = first_in(&pool, IDLE);
        if (next < count && grades[next].is_done)
            next++;
        else if (next < count && idle != NULL && count_in(&pool, CHECKING) < jobs)
            start(&pool, idle, &grades[next++]);
        else if (count_in(&pool, CHECKING) > 0)
            poll_workers(&pool);
        else
            time_those_waiting(&pool);
    }
    progress_clear();
    free(pool.workers);
}

Result workers_grade_one(Lab *lab, const char *allocator) {
    Grader grader;
    allocator_insist_on(allocator);
    grader_open(&grader, lab, NULL);
    char *const name = xstrdup(allocator), *const folder = path_folder(allocator);
    Grade grade = {.submission = &(Submission){.name = name, .source = name, .folder = folder}};
    workers_run(&grader, &grade, 1, 1, NULL, NULL);
    for (size_t i = 0; i < grader.missing_isolation.count; i++)
        result_note(&grade.result, "%s", grader.missing_isolation.items[i]);
    grader_close(&grader);
    free(name), free(folder);
    return grade.result;
}
