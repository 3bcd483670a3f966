# make fuzz: each tests/fuzz/NAME_fuzz.c under libFuzzer, ASan and UBSan, for FUZZ_SECONDS.
# `make fuzz ONLY=trace` runs one. An input that fails is left in build/fuzz.

FUZZ_CC ?= clang
FUZZ_CFLAGS ?= -O1
FUZZ_SECONDS ?= 10
FUZZ_NAMES = $(or $(ONLY),$(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c)))
FUZZ_COMPILE = $(FUZZ_CC) $(OUR_CFLAGS) $(FUZZ_CFLAGS) -w -fsanitize=address,undefined \
    -fno-sanitize-recover=all -DLINE_LIMIT=2000

.PHONY: fuzz
fuzz: $(FUZZ_NAMES:%=fuzz-%)

build/fuzz/possible:
	@mkdir -p $(@D)
	@echo 'int LLVMFuzzerTestOneInput(void) { return 0; }' | \
	    $(FUZZ_CC) -fsanitize=fuzzer,address -x c - -o $@ 2>/dev/null || \
	    { echo 'make fuzz needs clang with libFuzzer (Debian: clang, libclang-rt-dev)' >&2; exit 1; }

build/fuzz/objects/%.o: %.c | build/fuzz/possible
	@mkdir -p $(@D)
	@$(FUZZ_COMPILE) -fsanitize=fuzzer-no-link -MMD -MP -c $< -o $@
-include $(wildcard build/fuzz/objects/*.d build/fuzz/objects/*/*.d build/fuzz/objects/*/*/*.d \
    build/fuzz/objects/*/*/*/*.d)

build/fuzz/libdriver.a: $(patsubst %.c,build/fuzz/objects/%.o,$(filter-out driver/cli/%,$(DRIVER_SOURCES)))
	@rm -f $@
	@$(AR) rcs $@ $^

build/fuzz/mm_fuzzer: tests/mm/model.h build/fuzz/objects/mm.o build/fuzz/objects/memlib.o
build/fuzz/pool_fuzzer: $(patsubst %.c,build/fuzz/objects/%.o,$(wildcard pool/*.c))
build/fuzz/%_fuzzer: tests/fuzz/%_fuzz.c build/fuzz/libdriver.a
	@$(FUZZ_COMPILE) -fsanitize=fuzzer $< $(filter %.o %.a,$^) $(DRIVER_LIBS) -o $@

# Object files to start from are made here, so that no binary is kept.
fuzz-object: build/fuzz/object/naive.o build/fuzz/object/mach-o.o
build/fuzz/object/mach-o.o:
	@mkdir -p $(@D)
	@echo 'int a = 1, b; int f(int); int g(void) { return f(a + b); }' | \
	    $(FUZZ_CC) -target arm64-apple-macos11 -fcommon -x c -c - -o $@
build/fuzz/object/naive.o: allocators/naive.c
	@mkdir -p $(@D)
	@$(CC) -I. -O2 -c $< -o $@

fuzz-%: build/fuzz/%_fuzzer
	@mkdir -p build/fuzz/$*
	@HEAPLAB_HOME=. ASAN_OPTIONS=detect_leaks=0 $< -max_total_time=$(FUZZ_SECONDS) -timeout=20 -detect_leaks=0 \
	    -artifact_prefix=build/fuzz/$*- \
	    build/fuzz/$* $(wildcard tests/fuzz/seeds/$* $(filter rules,$*)) >build/fuzz/$*.log 2>&1 || \
	    { tail -n 40 build/fuzz/$*.log; exit 1; }
	@echo "fuzz $*: $$(grep '^Done' build/fuzz/$*.log)"
