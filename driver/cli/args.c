#include "cli/args.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "rules/settings.h"
#include "sys/quote.h"

enum { HELP_COLUMN = 25 };

/* What getopt_long returns for a word that is no flag, and for the first long flag. */
enum { PLAIN_WORD = 1, FIRST_LONG_FLAG = UCHAR_MAX + 1 };

const char setting_flags[] = "";

typedef struct {
    Flag *items;
    size_t count;
} Flags;

static void add_flag(Flags *flags, Flag flag) {
    flags->items = xgrow(flags->items, flags->count, sizeof flag);
    flags->items[flags->count++] = flag;
}

static void add_group(Flags *flags, const Flag *group) {
    for (const Flag *flag = group; flag != NULL && flag->names != NULL; flag++) {
        if (flag->names != setting_flags)
            add_flag(flags, *flag);
        for (size_t i = 0; flag->names == setting_flags && i < setting_count; i++)
            if (settings[i].flag != NULL)
                add_flag(flags, (Flag){settings[i].flag, settings[i].flag_value, settings[i].help});
    }
}

static Flags flags_of(const Subcommand *command) {
    Flags flags = {0};
    for (size_t i = 0; i < GROUP_LIMIT; i++)
        add_group(&flags, command->groups[i]);
    add_flag(&flags, (Flag){"-h --help", NULL, "show this help"});
    return flags;
}

static char *first_spelling(const Flag *flag) {
    return string_format("%.*s", (int)strcspn(flag->names, " "), flag->names);
}

static bool takes_digit(const Flag *flag) {
    return flag->value != NULL && *flag->value == '[';
}

void args_refuse(const Args *args, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *const words = string_vformat(format, arguments);
    va_end(arguments);
    fatal("%s\nSee `mdriver %s%s--help`.", words, args->command->name,
          *args->command->name != '\0' ? " " : "");
}

/* A subcommand's flags, as getopt_long takes them. */
typedef struct {
    Text letters;
    struct option *long_flags;
    Strings long_names;
    const Flag **by_code; /* by what getopt_long returns */
} Spellings;

static void add_spelling(Spellings *spellings, const char *name, const Flag *flag) {
    const bool needs_value = flag->value != NULL && !takes_digit(flag);
    const size_t count = spellings->long_names.count;
    const int code = name[1] == '-' ? FIRST_LONG_FLAG + (int)count : name[1];
    spellings->by_code[code] = flag;
    if (code >= FIRST_LONG_FLAG) {
        spellings->long_flags[count] =
            (struct option){name + 2, needs_value ? required_argument : no_argument, NULL, code};
        strings_add(&spellings->long_names, name);
    } else {
        text_add(&spellings->letters, "%c%s", code, needs_value ? ":" : "");
    }
}

/* Digits count as flags, so that -v2 and -va both work. */
static Spellings spellings_of(const Subcommand *command) {
    const Flags flags = flags_of(command);
    Spellings spellings = {.long_flags = xcalloc(flags.count + 1, sizeof(struct option)),
                           .by_code = xcalloc(FIRST_LONG_FLAG + flags.count, sizeof(Flag *))};
    text_add(&spellings.letters, "%c:0123456789", command->takes_command ? '+' : '-');
    for (size_t i = 0; i < flags.count; i++) {
        Strings names = {0};
        strings_add_words(&names, flags.items[i].names);
        for (size_t n = 0; n < names.count; n++)
            add_spelling(&spellings, names.items[n], &flags.items[i]);
    }
    return spellings;
}

/* `word` is the one that getopt_long has stopped at, with `code`. */
static _Noreturn void refuse_flag(const Args *args, const Spellings *spellings, int code,
                                  const char *word) {
    if (!string_starts(word, "--"))
        word = string_format("-%c", isdigit(code) ? code : optopt);
    const char *const name = string_format("%.*s", (int)strcspn(word, "="), word);
    const Strings *const known = &spellings->long_names;
    if (code == ':')
        args_refuse(args, "%s needs a value: %s", name, spellings->by_code[optopt]->value);
    if (strings_have(known, name))
        args_refuse(args, "%s takes no value", name);
    if (name[1] == '-')
        args_refuse(args, "unknown option %s; the nearest is %s", name,
                    string_nearest(name, (const char *const *)known->items, known->count));
    args_refuse(args, "unknown option %s", name);
}

