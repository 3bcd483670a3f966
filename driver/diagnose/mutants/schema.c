/* Each site becomes a choice between its own code and its edits. An added statement is compiled
 * once, at the end of its block, and every gap can jump there and back. Each piece gets a line
 * number of its own, so that an error names the piece. */
#include "diagnose/mutants/schema.h"

#include <stdlib.h>
#include <string.h>

#include "rules/code.h"
#include "sys/compiler.h"

enum { EDIT_LINES = 1000000, SITE_LINES = 9000000, MOST_ATTEMPTS = 4 };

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
    const Schema *schema;
    bool *has_insertions; /* by routine */
    Splice *splices;
    size_t count;
} Splicer;

static void add_splice(Splicer *writer, size_t start, size_t end, Text *text) {
    writer->splices = xgrow(writer->splices, writer->count, sizeof(Splice));
    writer->splices[writer->count] = (Splice){start, end, writer->count, text_take(text)};
    writer->count++;
}

static void write_choices(Text *out, const Schema *schema, size_t index) {
    const Site *const site = &schema->source->sites[index];
    const bool is_statement = site->kind == SITE_STATEMENT;
    const char *const open = site->kind == SITE_CONDITION ? "!!("
                             : site->kind == SITE_STEP    ? "(void)("
                                                          : "(";
    text_add(out, is_statement ? "{ if (heaplab_at(%zu)) { if (0) {}" : "(heaplab_at(%zu), ",
             index);
    for (size_t i = schema->first; i < schema->end; i++) {
        const Edit *const edit = &schema->edits->edits[i];
        if (edit->site != index || edit->code == NULL || edit->is_refused)
            continue;
        text_add(out, "\n#line %zu\n", EDIT_LINES + i);
        if (is_statement)
            text_add(out, "else if (heaplab_edit == %zu) { %s; }", i, edit->code);
        else
            text_add(out, "heaplab_edit == %zu ? %s%s) :", i, open, edit->code);
    }
    text_add(out, "\n#line %zu\n%s", SITE_LINES + index, is_statement ? "} else { " : open);
    tokens_add(out, &schema->source->tokens, site->range.first, site->range.end);
    text_add(out, "%s\n#line 1\n", is_statement ? "; } }" : "))");
}

static void splice_site(Splicer *writer, size_t index) {
    const Schema *const schema = writer->schema;
    const Site *const site = &schema->source->sites[index];
    const Token *const first = source_token(schema->source, site->range.first);
    const Token *const past = source_token(schema->source, site->range.end);
    Text text = {0};
    size_t end = site->kind == SITE_STATEMENT ? past->end : past[-1].end;
    size_t start = first->start;
    if (site->kind == SITE_ADDRESS) {
        start = end;
        text_add(&text, " + heaplab_vary_at(%zu, 0)", index);
    } else if (site->kind == SITE_GAP) {
        end = site->is_alone ? first->end : first->start;
        text_add(&text, "\n#line %zu\n", SITE_LINES + index);
        if (writer->has_insertions[site->routine])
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
        tokens_add(&text, &schema->source->tokens, site->range.first, site->range.end);
        text_add(&text, ")");
    } else {
        write_choices(&text, schema, index);
    }
    add_splice(writer, start, end, &text);
}

static void splice_insertions(Splicer *writer, size_t function) {
    const Schema *const schema = writer->schema;
    Text choice = {0};
    text_add(&choice, "if (0) { heaplab_choose: switch (heaplab_edit) {");
    for (size_t i = schema->first; i < schema->end; i++) {
        const Edit *const edit = &schema->edits->edits[i];
        if (edit->kind != EDIT_INSERT || edit->routine != function || edit->is_refused)
            continue;
        Text text = {0};
        text_add(&text,
                 "\n#line %zu\nif (0) { heaplab_add_%zu: %s; goto heaplab_return; }\n#line 1\n",
                 EDIT_LINES + i, i, edit->code);
        const size_t home = source_token(schema->source, edit->home)->start;
        add_splice(writer, home, home, &text);
        text_add(&choice, " case %zu: goto heaplab_add_%zu;", i, i);
    }
    text_add(&choice, "} heaplab_return: (void)&&heaplab_choose; goto *heaplab_back; }");
    const size_t end =
        source_token(schema->source, schema->source->routines[function].body.end)->start;
    add_splice(writer, end, end, &choice);
}

