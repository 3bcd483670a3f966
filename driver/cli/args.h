/* The command line. A subcommand lists its flags once; parsing and --help both follow the list. */
#ifndef HEAPLAB_CLI_ARGS_H
#define HEAPLAB_CLI_ARGS_H

#include "score/report/report.h"

typedef struct {
    const char *names; /* "-f", or spellings with spaces between them: "-o --output" */
    const char *value; /* "FILE" and the like; "[N]" for an optional digit; NULL for none */
    const char *help;  /* lines of up to 54 characters */
} Flag;

/* As the `names` of a Flag, it stands for all the flags in the table of settings. */
extern const char setting_flags[];

typedef struct Args Args;

enum { GROUP_LIMIT = 6 };

typedef struct {
    const char *name;                /* "" for the main job */
    const char *usage;               /* what follows the name */
    const char *summary;             /* a few words */
    const char *details;             /* shown after the flags; may be NULL */
    const Flag *groups[GROUP_LIMIT]; /* each ends in {0} */
    bool takes_command;              /* flags end at the first word that is none */
    int (*run)(const Args *args);    /* returns the exit status */
} Subcommand;

struct Args {
    const Subcommand *command;
    Strings names, values; /* each flag given, by its first spelling, in order */
    Strings words;         /* all the rest */
};

/* argv[0] is not read. Ends the program on bad usage. -h and --help are noted as "-h". */
Args args_parse(const Subcommand *command, int argc, char **argv);

void args_help(Text *out, const Subcommand *command);

/* Says what is wrong and where help is, and ends the program. */
_Noreturn void args_refuse(const Args *args, const char *format, ...) PRINTF_LIKE(2, 3);

/* Each takes a flag's first spelling, and looks at its last use. A bad value ends the program. */
bool args_have(const Args *args, const char *name);
const char *args_value(const Args *args, const char *name, const char *otherwise);
uint64_t args_count(const Args *args, const char *name, uint64_t otherwise, uint64_t least,
                    uint64_t most);
uint64_t args_size(const Args *args, const char *name, uint64_t otherwise);
double args_real(const Args *args, const char *name, double otherwise);

/* Adds the value of every use. */
void args_all(const Args *args, const char *name, Strings *values);

/* Those of a group that were given, as a shell needs them, each after a blank. */
char *args_repeat(const Args *args, const Flag *group);

/* --format, which may be any format up to `last`. */
Format args_format(const Args *args, Format last);

/* Writes to standard output and frees `text`. Ends the program if it cannot. */
void print_text(Text *text);

/* Is standard output a terminal whose user has nothing against colour? */
bool wants_colour(void);

#endif
