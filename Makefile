# make            builds ./mdriver; everything else that it makes goes under build/
# make run        scores mm.c
# make test       runs the tests; `make test ONLY=trace` runs one suite, and `ONLY=long` the long ones
#
# Each file in mk/ holds the rules of one part. CC, CFLAGS and LDFLAGS are yours to set.
# make compiles the driver, and the driver compiles allocators.

CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
WARNINGS = -Wall -Wextra
# How our own C is compiled. A user's mm.c is never held to these flags.
OUR_CFLAGS = -std=c11 -D_DEFAULT_SOURCE -D_DARWIN_C_SOURCE -D_XOPEN_SOURCE=700 -I. -Idriver \
    $(WARNINGS) $(CFLAGS)

# One word for the shell, whatever it holds.
quoted = '$(subst ','\'',$(1))'

.PHONY: all run test clean always
.DELETE_ON_ERROR:
.SECONDARY:
all:

include $(sort $(wildcard mk/*.mk))

# A newcomer's first command compiles several folders at a time.
ifeq ($(MAKECMDGOALS) $(MAKELEVEL),run 0)
MAKEFLAGS += -j4
endif

run: mdriver
	./mdriver

# A part adds the programs that its tests need to TEST_PROGRAMS.
test: all $(TEST_PROGRAMS)
	@CC='$(CC)' CXX='$(CXX)' sh tests/run.sh $(ONLY)

clean:
	rm -rf build mdriver
