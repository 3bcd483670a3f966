# What is loaded into other programs: build/libheaplab.so (mm.c as malloc) and the recorder. Also
# `make bench-programs`.

PRELOAD_HEADERS = $(wildcard preload/*.h) memlib.h
# As in driver/program/library.c, which builds the library for other people's files.
PRELOAD_SOURCES = $(filter-out %/recorder.c %/heap.c,$(sort $(wildcard preload/*.c)))
PRELOAD_LIBS = -pthread -ldl
# Without -fno-builtin, a compiler may turn the body of calloc into a call to calloc.
PRELOAD_FLAGS = -fPIC -fno-plt -fvisibility=hidden -fno-builtin-malloc -fno-builtin-calloc

ifeq ($(shell uname)$(filter -static%,$(CC) $(CFLAGS) $(LDFLAGS)),Linux)
all: build/libheaplab.so build/libheaplab_record.so
endif

build/preload/%.o: preload/%.c $(PRELOAD_HEADERS) build/flags
	@mkdir -p $(@D)
	@echo "  CC    $<"
	@$(CC) $(OUR_CFLAGS) $(PRELOAD_FLAGS) -c $< -o $@

# The part of the library that is the same for every allocator.
build/preload.o: $(PRELOAD_SOURCES:%.c=build/%.o)
	@$(CC) $(filter -m%,$(CFLAGS)) -r -nostdlib $^ -o $@

# The runner's build has shown what the compiler says of mm.c. A file that only cannot be a shared
# library can still be scored, so that does not stop make.
build/libheaplab.so: build/runners/mm-16.o build/preload.o preload/heap.c $(PRELOAD_HEADERS)
	@echo "  LINK  $@"
	@rm -f $@
	@CC=$(call quoted,$(CC)) SECOND_CC=$(SECOND_CC) CFLAGS=$(call quoted,$(CFLAGS) $(PRELOAD_FLAGS)) \
	    sh mk/allocator.sh build/preload/mm 16 mm.c $(MM_HELPERS) 2>build/preload/log && \
	    $(CC) $(OUR_CFLAGS) $(PRELOAD_FLAGS) $$(grep -o -e '-DHEAPLAB_[^ ]*' build/preload/mm.command) \
	        -shared preload/heap.c build/preload.o build/preload/mm.o $(LDFLAGS) $(PRELOAD_LIBS) \
	        -Wl,--as-needed -lm -o $@ 2>build/preload/log || \
	    { cat build/preload/log; echo "$@ is left out, since mm.c does not build as one"; } >&2

build/libheaplab_record.so: build/preload/recorder.o build/preload/system.o
	@echo "  LINK  $@"
	@$(CC) $(CFLAGS) -shared $^ $(LDFLAGS) $(PRELOAD_LIBS) -o $@

TEST_PROGRAMS += $(patsubst %.c,build/%,$(wildcard tests/preload/*_test.c)) \
    build/tests/preload/subject build/tests/program/transcript_test

# -fno-builtin keeps every call that the test makes.
build/tests/preload/%: tests/preload/%.c tests/check.h $(PRELOAD_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -fno-builtin $< $(LDFLAGS) -pthread -o $@

build/tests/program/%: tests/program/%.c tests/check.h build/libdriver.a
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) $< build/libdriver.a $(LDFLAGS) $(DRIVER_LIBS) -o $@

build/bench-programs/%: bench/programs/%.c
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -fno-builtin $< $(LDFLAGS) -pthread -o $@

.PHONY: bench-programs
bench-programs: all build/bench-programs/measure build/bench-programs/churn
	@CXX='$(CXX)' sh bench/programs.sh $(ONLY)
