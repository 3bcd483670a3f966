#include "allocator/variant.h"

#include "sys/digest.h"

/* One variant that has been asked for. */
struct KnownVariant {
    uint64_t key;
    Allocator allocator;
    bool is_usable;
    struct KnownVariant *next;
};

static BuildOptions options_for(const Allocator *plain, Variant variant) {
    BuildOptions options = plain->options;
    options.meanwhile = NULL;
    if (variant.observed || variant.as_written || variant.source_text != NULL ||
        variant.trapped != NULL)
        options.sanitize = options.debug = options.observed = false;
    options.sanitize |= variant.sanitize;
    options.debug |= variant.debug && !options.sanitize; /* which is never optimized */
    options.observed |= variant.observed;
    options.as_written = variant.as_written;
    options.without_lines = variant.without_lines || variant.as_written;
    options.m32 |= variant.m32;
    options.source_text = variant.source_text;
    options.trapped = variant.trapped;
    if (variant.alignment != 0)
        options.alignment = variant.alignment;
    if (variant.cflags != NULL)
        options.cflags =
            string_format("%s %s", options.cflags ? options.cflags : "", variant.cflags);
    if (variant.seconds > 0)
        options.limits.seconds = variant.seconds;
    options.harmless |= variant.harmless || variant.cflags != NULL || variant.source_text != NULL ||
                        options.m32 != plain->options.m32 ||
                        options.alignment != plain->options.alignment;
    return options;
}

/* A digest of all that a variant can change. */
static uint64_t key_of_variant(const BuildOptions *options) {
    const char *const switches =
        string_format("%d %d %d %d %d %d %d %u", options->debug, options->as_written,
                      options->observed, options->sanitize, options->without_lines,
                      options->harmless, options->m32, options->alignment);
    const uint64_t key = digest_string(digest_string(0, switches), options->cflags);
    return digest_string(digest_string(key, options->trapped), options->source_text);
}

static bool open_variant(Allocator *built, const Allocator *plain, const BuildOptions *options) {
    if (plain->source != NULL)
        return (!(options->m32 || options->sanitize) || build_is_possible(options)) &&
               allocator_open(built, plain->source, options);
    /* A handout has its reference as object code, both plain and observed. */
    return !plain->is_peer && options->observed && !options->debug && !options->harmless &&
           allocator_open(built, plain->name, options);
}

static KnownVariant *known_variant(const Allocator *plain, const BuildOptions *options) {
    const uint64_t key = key_of_variant(options);
    for (KnownVariant *known = *plain->variants; known != NULL; known = known->next)
        if (known->key == key)
            return known;
    KnownVariant *const fresh = xcalloc(1, sizeof *fresh);
    fresh->key = key;
    fresh->is_usable =
        open_variant(&fresh->allocator, plain, options) && !fresh->allocator.is_unsafe;
    /* What failed under a caller's own time limit may yet be built for another. */
    if (fresh->is_usable || options->limits.seconds == plain->options.limits.seconds) {
        fresh->next = *plain->variants;
        *plain->variants = fresh;
    }
    return fresh;
}

const Allocator *allocator_variant(const Allocator *plain, Variant variant) {
    const BuildOptions options = options_for(plain, variant);
    if (key_of_variant(&options) == key_of_variant(&plain->options))
        return plain->runner != NULL ? plain : NULL;
    const KnownVariant *const known = known_variant(plain, &options);
    if (variant.log != NULL && known->allocator.log != NULL)
        text_add(variant.log, "%s", known->allocator.log);
    return known->is_usable ? &known->allocator : NULL;
}

bool allocator_builds_as(const Allocator *plain, Variant variant) {
    BuildOptions options = options_for(plain, variant);
    options.harmless = false;
    return open_variant(&(Allocator){0}, plain, &options);
}
