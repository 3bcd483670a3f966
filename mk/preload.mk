# What is loaded into other programs: build/libheaplab.so (mm.c as malloc) and the recorder. Also
# `make bench-programs`.

PRELOAD_HEADERS = $(wildcard preload/*.h) memlib.h
# As in driver/program/library.c, which builds the library for other people's files.
PRELOAD_FRONT = preload/malloc.c preload/heap.c
PRELOAD_SOURCES = $(filter-out %/recorder.c $(PRELOAD_FRONT),$(sort $(wildcard preload/*.c)))
PRELOAD_LIBS = $(OWN_MALLOC) -Wl,--as-needed -pthread -ldl
# Without -fno-builtin, a compiler may turn the body of calloc into a call to calloc.
PRELOAD_FLAGS = -fPIC -fno-plt -fvisibility=hidden -fno-builtin-malloc -fno-builtin-calloc \
    $(OWN_MALLOC)
# A sanitizer would bring a malloc of its own.
OWN_MALLOC = -fno-sanitize=all

ifeq ($(shell uname)$(filter -static%,$(CC) $(CFLAGS) $(LDFLAGS)),Linux)
all: build/libheaplab.so build/libheaplab_record.so
endif

build/preload/%.o: preload/%.c $(PRELOAD_HEADERS) build/flags
	@mkdir -p $(@D)
	@echo "  CC    $<"
	@$(CC) $(OUR_CFLAGS) $(PRELOAD_FLAGS) -c $< -o $@

# The part of the library that is the same for every allocator; the front is compiled with each.
build/preload.o: $(PRELOAD_SOURCES:%.c=build/%.o)
	@$(CC) $(filter -m%,$(CFLAGS)) -r -nostdlib $^ -o $@

# The runner comes first, and shows what the compiler says of mm.c.
build/libheaplab.so: build/runners/mm-16.o build/preload.o $(PRELOAD_FRONT) $(PRELOAD_HEADERS) \
    mk/preload.sh
	@echo "  LINK  $@"
	@CC=$(call quoted,$(CC)) SECOND_CC=$(SECOND_CC) CFLAGS=$(call quoted,$(CFLAGS) $(PRELOAD_FLAGS)) \
	    sh mk/preload.sh $@ $(call quoted,$(OUR_CFLAGS) $(PRELOAD_FLAGS) $(PRELOAD_FRONT) \
	        build/preload.o $(LDFLAGS) $(PRELOAD_LIBS) -lm) mm.c $(MM_HELPERS)

build/libheaplab_record.so: build/preload/recorder.o build/preload/system.o
	@echo "  LINK  $@"
	@$(CC) $(CFLAGS) -shared $^ $(LDFLAGS) $(PRELOAD_LIBS) -o $@

TEST_PROGRAMS += $(patsubst %.c,build/%,$(wildcard tests/preload/*_test.c)) \
    build/tests/preload/subject build/tests/program/transcript_test

# -fno-builtin keeps every call that the test makes.
build/tests/preload/%: tests/preload/%.c tests/check.h $(PRELOAD_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -fno-builtin $< $(LDFLAGS) $(OWN_MALLOC) -pthread -o $@

build/tests/program/%: tests/program/%.c tests/check.h build/libdriver.a
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) $< build/libdriver.a $(LDFLAGS) $(DRIVER_LIBS) -o $@

build/bench-programs/%: bench/programs/%.c
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -fno-builtin $< $(LDFLAGS) $(OWN_MALLOC) -pthread -o $@

.PHONY: bench-programs
bench-programs: all build/bench-programs/measure build/bench-programs/churn
	@CXX='$(CXX)' sh bench/programs.sh $(ONLY)
