# make            builds ./mdriver; everything else that it makes goes under build/
# make run        scores mm.c
# make test       runs the tests; `make test ONLY=trace` runs one suite
#
# Each file in mk/ holds the rules of one part. CC, CFLAGS and LDFLAGS are yours to set.

CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
WARNINGS = -Wall -Wextra
# How our own C is compiled. A user's mm.c is never held to these flags.
OUR_CFLAGS = -std=c11 -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700 -I. -Idriver $(WARNINGS) $(CFLAGS)

.PHONY: all test clean
.DELETE_ON_ERROR:
.SECONDARY:
all:

include $(sort $(wildcard mk/*.mk))

# A part adds the programs that its tests need to TEST_PROGRAMS.
test: all $(TEST_PROGRAMS)
	@CC='$(CC)' CXX='$(CXX)' sh tests/run.sh $(ONLY)

clean:
	rm -rf build mdriver
