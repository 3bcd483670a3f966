#include "source/interface.h"

#include <ctype.h>
#include <string.h>

#define ADAPTER(name) "driver/allocator/adapters/" name ".c"

const Interface interfaces[] = {
    {.course = "CS:APP",
     .names = {"mm_init", "mm_malloc", "mm_free", "mm_realloc", "mm_checkheap", "mem_sbrk"},
     .files = "mm.c",
     .flags = ""},
    {.course = "Stanford CS107",
     .names = {"myinit", "mymalloc", "myfree", "myrealloc", "validate_heap", NULL},
     .files = "explicit.c implicit.c",
     .adapter = ADAPTER("cs107"),
     .flags = "",
     .owns_segment = true,
     .has_own_heap = true,
     .alignment = 8,
     .max_heap = UINT64_C(1) << 32,
     .max_globals = 500,
     .check_depth = 2},
    {.course = "UT Austin CS429",
     .names = {"uinit", "umalloc", "ufree", NULL, "check_heap", "csbrk"},
     .files = "umalloc.c",
     .adapter = ADAPTER("cs429"),
     .flags = "",
     .checker_file = "check_heap.c",
     .starts_afresh = true,
     .has_own_heap = true,
     .alignment = 16,
     .largest_request = 32 << 10,
     .unscored = "short"},
    {.course = "MIT 6.172",
     .names = {"my_init", "my_malloc", "my_free", "my_realloc", "my_check", "mem_sbrk"},
     .files = "allocator.c",
     .adapter = ADAPTER("mit6172"),
     /* The starter file has a wrapper for its driver to call, which is no breach of the rules. */
     .flags = "-Dmem_reset_brk=heaplab_unused_reset_brk",
     .util_floor = 40 << 10,
     .alignment = 8,
     .max_heap = 50 << 20,
     .max_globals = 512},
};

const size_t interface_count = COUNT_OF(interfaces);

static const char *course_word(const Interface *interface, const char *word, size_t length) {
    for (size_t role = 0; interface != NULL && role < ROLE_COUNT; role++) {
        const char *const usual = interfaces[0].names[role];
        if (strlen(usual) == length && strncmp(usual, word, length) == 0)
            return interface->names[role];
    }
    return NULL;
}

const char *interface_name(const Interface *interface, const char *name) {
    const char *const own = course_word(interface, name, strlen(name));
    return own != NULL ? own : name;
}

char *interface_translate(const Interface *interface, const char *text) {
    Text out = {0};
    for (const char *c = text; *c != '\0';) {
        size_t length = 0;
        while (isalnum((unsigned char)c[length]) || c[length] == '_')
            length++;
        const bool is_in_path = (c > text && c[-1] == '/') || c[length] == '/' ||
                                (c[length] == '.' && isalpha((unsigned char)c[length + 1]));
        const char *const own = is_in_path ? NULL : course_word(interface, c, length);
        length += length == 0;
        text_add_bytes(&out, own != NULL ? own : c, own != NULL ? strlen(own) : length);
        c += length;
    }
    return text_take(&out);
}

const char *interface_unsupported(const char *symbol) {
    if (string_is(symbol, "mem_map") || string_is(symbol, "mem_unmap"))
        return "The file is for the page-based variant of the lab (Utah CS4400), which maps and "
               "unmaps pages with mem_map and mem_unmap. That variant is not supported: the heap "
               "here is one range, which mem_sbrk extends.";
    if (string_is(symbol, "init_heap_segment") || string_is(symbol, "extend_heap_segment"))
        return "The file is for the older variant of Stanford CS107, whose allocator makes its own "
               "heap segment. That variant is not supported; the one whose myinit is given a "
               "segment is.";
    if (string_is(symbol, "ds_sbrk") || string_is(symbol, "ds_heap_stat"))
        return "The file is for the variant of the lab with a data segment (Seoul National "
               "University), whose heap ds_sbrk extends and shrinks. That variant is not "
               "supported: the heap here is one range, which mem_sbrk extends.";
    return NULL;
}
