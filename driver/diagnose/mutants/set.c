/* Each site becomes a choice between its own code and its edits. An added statement is compiled
 * once, at the end of its block, and every gap can jump there and back. Each piece gets a line
 * number of its own, so that an error names the piece. */
#include "diagnose/mutants/set.h"

#include <stdlib.h>
#include <string.h>

#include "allocator/variant.h"
#include "sys/compiler.h"
#include "sys/order.h"

enum { EDIT_LINES = 1000000, SITE_LINES = 9000000, MOST_ATTEMPTS = 4 };

_Static_assert((int)MOST_EDIT_SITES <= (int)TRIAL_SITES, "the runner has a byte for each site");

static const char preamble[] =
    "extern unsigned heaplab_edit; int heaplab_at(unsigned);\n"
    "long heaplab_vary(long), heaplab_vary_at(unsigned, long); static void *heaplab_back;\n"
    "#define HEAPLAB_VARY(c) ((__typeof__((c) + 0))heaplab_vary((long)(c)))\n"
    "#define HEAPLAB_AT(site, c) ((__typeof__((c) + 0))heaplab_vary_at(site, (long)(c)))\n"
    "#define exit(...) heaplab_exit(__VA_ARGS__)\n"
    "#define abort(...) heaplab_abort(__VA_ARGS__)\n"
    "#line 1\n";

/* Bytes of the source, and what stands in their place. */
typedef struct {
    size_t start, end, order;
    char *text;
} Splice;

typedef struct {
    const MutantSet *set;
    bool *has_insertions; /* by routine */
    Splice *splices;
    size_t count;
} Splicer;

static void add_splice(Splicer *splicer, size_t start, size_t end, Text *text) {
    splicer->splices = xgrow(splicer->splices, splicer->count, sizeof(Splice));
    splicer->splices[splicer->count] = (Splice){start, end, splicer->count, text_take(text)};
    splicer->count++;
}

static void write_choices(Text *out, const MutantSet *set, size_t index) {
    const Site *const site = &set->source->sites[index];
    const bool is_statement = site->kind == SITE_STATEMENT;
    const char *const open = site->kind == SITE_CONDITION ? "!!("
                             : site->kind == SITE_STEP    ? "(void)("
                                                          : "(";
    text_add(out, is_statement ? "{ if (heaplab_at(%zu)) { if (0) {}" : "(heaplab_at(%zu), ",
             index);
    for (size_t i = set->first; i < set->end; i++) {
        const Edit *const edit = &set->edits->edits[i];
        if (edit->site != index || edit->code == NULL || edit->is_refused)
            continue;
        text_add(out, "\n#line %zu\n", EDIT_LINES + i);
        if (is_statement)
            text_add(out, "else if (heaplab_edit == %zu) { %s; }", i, edit->code);
        else
            text_add(out, "heaplab_edit == %zu ? %s%s) :", i, open, edit->code);
    }
    text_add(out, "\n#line %zu\n%s", SITE_LINES + index, is_statement ? "} else { " : open);
    tokens_add(out, &set->source->tokens, site->range.first, site->range.end);
    text_add(out, "%s\n#line 1\n", is_statement ? "; } }" : "))");
}

static void splice_site(Splicer *splicer, size_t index) {
    const MutantSet *const set = splicer->set;
    const Site *const site = &set->source->sites[index];
    const Token *const first = source_token(set->source, site->range.first);
    const Token *const past = source_token(set->source, site->range.end);
    Text text = {0};
    size_t end = site->kind == SITE_STATEMENT ? past->end : past[-1].end;
    size_t start = first->start;
    if (site->kind == SITE_ADDRESS) {
        start = end;
        text_add(&text, " + heaplab_vary_at(%zu, 0)", index);
    } else if (site->kind == SITE_GAP) {
        end = site->is_alone ? first->end : first->start;
        text_add(&text, "\n#line %zu\n", SITE_LINES + index);
        if (splicer->has_insertions[site->routine])
            text_add(&text,
                     "{ if (heaplab_at(%zu)) { heaplab_back = &&heaplab_%zu; goto heaplab_choose; "
                     "} heaplab_%zu:; }",
                     index, index, index);
        else
            text_add(&text, "heaplab_at(%zu);", index);
        text_add(&text, "\n#line 1\n");
    } else if (site->kind == SITE_SIGN) {
        text_add(&text, "%s heaplab_vary_at(%zu, 1) *", first->text, index);
    } else if (site->kind == SITE_CONSTANT) {
        text_add(&text, "HEAPLAB_AT(%zu, ", index);
        tokens_add(&text, &set->source->tokens, site->range.first, site->range.end);
        text_add(&text, ")");
    } else {
        write_choices(&text, set, index);
    }
    add_splice(splicer, start, end, &text);
}

