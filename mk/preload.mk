# The tests of what is loaded into other programs, and `make bench-programs`.

PRELOAD_HEADERS = $(wildcard preload/*.h) memlib.h
# A sanitizer would bring a malloc of its own.
OWN_MALLOC = -fno-sanitize=all

TEST_PROGRAMS += $(patsubst %.c,build/%,$(wildcard tests/preload/*_test.c)) \
    build/tests/preload/subject build/tests/program/transcript_test

# -fno-builtin keeps every call that the test makes.
build/tests/preload/%: tests/preload/%.c tests/check.h $(PRELOAD_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -fno-builtin $< $(LDFLAGS) $(OWN_MALLOC) -pthread -lrt -o $@

build/tests/program/%: tests/program/%.c tests/check.h build/libdriver.a
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) $< build/libdriver.a $(LDFLAGS) $(DRIVER_LIBS) -o $@

build/bench-programs/%: bench/programs/%.c
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -fno-builtin $< $(LDFLAGS) $(OWN_MALLOC) -pthread -o $@

.PHONY: bench-programs
ifeq ($(shell uname),Linux)
bench-programs: all $(addprefix build/bench-programs/,measure churn handover habits)
endif
bench-programs:
	@CXX='$(CXX)' sh bench/programs.sh $(ONLY)
