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
BUSY_SOURCES = driver/base/digest.c driver/base/lines.c driver/base/text.c driver/platform/cores.c \
    $(addprefix driver/trace/,builder.c idmap.c requests.c trace.c) \
    $(addprefix driver/explain/,account.c history.c layout.c lives.c) \
    $(addprefix driver/diagnose/,invariants.c journal.c) \
    $(addprefix driver/trial/,edits.c inserts.c names.c syntax.c tokens.c) \
    $(addprefix driver/view/,column.c deflate.c film.c) \
    driver/plot/heap.c driver/program/recording.c driver/program/transcript.c
optimization_of = $(if $(GIVEN_CFLAGS),,$(if $(filter $(1),$(BUSY_SOURCES)),-O1,-O0) -g0)

# The other files of a folder are compiled together, which halves the time, so two of them cannot
# have the same static name. Files that ask libc for more than the others do are compiled alone.
ALONE_SOURCES = $(sort $(BUSY_SOURCES) driver/base/clock.c $(wildcard driver/platform/*.c))
JOINED_SOURCES = $(filter-out $(ALONE_SOURCES),$(DRIVER_SOURCES))
FOLDER_OBJECTS = $(patsubst %/,build/objects/%.o,$(sort $(dir $(JOINED_SOURCES))))
DRIVER_OBJECTS = $(ALONE_SOURCES:%.c=build/objects/%.o) $(FOLDER_OBJECTS)

all: mdriver

KEEP_IF_CHANGED = if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

# Changes when the compiler or its flags do, so that everything is made again.
build/flags: always
	@mkdir -p $(@D)
	@printf '%s\n' $(call quoted,$(CC) $(OUR_CFLAGS) $(LDFLAGS) $(origin CFLAGS)) >$@.new
	@$(KEEP_IF_CHANGED)

COMPILE = $(CC) $(OUR_CFLAGS) $(call optimization_of,$<) $(SETTINGS) -MMD -MP -c $< -o $@

build/objects/%.o: %.c build/flags
	@mkdir -p $(@D)
	@echo "  CC    $<"
	@$(COMPILE)

build/joined/%.c: always
	@mkdir -p $(@D)
	@printf '#include "%s"\n' $(filter $*/%,$(JOINED_SOURCES)) >$@.new; $(KEEP_IF_CHANGED)

$(FOLDER_OBJECTS): build/objects/%.o: build/joined/%.c build/flags
	@mkdir -p $(@D)
	@echo "  CC    $*/"
	@$(COMPILE)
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