static void splice_insertions(Splicer *splicer, size_t function) {
    const MutantSet *const set = splicer->set;
    Text choice = {0};
    text_add(&choice, "if (0) { heaplab_choose: switch (heaplab_edit) {");
    for (size_t i = set->first; i < set->end; i++) {
        const Edit *const edit = &set->edits->edits[i];
        if (edit->kind != EDIT_INSERT || edit->routine != function || edit->is_refused)
            continue;
        Text text = {0};
        text_add(&text,
                 "\n#line %zu\nif (0) { heaplab_add_%zu: %s; goto heaplab_return; }\n#line 1\n",
                 EDIT_LINES + i, i, edit->code);
        const size_t home = source_token(set->source, edit->home)->start;
        add_splice(splicer, home, home, &text);
        text_add(&choice, " case %zu: goto heaplab_add_%zu;", i, i);
    }
    text_add(&choice, "} heaplab_return: (void)&&heaplab_choose; goto *heaplab_back; }");
    const size_t end = source_token(set->source, set->source->routines[function].body.end)->start;
    add_splice(splicer, end, end, &choice);
}

static int by_place(const void *a, const void *b) {
    const Splice *const one = a, *const other = b;
    return one->start != other->start ? compare_counts(one->start, other->start)
                                      : compare_counts(one->order, other->order);
}

static char *write_source(const MutantSet *set) {
    const Source *const source = set->source;
    Splicer splicer = {set, .has_insertions = xcalloc(source->routine_count + 1, sizeof(bool))};
    for (size_t i = set->first; i < set->end; i++)
        if (set->edits->edits[i].kind == EDIT_INSERT)
            splicer.has_insertions[set->edits->edits[i].routine] = true;
    for (size_t i = 1; i < source->site_count; i++)
        if (!set->is_site_refused[i] && (set->with_macros || source->sites[i].kind < SITE_CONSTANT))
            splice_site(&splicer, i);
    for (size_t i = 0; i < source->routine_count; i++)
        if (splicer.has_insertions[i])
            splice_insertions(&splicer, i);
    if (set->rewrite != NULL) {
        Text text = {0};
        text_add(&text, " %s ", set->rewrite->code);
        add_splice(&splicer, source_token(source, set->rewrite->focus.first)->start,
                   source_token(source, set->rewrite->focus.end - 1)->end, &text);
    }
    if (splicer.count > 0)
        qsort(splicer.splices, splicer.count, sizeof(Splice), by_place);
    Text out = {0};
    size_t copied = 0;
    text_add(&out, "%s", preamble);
    for (const Splice *splice = splicer.splices; splice < splicer.splices + splicer.count;
         splice++) {
        if (splice->start >= copied) {
            text_add_bytes(&out, source->text + copied, splice->start - copied);
            text_add_bytes(&out, splice->text, strlen(splice->text));
            copied = splice->end;
        }
    }
    text_add(&out, "%s", source->text + copied);
    return text_take(&out);
}

/* Marks what the compiler's errors name. False if that is nothing new. */
static bool mark_refused(const MutantSet *set, const char *log) {
    bool any = false;
    for (const char *colon = log; (colon = strchr(colon, ':')) != NULL; colon++) {
        char *rest = NULL;
        const unsigned long line = strtoul(colon + 1, &rest, 10);
        bool *const refused = *rest != ':' ? NULL
                              : line - EDIT_LINES < set->edits->edit_count
                                  ? &set->edits->edits[line - EDIT_LINES].is_refused
                              : line - SITE_LINES < set->source->site_count
                                  ? &set->is_site_refused[line - SITE_LINES]
                                  : NULL;
        if (refused != NULL)
            any |= !*refused, *refused = true;
    }
    return any;
}

static char *quick_flags(void) {
    Strings compiler = {0}, known = {0};
    Text flags = {0};
    strings_add_words(&compiler, compiler_usual());
    compiler_add_known_flags(&compiler,
                             "-ftrack-macro-expansion=0 -fno-diagnostics-show-caret "
                             "-ferror-limit=0 -fno-caret-diagnostics",
                             &known);
    text_add(&flags, "-O0 -g0 -w -pipe -fno-asynchronous-unwind-tables");
    for (size_t i = 0; i < known.count; i++)
        text_add(&flags, " %s", known.items[i]);
    return text_take(&flags);
}

const Allocator *mutant_set_build(const MutantSet *set, const Allocator *plain,
                                  const Setup *setup) {
    for (size_t attempt = 0; attempt < MOST_ATTEMPTS && setup_time_left(setup) > 0; attempt++) {
        Text log = {0};
        const Allocator *const build =
            allocator_variant(plain, (Variant){.cflags = quick_flags(),
                                               .source_text = write_source(set),
                                               .seconds = fmin(setup_time_left(setup), 60),
                                               .log = &log});
        if (build != NULL || set->with_macros || !mark_refused(set, text_string(&log)))
            return build;
    }
    return NULL;
}
