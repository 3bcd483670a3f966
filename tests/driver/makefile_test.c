/* The command with which a Makefile would compile mm.c. */
#include "rules/handout/makefile.h"

#include <string.h>

#include "sys/home.h"
#include "tests/check.h"

/* As words, with a ? after them if a part could not be worked out; "" if it compiles no mm.c. */
static const char *command_for_mm(const char *text) {
    FILE *const file = fmemopen(xstrdup(text), strlen(text), "rb");
    Makefile makefile;
    Units units = {0};
    Text command = {0};
    CHECK(makefile_read_stream(&makefile, file, home_path("Makefile"), &(Error){0}));
    fclose(file);
    units_add_all(&units, &makefile);
    for (size_t i = 0; i < units.count && command.length == 0; i++) {
        const Unit *const unit = &units.items[i];
        if (!string_is(unit->source, "mm.c"))
            continue;
        for (size_t n = 0; n < unit->command.count; n++)
            text_add(&command, "%s%s", n > 0 ? " " : "", unit->command.items[n]);
        text_add(&command, "%s", unit->is_unsure ? " ?" : "");
    }
    return text_string(&command);
}

#define GOAL "\nall: ; cc $(F) -c mm.c\n"

static void commands_are_worked_out(void) {
    static const char *const rows[][2] = {
        {"CFLAGS = -O1\nmdriver: mm.o", "cc -O1 -c -o mm.o mm.c"},
        {"mdriver: memlib.o", ""},
        {"F = $(G)\nG = -O1 \\\n -g # -m32" GOAL, "cc -O1 -g -c mm.c"},
        {"G = -a\nF := $(G)\nG = -b\nF += ${G}\nF ?= -c" GOAL, "cc -a -b -c mm.c"},
        {"export F = -a" GOAL, "cc -a -c mm.c"},
        {"ifeq ($(D),1)\nF = -a\nelse ifndef D\nF = -b\nelse\nF = -c\nendif" GOAL, "cc -b -c mm.c"},
        {"ifdef D\nifndef D\nF = -a\nendif\nendif" GOAL, "cc -c mm.c"},
        {"ifneq (,$(wildcard mm.h))\nF = -a\nendif" GOAL, "cc -a -c mm.c"},
        {"F = $(patsubst %.x, -%, $(filter-out b.x,a.x b.x))" GOAL, "cc -a -c mm.c"},
        {"S = $(wildcard m?.c)\nall: $(S:.c=.o)\n%.o: %.c\n\tcc -c $< -o $@", "cc -c mm.c -o mm.o"},
        {"all: mm.o | out\nmm.o: %.o: %.c\n\tcc $(F) -c $^\nall: F = -a", "cc -a -c mm.c"},
        {"debug: F = -a" GOAL, "cc -c mm.c"},
        {"F := -a $(shell echo -b)" GOAL, "cc -a -c mm.c ?"},
        {"F = $(addprefix -D,A)" GOAL, "cc -c mm.c ?"},
        {"F = $(F)" GOAL, "cc -c mm.c ?"},
        {"ifeq ($(shell uname),Linux)\nF = -a\nendif" GOAL, "cc -c mm.c ?"},
        {"ifeq ($(shell uname),Linux)\nG = -a\nendif\nF = -b" GOAL, "cc -b -c mm.c"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const char *const command = command_for_mm(rows[i][0]);
        if (!string_is(command, rows[i][1]))
            check_failed(__FILE__, __LINE__,
                         string_format("`%s` is `%s`, for\n%s", command, rows[i][1], rows[i][0]));
    }
}

int main(void) {
    home_locate("mdriver");
    RUN(commands_are_worked_out);
    return 0;
}
