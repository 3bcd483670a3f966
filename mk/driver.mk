# ./mdriver itself.

DRIVER_LIBS = -pthread -lm -ldl
DRIVER_SOURCES = $(filter-out driver/runner/%,$(sort $(wildcard driver/*/*.c)))
DRIVER_OBJECTS = $(DRIVER_SOURCES:%.c=build/objects/%.o)

# The driver compiles allocators as make was told to, so it gets to know these three.
GIVEN_CFLAGS = $(if $(filter file,$(origin CFLAGS)),,$(CFLAGS))
c_string = $(call quoted,"$(subst ",\",$(subst \,\\,$(1)))")
SETTINGS = -DHEAPLAB_CC=$(call c_string,$(CC)) -DHEAPLAB_CFLAGS=$(call c_string,$(GIVEN_CFLAGS)) \
    -DHEAPLAB_LDFLAGS=$(call c_string,$(LDFLAGS))

# Only the files with a loop over all requests or all bytes are worth optimizing. The rest
# compile three times as fast without. CFLAGS of your own apply to every file.
BUSY_SOURCES = driver/base/digest.c driver/base/lines.c driver/base/text.c driver/platform/cores.c \
    $(addprefix driver/trace/,builder.c idmap.c requests.c trace.c) \
    $(addprefix driver/explain/,account.c history.c layout.c lives.c) \
    $(addprefix driver/diagnose/,invariants.c journal.c) \
    $(addprefix driver/trial/,edits.c inserts.c names.c syntax.c tokens.c) \
    $(addprefix driver/view/,column.c deflate.c film.c) \
    driver/plot/heap.c driver/program/recording.c driver/program/transcript.c
optimization_of = $(if $(GIVEN_CFLAGS)$(filter $(1),$(BUSY_SOURCES)),,-O0)

all: mdriver

# Changes when the compiler or its flags do, so that everything is made again.
build/flags: always
	@mkdir -p $(@D)
	@printf '%s\n' $(call quoted,$(CC) $(OUR_CFLAGS) $(LDFLAGS) $(origin CFLAGS)) >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

build/objects/%.o: %.c build/flags
	@mkdir -p $(@D)
	@echo "  CC    $<"
	@$(CC) $(OUR_CFLAGS) $(call optimization_of,$<) $(SETTINGS) -MMD -MP -c $< -o $@
-include $(wildcard build/objects/*.d build/objects/driver/*/*.d)

# The driver that make calls to compile allocators. If CC is for another machine, HOSTCC builds it.
HOSTCC ?= cc
BUILDER = HEAPLAB_HOME=. build/builder build
build/builder: build/objects/mdriver.o $(DRIVER_OBJECTS)
	@$(CC) $(CFLAGS) $^ $(LDFLAGS) $(DRIVER_LIBS) -o $@
	@$@ --version >/dev/null 2>&1 || \
	    $(HOSTCC) $(filter-out $(CFLAGS),$(OUR_CFLAGS)) $(SETTINGS) mdriver.c $(DRIVER_SOURCES) \
	        $(DRIVER_LIBS) -o $@

# mdriver carries a sealed copy of mm.c that never runs, so that a debugger accepts a breakpoint
# there before the runner has started. Where that cannot be made, it goes without.
OBJCOPY ?= objcopy
build/mm.o: build/builder always
	@$(BUILDER) --allocator mm --object -o $@ >/dev/null 2>&1 || : >$@

mdriver: build/objects/mdriver.o $(DRIVER_OBJECTS) build/objects/memlib.o build/mm.o
	@echo "  LINK  $@"
	@{ $(OBJCOPY) -G none -R '.*init*' -R '.fini*' -R '.?tors*' build/mm.o build/sealed.o && \
	    $(CC) $(CFLAGS) $(filter build/objects/%,$^) build/sealed.o $(LDFLAGS) $(DRIVER_LIBS) \
	        -o $@; } 2>/dev/null || \
	    $(CC) $(CFLAGS) $(filter build/objects/%,$^) $(LDFLAGS) $(DRIVER_LIBS) -o $@

build/libdriver.a: $(DRIVER_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

TEST_PROGRAMS += $(patsubst %.c,build/%,$(wildcard tests/driver/*_test.c))

build/tests/driver/%: tests/driver/%.c tests/check.h build/libdriver.a
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -O0 $< build/libdriver.a $(LDFLAGS) $(DRIVER_LIBS) -o $@
