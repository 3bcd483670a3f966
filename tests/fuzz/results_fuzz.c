/* Any bytes as a saved result: refused, or a result that can be scored, reported and saved again.
 * The bytes are also laid over a sound result, since few would get past the key on their own. */
#include <assert.h>
#include <string.h>

#include "grade/saved.h"
#include "score/report/platforms.h"
#include "score/score.h"

enum { KEY = 7 };

static Trace traces[] = {{.path = "a.rep", .op_count = 3, .weight = WEIGHT_BOTH}};
static const Lab lab = {
    .rules = {.name = "rules", .problem = "Score", .util_range = {0, 1}, .speed_range = {0, 1}},
    .traces = traces,
    .trace_count = COUNT_OF(traces),
    .trace_source = "traces"};

static bool try_bytes(const char *bytes, size_t size) {
    Result result, again;
    Inspection inspection, more;
    Text out = {0}, saved = {0};
    if (!saved_parse(&result, &inspection, &lab, KEY, &(Text){(char *)bytes, size}))
        return false;
    saved_write(&saved, &result, &inspection, KEY);
    const bool reads_back = saved_parse(&again, &more, &lab, KEY, &saved);
    assert(reads_back);
    score_result(&result);
    report_text(&out, &result, &(TextStyle){.verbosity = 2});
    report_json(&out, &result, NULL);
    report_gradescope(&out, &result);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Result sound = result_start(&lab, "mm.c");
    Text bytes = {0};
    result_note(&sound, "a note");
    sound.baseline = xstrdup("libc");
    if (size % 2 == 1)
        sound.traces[0].failure = failure_new(FAILURE_CRASH, "summary", "details");
    saved_write(&bytes, &sound, &(Inspection){.traces = &(Perturbed){0.5, 3}}, KEY);
    const bool is_sound = try_bytes(bytes.data, bytes.length);
    assert(is_sound);
    for (size_t i = 0; i + 1 < size; i += 2)
        bytes.data[data[i] % bytes.length] = (char)data[i + 1];
    try_bytes(bytes.data, bytes.length);
    try_bytes((const char *)data, size);
    text_free(&bytes);
    return 0;
}
