/* Which C compiler there is, what it accepts, and running it. */
#ifndef HEAPLAB_SYS_COMPILER_H
#define HEAPLAB_SYS_COMPILER_H

#include "sys/process.h"

/* CC, or else the compiler that built the driver, or any that is installed: a command, as words.
 * Ends the program if there is none. */
const char *compiler_usual(void);

/* One to try on a file that the usual one refuses. NULL if there is none, or if CC is set. */
const char *compiler_second(void);

/* Adds CFLAGS. For a source in our own tree, the flags that `make` was given stand in for them. */
void compiler_add_user_flags(Strings *flags, bool is_in_our_tree);

/* Adds the LDFLAGS that `make` was given. */
void compiler_add_link_flags(Strings *flags);

/* A digest of a compiler's command, its program, its version and the variables that it reads. */
uint64_t compiler_digest(const Strings *compiler);

bool compiler_is_for_apple(const Strings *compiler);

/* Adds those of `wanted`, as words, that the compiler knows. Each is tried once and remembered. */
void compiler_add_known_flags(const Strings *compiler, const char *wanted, Strings *flags);

/* Can it link a program? The answer "yes" is remembered; after "no", `error` has its words. */
bool compiler_can_link(const Strings *compiler, Error *error);

/* The same of the usual compiler, for a 32-bit program. */
bool compiler_can_link_32_bits(void);

/* Tries again whatever is remembered, which tells a failure of the machine from that of a source.
 * The limit on time does not apply. */
bool compiler_links_now(const Strings *compiler, Limits limits);

/* Runs the compiler with these arguments. Ends the program if it cannot start, or is killed from
 * outside: that says nothing of the source. */
Finished compiler_run(const Strings *compiler, const Strings *arguments, Limits limits);

/* The same, with its standard output going to an open file. */
Finished compiler_run_into(const Strings *compiler, const Strings *arguments, Limits limits,
                           int output);

/* Adds the folders in which the compiler looks for headers by itself, as real paths. */
void compiler_add_own_folders(const Strings *compiler, Strings *folders);

/* Adds the arguments that name a C file, and the dependency file to write for it. */
void compiler_add_files(Strings *arguments, const char *source, const char *list);

/* Adds the files that a dependency file, as -MD writes it, says were read. */
void compiler_parse_dependencies(const char *text, Strings *files);

/* Such as -m32. Of CFLAGS, our own code needs only these. */
bool compiler_flag_chooses_machine(const char *flag);

#endif
