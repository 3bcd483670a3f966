#include "diagnose/mutants/rig.h"

#include <stdlib.h>
#include <string.h>

#include "allocator/globals.h"
#include "sys/order.h"

enum { MOST_JUNK = 256 << 10 };

bool suite_add(Suite *suite, const Trace *trace, size_t count) {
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

void suite_free(Suite *suite) {
    free(suite->ops);
    *suite = (Suite){0};
}

bool rig_open(Rig *rig, const Allocator *plain, const Setup *setup, const Schema *schema) {
    *rig =
        (Rig){.setup = *setup, .site_count = schema->source->site_count, .nothing.slot_count = 1};
    if (!schema_build(&rig->build, plain, setup, schema))
        return false;
    Variation *const variation = &rig->setup.variation;
    *variation = (Variation){.junk_bytes = least(variation->junk_bytes, MOST_JUNK),
                             .allows_null = variation->allows_null};
    Globals globals = globals_of(&rig->build);
    for (size_t i = 0; i < globals.names.count; i++) {
        variation->restored[i].address = globals.addresses[i];
        variation->restored[i].size = globals.sizes[i];
    }
    strings_free(&globals.names);
    return true;
}

void rig_rest(Rig *rig) {
    if (rig->child != NULL)
        child_stop(rig->child);
    rig->child = NULL;
}

void rig_close(Rig *rig) {
    rig_rest(rig);
}

/* Returns how many trials are done with: at least one. */
static size_t run_batch(Rig *rig, const Suite *suite, const Trial *trials, size_t count,
                        Verdict *verdicts, unsigned char *reached) {
    Command command = {.kind = COMMAND_TRY, .trials = suite->command};
    command.trials.variation = rig->setup.variation;
    command.trials.trial_count = count;
    command.trials.site_count = reached != NULL ? rig->site_count : 0;
    Text payload = {0};
    Recording answer = {0};
    text_add_bytes(&payload, suite->ops, (size_t)suite->command.op_count * sizeof(Op));
    text_add_bytes(&payload, trials, count * sizeof *trials);
    if (rig->child == NULL)
        rig->child = child_start(&rig->build, &rig->setup, &rig->nothing, false);
    rig->child->setup.deadline = rig->setup.deadline;
    rig->child->replies.recording = &answer;
    if (!child_send(rig->child, command, payload.data, payload.length))
        rig_rest(rig);
    const size_t each = sizeof(Verdict) + (size_t)command.trials.site_count;
    const size_t done = (size_t)least(answer.stream.length / each, count);
    for (size_t i = 0; i < done; i++) {
        const char *const record = answer.stream.data + i * each;
        memcpy(&verdicts[i], record, sizeof(Verdict));
        if (reached != NULL)
            memcpy(reached + i * rig->site_count, record + sizeof(Verdict), rig->site_count);
    }
    text_free(&payload);
    recording_free(&answer);
    /* Only at the start of a batch is it clear which trial has ended the runner. */
    return done < count && done < CAREFUL_TRIALS ? done + 1 : done;
}

void rig_run(Rig *rig, const Suite *suite, const Trial *trials, size_t count, Verdict *verdicts,
             unsigned char *reached) {
    memset(verdicts, 0, count * sizeof *verdicts);
    if (reached != NULL)
        memset(reached, 0, count * rig->site_count);
    for (size_t at = 0; at < count && setup_time_left(&rig->setup) > 0;)
        at += run_batch(rig, suite, trials + at, (size_t)least(count - at, TRIALS_AT_ONCE),
                        verdicts + at, reached != NULL ? reached + at * rig->site_count : NULL);
}