Args args_parse(const Subcommand *command, int argc, char **argv) {
    const Spellings spellings = spellings_of(command);
    Args args = {.command = command};
    const Flag *previous = NULL;
    for (;;) {
        const char *const word = argv[optind];
        const int code =
            getopt_long(argc, argv, spellings.letters.data, spellings.long_flags, NULL);
        if (code == -1)
            break;
        const Flag *const flag = spellings.by_code[code];
        const char *const text = code == PLAIN_WORD ? optarg : string_format("%c", code);
        if (flag != NULL) {
            strings_add(&args.names, first_spelling(flag));
            strings_add(&args.values, flag->value != NULL && !takes_digit(flag) ? optarg : "");
        } else if (previous != NULL && takes_digit(previous) && isdigit((unsigned char)*text) &&
                   text[1] == '\0') {
            args.values.items[args.values.count - 1] = xstrdup(text);
        } else if (code == PLAIN_WORD) {
            strings_add(&args.words, text);
        } else {
            refuse_flag(&args, &spellings, code, word);
        }
        previous = flag;
    }
    for (int i = optind; i < argc; i++)
        strings_add(&args.words, argv[i]);
    return args;
}

void args_help(Text *out, const Subcommand *command) {
    text_add(out, "Usage: mdriver %s%s%s\n%c%s.\n\nOptions:\n", command->name,
             *command->name != '\0' ? " " : "", command->usage,
             toupper((unsigned char)*command->summary), command->summary + 1);
    const Flags flags = flags_of(command);
    for (const Flag *flag = flags.items; flag < flags.items + flags.count; flag++) {
        char *const names = string_replace(flag->names, " ", ", ");
        char *const left = string_format("%s %s", names, flag->value != NULL ? flag->value : "");
        char *const indent = string_format("\n%*s", HELP_COLUMN, "");
        char *const help = string_replace(flag->help, "\n", indent);
        text_add(out, "  %-*s  %s\n", HELP_COLUMN - 4, left, help);
    }
    if (command->details != NULL)
        text_add(out, "\n%s", command->details);
}

const char *args_value(const Args *args, const char *name, const char *otherwise) {
    for (size_t i = args->names.count; i-- > 0;)
        if (string_is(args->names.items[i], name))
            return args->values.items[i];
    return otherwise;
}

bool args_have(const Args *args, const char *name) {
    return strings_have(&args->names, name);
}

void args_all(const Args *args, const char *name, Strings *values) {
    for (size_t i = 0; i < args->names.count; i++)
        if (string_is(args->names.items[i], name))
            strings_add(values, args->values.items[i]);
}

uint64_t args_count(const Args *args, const char *name, uint64_t otherwise, uint64_t least,
                    uint64_t most) {
    const char *const value = args_value(args, name, NULL);
    uint64_t count = otherwise;
    if (value != NULL && (!parse_count(value, &count) || count < least || count > most))
        args_refuse(args, "%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'", name,
                    least, most, value);
    return count;
}

uint64_t args_size(const Args *args, const char *name, uint64_t otherwise) {
    const char *const value = args_value(args, name, NULL);
    uint64_t size = otherwise;
    if (value != NULL && (!parse_size(value, &size) || size == 0))
        args_refuse(args, "%s takes a size, such as 20M or 64G, not '%s'", name, value);
    return size;
}

double args_real(const Args *args, const char *name, double otherwise) {
    const char *const value = args_value(args, name, NULL);
    double real = otherwise;
    if (value != NULL && !parse_real(value, &real))
        args_refuse(args, "%s takes a number that is not negative, not '%s'", name, value);
    return real;
}

char *args_repeat(const Args *args, const Flag *group) {
    Flags flags = {0};
    Text words = {0};
    add_group(&flags, group);
    for (size_t i = 0; i < flags.count; i++) {
        const char *const name = first_spelling(&flags.items[i]);
        if (!args_have(args, name))
            continue;
        text_add(&words, " %s", name);
        if (flags.items[i].value != NULL) {
            text_add(&words, " ");
            quote_shell(&words, args_value(args, name, ""));
        }
    }
    return text_take(&words);
}

Format args_format(const Args *args, Format last) {
    static const char *const names[] = {"text",    "json",       "csv",
                                        "autolab", "gradescope", "classroom"};
    const char *const value = args_value(args, "--format", names[FORMAT_TEXT]);
    Text choices = {0};
    for (size_t i = 0; i <= last && i < COUNT_OF(names); i++) {
        if (string_is(value, names[i]))
            return (Format)i;
        text_add(&choices, "%s%s", i == 0 ? "" : i < last ? ", " : " or ", names[i]);
    }
    args_refuse(args, "--format takes %s, not '%s'", text_string(&choices), value);
}

void print_text(Text *text) {
    progress_clear();
    if (fwrite(text_string(text), 1, text->length, stdout) != text->length || fflush(stdout) != 0)
        fatal("cannot write to standard output: %s", strerror(errno));
    text_free(text);
}

bool wants_colour(void) {
    const char *const no_colour = getenv("NO_COLOR"), *const terminal = getenv("TERM");
    return isatty(STDOUT_FILENO) && (no_colour == NULL || *no_colour == '\0') &&
           (terminal == NULL || !string_is(terminal, "dumb"));
}
