#include "runner/trials.h"

#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "memlib.h"
#include "runner/channel.h"
#include "runner/check.h"
#include "runner/fault.h"
#include "sys/order.h"

enum { WIPED_PAST_BREAK = 16 << 10 };

/* What else takes about as long as a step. */
enum { STEPS_PER_REPLAY = 1000, STEPS_PER_OP = 30, HEAP_BYTES_PER_STEP = 32 };

unsigned heaplab_edit;

static struct {
    Trial trial;
    uint64_t step_limit, steps, most_steps, beat;
    uint64_t steps_left;    /* of the trial's budget */
    unsigned char *reached; /* by site */
    uint64_t reached_count, last_reached;
    sigjmp_buf escape;
    Fault fault;
} trying = {.step_limit = UINT64_MAX};

int heaplab_at(unsigned site) {
    if (trying.reached == NULL)
        return false;
    if (trying.beat != runner.progress->beat) {
        trying.most_steps = most(trying.most_steps, trying.steps);
        trying.beat = runner.progress->beat;
        trying.steps = 0;
    }
    if (++trying.steps > trying.step_limit) {
        const Fault fault = fault_here(FAILURE_TIMEOUT);
        trying.steps = 0;
        fault_report(&fault);
    }
    if (--trying.steps_left == 0) {
        const Fault none = fault_here(FAILURE_NONE);
        fault_report(&none);
    }
    if (!trying.reached[site % TRIAL_SITES]) {
        trying.reached[site % TRIAL_SITES] = SITE_REACHED;
        trying.reached_count++;
        trying.last_reached = most(trying.last_reached, site % TRIAL_SITES);
    }
    if (runner.progress->op + 1 == runner.load.op_count)
        trying.reached[site % TRIAL_SITES] |= SITE_IN_LAST_REQUEST;
    return site == trying.trial.site || site == trying.trial.dropped;
}

long heaplab_vary(long constant) {
    const long operand = trying.trial.operand;
    switch (trying.trial.change) {
    case CONSTANT_ADD:
        return (long)((unsigned long)constant + (unsigned long)operand);
    case CONSTANT_SET:
        return operand;
    case CONSTANT_TIMES:
        return (long)((unsigned long)constant * (unsigned long)operand);
    case CONSTANT_OVER:
        return operand > 0 ? constant / operand : constant;
    default:
        return ~constant;
    }
}

long heaplab_vary_at(unsigned site, long constant) {
    return site == trying.trial.site ? heaplab_vary(constant) : constant;
}

void heaplab_exit(int status) {
    (void)status;
    const Fault fault = fault_here(FAILURE_EXIT);
    fault_report(&fault);
}

void heaplab_abort(void) {
    Fault fault = fault_here(FAILURE_CRASH);
    fault.signal = SIGABRT;
    fault_report(&fault);
}

/* The alarm is the driver's, which has given up on this runner. */
static void escape_from_fault(const Fault *fault) {
    if (fault->signal == SIGALRM)
        return;
    trying.fault = *fault;
    siglongjmp(trying.escape, 1);
}

static bool passes_once(const CheckCommand *check) {
    if (sigsetjmp(trying.escape, 0) == 0) {
        check_replay(check);
        return true;
    }
    runner.progress->call = IN_RUNNER;
    if (trying.fault.signal != 0) {
        sigset_t none;
        sigemptyset(&none);
        sigprocmask(SIG_SETMASK, &none, NULL);
    }
    memset(runner.blocks, 0, (size_t)runner.load.slot_count * sizeof(Block));
    extents_clear(&runner.extents);
    return false;
}

static void load_trace(const Op *ops, size_t count) {
    uint64_t slots = 1;
    for (size_t i = 0; i < count; i++)
        slots = most(slots, (uint64_t)ops[i].slot + 1);
    runner.ops = ops;
    runner.load.op_count = count;
    runner.load.slot_count = slots;
}

