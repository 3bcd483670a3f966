# ./mdriver, and a runner for each shipped allocator: the child program that replays traces on it.

# The compiler for a tool that runs during the build; it differs from CC when cross-compiling.
HOSTCC ?= $(if $(shell command -v cc),cc,$(CC))
DRIVER_LIBS = -pthread -lm -ldl
RUNNER_LIBS = $(if $(filter Darwin,$(shell uname)),,-no-pie) $(DRIVER_LIBS)

# As in driver/allocator/allocator.c, which builds runners for other people's files.
RUNNER_SOURCES = $(filter-out %/calls.c,$(wildcard driver/runner/*.c)) \
    driver/platform/platform.c $(wildcard driver/platform/sandbox.c) memlib.c
DRIVER_SOURCES = $(filter-out driver/runner/% %/probe_main.c,$(sort $(wildcard driver/*/*.c)))
DRIVER_OBJECTS = $(DRIVER_SOURCES:%.c=build/objects/%.o)
HEAP_HEADERS = mm.h memlib.h config.h

SHIPPED = mm libc $(basename $(notdir $(wildcard allocators/*.c)))
RUNNERS = $(foreach name,$(SHIPPED),build/runners/$(name)-8 build/runners/$(name)-16)

all: mdriver $(RUNNERS) build/runner-m32.stamp

.PHONY: run always
run: all
	./mdriver

# Changes when the compiler or its flags do, so that everything is made again.
build/flags: always
	@mkdir -p $(@D)
	@printf '%s\n' $(call quoted,$(CC) $(OUR_CFLAGS) $(LDFLAGS)) >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi
quoted = '$(subst ','\'',$(1))'

build/objects/%.o: %.c build/flags
	@mkdir -p $(@D)
	@echo "  CC    $<"
	@$(CC) $(OUR_CFLAGS) -DHEAPLAB_CC=$(call quoted,"$(CC)") -MMD -MP -c $< -o $@
-include $(wildcard build/objects/*.d build/objects/driver/*/*.d)

build/libdriver.a: $(DRIVER_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

# mdriver carries a sealed copy of mm.c that never runs, so that a debugger accepts a breakpoint
# there before the runner has started. Where that cannot be made, it goes without.
OBJCOPY ?= objcopy
mdriver: build/objects/mdriver.o $(DRIVER_OBJECTS) build/objects/memlib.o build/runners/mm-8.o
	@echo "  LINK  $@"
	@{ $(OBJCOPY) -G none -R '.*init*' -R '.fini*' -R '.?tors*' $(lastword $^) build/sealed.o && \
	    $(CC) $(CFLAGS) $(filter build/objects/%,$^) build/sealed.o $(LDFLAGS) $(DRIVER_LIBS) \
	        -o $@; } 2>/dev/null || \
	    $(CC) $(CFLAGS) $(filter build/objects/%,$^) $(LDFLAGS) $(DRIVER_LIBS) -o $@

build/runner.o: $(RUNNER_SOURCES:%.c=build/objects/%.o)
	@$(CC) $(filter -m%,$(CFLAGS)) -r -nostdlib $^ -o $@

# Where the compiler can build for 32 bits, this saves --m32 and each diagnosis a second or two.
build/runner-m32.stamp: build/runner.o
	@rm -f build/runner-m32.o
	@$(CC) $(OUR_CFLAGS) -m32 -idirafter /usr/include/x86_64-linux-gnu -r -nostdlib \
	    $(RUNNER_SOURCES) -o build/runner-m32.o 2>/dev/null; touch $@

# Prints the flags that suit an allocator's generation.
build/mmflags: driver/allocator/probe_main.c driver/allocator/probe.c driver/allocator/probe.h
	@mkdir -p $(@D)
	@$(HOSTCC) -std=c11 -Idriver $(filter %.c,$^) -o $@

# A student's mm.c may come with helper files: NAME.c counts if mm.c includes NAME.h.
MM_HELPERS := $(filter-out mm.c memlib.c mdriver.c,$(wildcard $(shell \
    sed -n 's/^[ 	]*.[ 	]*include[ 	]*"\(.*\)\.h".*/\1.c/p' mm.c)))
# Some files compile only with clang. It gets its turn unless CC was set.
SECOND_CC = $(if $(filter default,$(origin CC)),clang)

# In these rules the stem is NAME-ALIGNMENT.
name_of = $(firstword $(subst -, ,$(1)))
alignment_of = $(lastword $(subst -, ,$(1)))
sources_of = $(if $(filter mm,$(1)),mm.c $(MM_HELPERS),allocators/$(1).c \
    $(if $(filter pool,$(1)),$(wildcard pool/*.c pool/*.h)))

.SECONDEXPANSION:
build/runners/%.o: $$(call sources_of,$$(call name_of,$$*)) $(wildcard *.h) build/mmflags \
    build/flags mk/allocator.sh
	@mkdir -p $(@D)
	@echo "  CC    $< ($(call alignment_of,$*)-byte alignment)"
	@CC=$(call quoted,$(CC)) SECOND_CC=$(SECOND_CC) CFLAGS=$(call quoted,$(CFLAGS)) \
	    sh mk/allocator.sh $(basename $@) $(call alignment_of,$*) $(filter %.c,$^)

RUNNER_INPUTS = driver/runner/calls.c driver/runner/calls.h build/runner.o
LINK_RUNNER = $(CC) $(OUR_CFLAGS) -O2 $(filter %.c %.o,$^) $(LDFLAGS) $(RUNNER_LIBS) -o $@

$(filter-out build/runners/libc-%,$(RUNNERS)): %: $(RUNNER_INPUTS) %.o
	@$(LINK_RUNNER) $$(grep -o -e '-DHEAPLAB_[^ ]*' $@.command)

$(filter build/runners/libc-%,$(RUNNERS)): $(RUNNER_INPUTS)
	@mkdir -p $(@D)
	@$(LINK_RUNNER) -DHEAPLAB_PEER

TEST_PROGRAMS += $(patsubst %.c,build/%,$(wildcard tests/driver/*_test.c))

build/tests/driver/%: tests/driver/%.c tests/check.h build/libdriver.a
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) $< build/libdriver.a $(LDFLAGS) $(DRIVER_LIBS) -o $@
