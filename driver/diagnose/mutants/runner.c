#include "diagnose/mutants/runner.h"

#include <stdlib.h>
#include <string.h>

#include "allocator/globals.h"
#include "sys/order.h"

enum { MOST_JUNK = 256 << 10, TRIALS_PER_BATCH = 128 };
_Static_assert((int)TRIALS_PER_BATCH <= (int)TRIALS_AT_ONCE, "the runner has room for a batch");
enum { STEPS_OF_RESTART = 500000, STEPS_OF_HANG = 15000000 };

/* Only a wild copy or a damaged runner takes this long, since an endless loop runs out of steps. */
static const double trial_hang_seconds = 0.15;

bool suite_add(TraceSuite *suite, const Trace *trace, size_t count) {
    TryCommand *const command = &suite->command;
    if (command->trace_count == TRIAL_TRACES || command->op_count + count > TRIAL_OPS)
        return false;
    suite->ops = xrealloc(suite->ops, (size_t)command->op_count + count + 1, sizeof(Op));
    if (count > 0)
        memcpy(suite->ops + command->op_count, trace->ops, count * sizeof(Op));
    command->op_count += count;
    command->trace_ends[command->trace_count++] = command->op_count;
    return true;
}

void suite_free(TraceSuite *suite) {
    free(suite->ops);
    *suite = (TraceSuite){0};
}

bool mutant_runner_open(MutantRunner *runner, const Allocator *plain, const Setup *setup,
                        const MutantSet *set) {
    *runner = (MutantRunner){.setup = *setup, .site_count = set->source->site_count};
    runner->build = mutant_set_build(set, plain, setup);
    if (runner->build == NULL)
        return false;
    runner->setup.runner_may_hang = true;
    runner->setup.request_timeout = trial_hang_seconds;
    runner->setup.timeout = 0; /* it counts its steps */
    Variation *const variation = &runner->setup.variation;
    *variation = (Variation){.junk_bytes = least(variation->junk_bytes, MOST_JUNK),
                             .allows_null = variation->allows_null};
    Globals globals = globals_of(runner->build);
    for (size_t i = 0; i < globals.names.count; i++) {
        variation->restored[i].address = globals.addresses[i];
        variation->restored[i].size = globals.sizes[i];
    }
    return true;
}

void mutant_runner_rest(MutantRunner *runner) {
    if (runner->child != NULL)
        child_stop(runner->child);
    runner->child = NULL;
}

/* Returns how many trials are done with: at least one. */
static size_t run_batch(MutantRunner *runner, const TraceSuite *suite, const Trial *trials,
                        size_t count, Verdict *verdicts, unsigned char *reached) {
    Command command = {.kind = COMMAND_TRY, .trials = suite->command};
    command.trials.variation = runner->setup.variation;
    command.trials.trial_count = count;
    command.trials.site_count = reached != NULL ? runner->site_count : 0;
    Text payload = {0};
    Recording answer = {0};
    text_add_bytes(&payload, suite->ops, (size_t)suite->command.op_count * sizeof(Op));
    text_add_bytes(&payload, trials, count * sizeof *trials);
    if (runner->child == NULL)
        runner->child = child_start(runner->build, &runner->setup, &empty_trace, false);
    runner->child->setup.deadline = runner->setup.deadline;
    runner->child->replies.recording = &answer;
    if (!child_send(runner->child, command, payload.data, payload.length)) {
        runner->steps +=
            runner->child->outcome.fault.kind == FAILURE_TIMEOUT ? STEPS_OF_HANG : STEPS_OF_RESTART;
        mutant_runner_rest(runner);
    }
    const size_t each = sizeof(Verdict) + (size_t)command.trials.site_count;
    const size_t done = (size_t)least(answer.stream.length / each, count);
    for (size_t i = 0; i < done; i++) {
        const char *const record = answer.stream.data + i * each;
        memcpy(&verdicts[i], record, sizeof(Verdict));
        runner->steps += least(verdicts[i].steps, STEPS_OF_HANG);
        if (reached != NULL)
            memcpy(reached + i * runner->site_count, record + sizeof(Verdict), runner->site_count);
    }
    text_free(&payload);
    recording_free(&answer);
    /* Only at the start of a batch is it clear which trial has ended the runner. */
    return done < count && done < CAREFUL_TRIALS ? done + 1 : done;
}

void mutant_runner_run(MutantRunner *runner, const TraceSuite *suite, const Trial *trials,
                       size_t count, Verdict *verdicts, unsigned char *reached) {
    memset(verdicts, 0, count * sizeof *verdicts);
    if (reached != NULL)
        memset(reached, 0, count * runner->site_count);
    for (size_t at = 0; at < count && setup_time_left(&runner->setup) > 0 &&
                        (runner->step_budget == 0 || runner->steps < runner->step_budget);)
        at += run_batch(runner, suite, trials + at, (size_t)least(count - at, TRIALS_PER_BATCH),
                        verdicts + at, reached != NULL ? reached + at * runner->site_count : NULL);
}