static Verdict judge_trial(const TryCommand *command, const Op *ops, CheckCommand checks[2]) {
    Verdict verdict = {0};
    uint64_t failures = 0, steps = 0;
    for (size_t n = 0, first = 0; n < command->trace_count;
         first = (size_t)command->trace_ends[n++]) {
        load_trace(ops + first, (size_t)command->trace_ends[n] - first);
        memset(mem_heap_lo(), 0,
               (size_t)least(mem_heapsize() + WIPED_PAST_BREAK, runner.load.heap_limit));
        runner.seed = 0; /* as in a new runner, since a failure may depend on the payloads */
        uint64_t pass = 1;
        bool ok = passes_once(&checks[0]);
        for (; ok && pass < command->passes; pass++)
            ok = passes_once(&checks[1]);
        steps += STEPS_PER_REPLAY + mem_heapsize() / HEAP_BYTES_PER_STEP +
                 STEPS_PER_OP * (ok ? runner.load.op_count
                                    : least(trying.fault.at.op + 1, runner.load.op_count));
        if (!ok && n == 0)
            verdict = (Verdict){.kind = trying.fault.kind,
                                .op = trying.fault.at.op,
                                .pass = pass,
                                .signal = trying.fault.signal};
        failures += !ok;
        if (!ok && ((command->must_pass >> n & 1) || failures > command->spare_failures))
            break;
        verdict.passed |= (uint64_t)ok << n;
        verdict.heap_bytes += ok ? mem_heapsize() : 0;
    }
    verdict.sites_reached = trying.reached_count;
    verdict.steps = steps + (command->step_budget - trying.steps_left);
    verdict.most_steps = trying.most_steps;
    return verdict;
}

static Verdict run_trial(const TryCommand *command, const Op *ops, CheckCommand checks[2],
                         Trial trial) {
    memset(trying.reached, 0, (size_t)trying.last_reached + 1);
    trying.reached_count = trying.most_steps = trying.steps = 0;
    trying.steps_left = command->step_budget;
    trying.trial = trial;
    heaplab_edit = trial.edit;
    return judge_trial(command, ops, checks);
}

/* A wild write may damage the runner itself, and spoil every later trial. That shows when a replay
 * with no edit ends otherwise than before. */
static bool repeats(const TryCommand *command, const Op *ops, CheckCommand checks[2],
                    Verdict before) {
    const Verdict now = run_trial(command, ops, checks, (Trial){0});
    return memcmp(&now, &before, sizeof now) == 0;
}

void trials_run(const TryCommand *command) {
    static Op *ops;
    static Trial *trials;
    if (ops == NULL) {
        ops = runner_map(TRIAL_OPS * sizeof *ops);
        trials = runner_map(TRIALS_AT_ONCE * sizeof *trials);
        runner.blocks = runner_map((TRIAL_OPS + 1) * sizeof(Block));
        trying.reached = runner_map(TRIAL_SITES);
    }
    if (ops == NULL || trials == NULL || runner.blocks == NULL || trying.reached == NULL ||
        !runner_receive(ops, (size_t)command->op_count * sizeof *ops) ||
        !runner_receive(trials, (size_t)command->trial_count * sizeof *trials))
        _exit(EXIT_FAILURE);
    /* A second pass finds the globals as the first has left them. */
    CheckCommand checks[2] = {{.depth = command->depth, .variation = command->variation},
                              {.depth = command->depth}};
    checks[1].variation.allows_null = command->variation.allows_null;
    runner.escape = escape_from_fault;
    trying.step_limit = command->step_limit;
    const bool are_many = command->trial_count > 1;
    const Verdict unedited = are_many ? run_trial(command, ops, checks, (Trial){0}) : (Verdict){0};
    const bool is_steady = are_many && repeats(command, ops, checks, unedited);
    for (size_t i = 0; i < command->trial_count; i++) {
        const Verdict verdict = run_trial(command, ops, checks, trials[i]);
        runner_record(REPLY_STREAM, &verdict, sizeof verdict);
        runner_record(REPLY_STREAM, trying.reached, (size_t)command->site_count);
        if (i >= CAREFUL_TRIALS && i % CAREFUL_TRIALS != 0 && i + 1 < command->trial_count)
            continue;
        if (is_steady && !repeats(command, ops, checks, unedited))
            _exit(EXIT_FAILURE); /* the driver starts a new runner for the verdicts that it lacks */
        runner_flush_records();
    }
    runner.escape = NULL;
}