static int by_place(const void *a, const void *b) {
    const Splice *const one = a, *const other = b;
    return one->start != other->start ? (one->start > other->start) - (one->start < other->start)
                                      : (one->order > other->order) - (one->order < other->order);
}

static char *write_source(const Schema *schema) {
    const Source *const source = schema->source;
    Splicer writer = {schema, .has_insertions = xcalloc(source->routine_count + 1, sizeof(bool))};
    for (size_t i = schema->first; i < schema->end; i++)
        if (schema->edits->edits[i].kind == EDIT_INSERT)
            writer.has_insertions[schema->edits->edits[i].routine] = true;
    for (size_t i = 1; i < source->site_count; i++)
        if (!schema->is_site_refused[i] &&
            (schema->with_macros || source->sites[i].kind < SITE_CONSTANT))
            splice_site(&writer, i);
    for (size_t i = 0; i < source->routine_count; i++)
        if (writer.has_insertions[i])
            splice_insertions(&writer, i);
    if (schema->rewrite != NULL) {
        Text text = {0};
        text_add(&text, " %s ", schema->rewrite->code);
        add_splice(&writer, source_token(source, schema->rewrite->focus.first)->start,
                   source_token(source, schema->rewrite->focus.end - 1)->end, &text);
    }
    if (writer.count > 0)
        qsort(writer.splices, writer.count, sizeof(Splice), by_place);
    Text out = {0};
    size_t copied = string_starts(source->text, "\xEF\xBB\xBF") ? 3 : 0;
    text_add(&out, "%s", preamble);
    for (const Splice *splice = writer.splices; splice < writer.splices + writer.count; splice++) {
        if (splice->start >= copied) {
            text_add_bytes(&out, source->text + copied, splice->start - copied);
            text_add_bytes(&out, splice->text, strlen(splice->text));
            copied = splice->end;
        }
        free(splice->text);
    }
    text_add(&out, "%s", source->text + copied);
    free(writer.splices), free(writer.has_insertions);
    return text_take(&out);
}

/* Marks what the compiler's errors name. False if that is nothing new. */
static bool mark_refused(const Schema *schema, const char *log) {
    bool any = false;
    for (const char *colon = log; (colon = strchr(colon, ':')) != NULL; colon++) {
        char *rest = NULL;
        const unsigned long line = strtoul(colon + 1, &rest, 10);
        bool *const refused = *rest != ':' ? NULL
                              : line - EDIT_LINES < schema->edits->edit_count
                                  ? &schema->edits->edits[line - EDIT_LINES].is_refused
                              : line - SITE_LINES < schema->source->site_count
                                  ? &schema->is_site_refused[line - SITE_LINES]
                                  : NULL;
        if (refused != NULL)
            any |= !*refused, *refused = true;
    }
    return any;
}

static char *quick_flags(const char *cflags) {
    Strings compiler = {0}, known = {0};
    Text flags = {0};
    strings_add_words(&compiler, compiler_usual());
    compiler_add_known_flags(&compiler,
                             "-ftrack-macro-expansion=0 -fno-diagnostics-show-caret "
                             "-ferror-limit=0 -fno-caret-diagnostics",
                             &known);
    text_add(&flags, "%s -O0 -g0 -w -pipe -fno-asynchronous-unwind-tables",
             cflags != NULL ? cflags : "");
    for (size_t i = 0; i < known.count; i++)
        text_add(&flags, " %s", known.items[i]);
    return text_take(&flags);
}

bool schema_build(Allocator *build, const Allocator *plain, const Setup *setup,
                  const Schema *schema) {
    BuildOptions options = plain->options;
    char *const flags = quick_flags(options.cflags);
    options.cflags = flags;
    options.sanitize = options.observed = options.debug = false;
    *build = (Allocator){0};
    bool ok = false;
    for (size_t attempt = 0; !ok && attempt < MOST_ATTEMPTS && setup_time_left(setup) > 0;
         attempt++) {
        char *const text = write_source(schema);
        options.source_text = text;
        options.limits.seconds = fmin(setup_time_left(setup), 60);
        ok = allocator_open(build, plain->source, &options);
        build->options.source_text = build->options.cflags = NULL;
        if (!ok && (schema->with_macros || !mark_refused(schema, build->log)))
            break;
    }
    return ok && (!setup->confined || code_can_be_tried(&build->objects));
}
