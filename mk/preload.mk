# What is loaded into other programs: build/libheaplab.so (mm.c as malloc) and the recorder. Also
# `make bench-programs`.

PRELOAD_HEADERS = $(wildcard preload/*.h) memlib.h
PRELOAD_SOURCES = $(filter-out preload/recorder.c,$(sort $(wildcard preload/*.c)))
PRELOAD_LIBS = -pthread -ldl
# Without -fno-builtin, a compiler may turn the body of calloc into a call to calloc.
PRELOAD_FLAGS = -fPIC -fno-plt -fvisibility=hidden -fno-builtin-malloc -fno-builtin-calloc

all: build/libheaplab.so build/libheaplab_record.so

build/preload/%.o: preload/%.c $(PRELOAD_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) $(PRELOAD_FLAGS) -c $< -o $@

build/preload/mm.o: mm.c mm.h memlib.h config.h
	@mkdir -p $(@D)
	$(CC) -I. $(CFLAGS) -DALIGNMENT=16 $(PRELOAD_FLAGS) -c $< -o $@

build/libheaplab.so: build/preload/mm.o $(PRELOAD_SOURCES:%.c=build/%.o)
	$(CC) $(CFLAGS) -shared $^ $(LDFLAGS) $(PRELOAD_LIBS) -o $@

build/libheaplab_record.so: build/preload/recorder.o build/preload/system.o
	$(CC) $(CFLAGS) -shared $^ $(LDFLAGS) $(PRELOAD_LIBS) -o $@

TEST_PROGRAMS += $(patsubst %.c,build/%,$(wildcard tests/preload/*_test.c)) \
    build/tests/preload/subject

# -fno-builtin keeps every call that the test makes.
build/tests/preload/%: tests/preload/%.c tests/check.h $(PRELOAD_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -fno-builtin $< $(LDFLAGS) -pthread -o $@

build/bench-programs/%: bench/programs/%.c
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -fno-builtin $< $(LDFLAGS) -pthread -o $@

.PHONY: bench-programs
bench-programs: all build/bench-programs/measure build/bench-programs/churn
	@CXX='$(CXX)' sh bench/programs.sh $(ONLY)
