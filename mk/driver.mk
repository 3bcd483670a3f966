# ./mdriver itself.

DRIVER_LIBS = -pthread -lm -ldl
DRIVER_SOURCES = $(filter-out driver/runner/%,$(sort $(wildcard driver/*/*.c)))

# The driver compiles allocators as make was told to, so it gets to know these three.
GIVEN_CFLAGS = $(if $(filter file,$(origin CFLAGS)),,$(CFLAGS))
c_string = $(call quoted,"$(subst ",\",$(subst \,\\,$(1)))")
SETTINGS = -DHEAPLAB_CC=$(call c_string,$(CC)) -DHEAPLAB_CFLAGS=$(call c_string,$(GIVEN_CFLAGS)) \
    -DHEAPLAB_LDFLAGS=$(call c_string,$(LDFLAGS))

# Only the files with a loop over all requests or all bytes are worth optimizing. The rest
# compile three times as fast without. CFLAGS of your own apply to every file.
BUSY_SOURCES = $(wildcard driver/base/digest.c driver/base/lines.c driver/base/text.c \
    $(addprefix driver/trace/,builder.c idmap.c requests.c trace.c) \
    $(addprefix driver/explain/,account.c history.c layout.c lives.c) \
    $(addprefix driver/diagnose/,invariants.c journal.c) \
    $(addprefix driver/trial/,edits.c inserts.c names.c syntax.c tokens.c) \
    $(addprefix driver/view/,column.c deflate.c film.c) \
    driver/plot/heap.c driver/program/recording.c driver/program/transcript.c)
optimize = $(if $(GIVEN_CFLAGS),,$(1) -g0)

# A folder's busy files are compiled into one object, and its other files into another. That halves
# the time, but two of them cannot have the same static name. Each file in platform/ asks libc for
# other things, so it is compiled alone.
ALONE_SOURCES = $(wildcard driver/platform/*.c)
PLAIN_SOURCES = $(filter-out $(ALONE_SOURCES) $(BUSY_SOURCES),$(DRIVER_SOURCES))
objects_of = $(patsubst driver/%/,build/objects/$(1)/%.o,$(sort $(dir $(2))))
PLAIN_OBJECTS = $(call objects_of,plain,$(PLAIN_SOURCES))
BUSY_OBJECTS = $(call objects_of,busy,$(BUSY_SOURCES))
DRIVER_OBJECTS = $(PLAIN_OBJECTS) $(BUSY_OBJECTS) $(ALONE_SOURCES:%.c=build/objects/%.o)

all: mdriver

# Changes when the compiler, its flags or the list of files does, so that everything is made again.
build/flags: always
	@mkdir -p build/objects/plain build/objects/busy build/objects/driver/platform
	@printf '%s\n' $(call quoted,$(CC) $(OUR_CFLAGS) $(LDFLAGS) $(origin CFLAGS)) \
	    $(PLAIN_SOURCES) >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

# $(call compile,FILES,OPTIMIZATION)
compile = echo "  CC    $(if $(word 2,$(1)),$(dir $(firstword $(1))),$(1))" && \
    $(CC) $(OUR_CFLAGS) $(call optimize,$(2)) $(SETTINGS) -MMD -MP \
    $(addprefix -include ,$(filter-out $(lastword $(1)),$(1))) -c $(lastword $(1)) -o $@

build/objects/%.o: %.c build/flags
	@$(call compile,$<,$(if $(filter %/cores.c,$<),-Og,-O0))
$(PLAIN_OBJECTS): build/objects/plain/%.o: build/flags
	@$(call compile,$(filter driver/$*/%,$(PLAIN_SOURCES)),-O0)
$(BUSY_OBJECTS): build/objects/busy/%.o: build/flags
	@$(call compile,$(filter driver/$*/%,$(BUSY_SOURCES)),-Og)
-include $(wildcard build/objects/*.d build/objects/*/*.d build/objects/*/*/*.d)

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
