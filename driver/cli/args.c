#include "cli/args.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { HELP_COLUMN = 25 };

static const Flag help_flags[] = {{"-h --help", NULL, "show this help"}, {0}};

/* The flag at `index` among all of a subcommand's, or NULL past the last. */
static const Flag *flag_at(const Subcommand *command, size_t index) {
    for (size_t group = 0; group <= GROUP_LIMIT; group++) {
        const Flag *flag = group < GROUP_LIMIT ? command->groups[group] : help_flags;
        for (; flag != NULL && flag->names != NULL; flag++)
            if (index-- == 0)
                return flag;
    }
    return NULL;
}

void args_refuse(const Args *args, const char *format, ...) {
    Error words;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);
    fatal("%s\nSee `mdriver %s%s--help`.", words.text, args->command->name,
          *args->command->name != '\0' ? " " : "");
}

static const Flag *find_flag(const Args *args, const char *name) {
    Strings known = {0};
    const Flag *flag;
    for (size_t i = 0; (flag = flag_at(args->command, i)) != NULL; i++) {
        strings_add_words(&known, flag->names);
        if (strings_have(&known, name))
            break;
    }
    if (flag == NULL && name[1] == '-')
        args_refuse(args, "unknown option %s; the nearest is %s", name,
                    string_nearest(name, (const char *const *)known.items, known.count));
    if (flag == NULL)
        args_refuse(args, "unknown option %s", name);
    return flag;
}

static bool is_digit(const char *word) {
    return word != NULL && isdigit((unsigned char)word[0]) && word[1] == '\0';
}

/* Records a flag. Its value is `attached`, or else the next word. Returns whether it took that. */
static bool take(Args *args, const Flag *flag, const char *name, const char *attached,
                 const char *next) {
    const bool optional = flag->value != NULL && *flag->value == '[';
    const bool takes_next =
        flag->value != NULL && attached == NULL && (!optional || is_digit(next));
    if (takes_next && next == NULL)
        args_refuse(args, "%s needs a value: %s", name, flag->value);
    if (flag->value == NULL && attached != NULL)
        args_refuse(args, "%s takes no value", name);
    strings_addf(&args->names, "%.*s", (int)strcspn(flag->names, " "), flag->names);
    strings_add(&args->values, takes_next ? next : attached != NULL ? attached : "");
    return takes_next;
}

static bool take_long(Args *args, const char *word, const char *next) {
    const char *const equals = strchr(word, '=');
    char *const name = string_format("%.*s", (int)strcspn(word, "="), word);
    return take(args, find_flag(args, name), name, equals != NULL ? equals + 1 : NULL, next);
}

/* As getopt: -avg is three flags, and -fFILE one. */
static bool take_short(Args *args, const char *word, const char *next) {
    for (const char *c = word + 1;; c++) {
        const char name[] = {'-', *c, '\0'}, *const rest = c + 1;
        const Flag *const flag = find_flag(args, name);
        if (*rest == '\0')
            return take(args, flag, name, NULL, next);
        if (flag->value != NULL && (*flag->value != '[' || isdigit((unsigned char)*rest)))
            return take(args, flag, name, rest, NULL);
        take(args, flag, name, NULL, NULL);
    }
}

Args args_parse(const Subcommand *command, char *const *argv) {
    Args args = {.command = command};
    for (bool in_flags = true; *argv != NULL; argv++) {
        const char *const word = *argv;
        if (!in_flags || word[0] != '-' || word[1] == '\0') {
            strings_add(&args.words, word);
            in_flags = in_flags && !command->takes_command;
        } else if (string_is(word, "--")) {
            in_flags = false;
        } else {
            argv += (word[1] == '-' ? take_long : take_short)(&args, word, argv[1]);
        }
    }
    return args;
}

void args_help(Text *out, const Subcommand *command) {
    text_add(out, "Usage: mdriver %s%s%s\n%c%s.\n\nOptions:\n", command->name,
             *command->name != '\0' ? " " : "", command->usage,
             toupper((unsigned char)*command->summary), command->summary + 1);
    const Flag *flag;
    for (size_t i = 0; (flag = flag_at(command, i)) != NULL; i++) {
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

Format args_format(const Args *args, Format last) {
    static const char *const names[] = {"text",    "json",       "csv",
                                        "autolab", "gradescope", "classroom"};
    const char *const value = args_value(args, "--format", names[FORMAT_TEXT]);
    Text choices = {0};
    for (size_t i = 0; i <= last && i < COUNT_OF(names); i++) {
        if (string_is(value, names[i])) {
            text_free(&choices);
            return (Format)i;
        }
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
