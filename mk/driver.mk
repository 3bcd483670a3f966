# ./mdriver itself.

MACHINE := $(subst -, ,$(shell $(CC) -dumpmachine))
DRIVER_LIBS := -pthread -lm -ldl $(if $(filter apple macos,$(MACHINE)),-liconv)
DRIVER_SOURCES = $(filter-out driver/runner/% driver/allocator/adapters/%,\
    $(sort $(wildcard driver/*/*.c driver/*/*/*.c)))

# The driver compiles allocators as make was told to, so it gets to know these three.
GIVEN_CFLAGS = $(if $(filter file,$(origin CFLAGS)),,$(CFLAGS))
c_string = $(call quoted,"$(subst ",\",$(subst \,\\,$(1)))")
SETTINGS = -DHEAPLAB_CC=$(call c_string,$(CC)) -DHEAPLAB_CFLAGS=$(call c_string,$(GIVEN_CFLAGS)) \
    -DHEAPLAB_LDFLAGS=$(call c_string,$(LDFLAGS))

# The lower layers have the loops over all bytes and all requests, so they are optimized. The rest
# compile three times as fast without. CFLAGS of your own apply to every file.
level_of = $(if $(GIVEN_CFLAGS),,$(if $(filter sys sys/os/cores trace source heap tools/explain,$(1)),-Og,-O0) -g0)

# A folder's files are compiled into one object. That halves the time, but two of them cannot have
# the same static name. Each file in sys/os/ asks libc for other things, so it is compiled alone.
ALONE_SOURCES = $(wildcard driver/sys/os/*.c)
FOLDERS = $(sort $(dir $(filter-out $(ALONE_SOURCES),$(DRIVER_SOURCES))))
FOLDER_OBJECTS = $(FOLDERS:%/=build/objects/%.o)
DRIVER_OBJECTS = $(FOLDER_OBJECTS) $(ALONE_SOURCES:%.c=build/objects/%.o)

all: mdriver

# Changes when the compiler, its flags or the list of files does, so that everything is made again.
build/flags: always
	@mkdir -p $(sort $(dir $(DRIVER_OBJECTS)))
	@printf '%s\n' $(call quoted,$(CC) $(OUR_CFLAGS) $(LDFLAGS) $(origin CFLAGS)) \
	    $(DRIVER_SOURCES) >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

# $(call compile,FILES)
compile = echo "  CC    $(if $(word 2,$(1)),$(dir $(firstword $(1))),$(1))" && \
    $(CC) $(OUR_CFLAGS) $(call level_of,$(patsubst build/objects/driver/%.o,%,$@)) $(SETTINGS) -MMD -MP \
    $(addprefix -include ,$(filter-out $(lastword $(1)),$(1))) -c $(lastword $(1)) -o $@

build/objects/%.o: %.c build/flags
	@$(call compile,$<)
$(FOLDER_OBJECTS): build/objects/%.o: build/flags
	@$(call compile,$(sort $(wildcard $*/*.c)))
-include $(DRIVER_OBJECTS:.o=.d) $(wildcard build/objects/*.d)
# Those lists may name a file that has since been removed, and are never made by a rule.
driver/%.c: ;
build/objects/%.d: ;

mdriver: build/objects/mdriver.o $(DRIVER_OBJECTS)
	@echo "  LINK  $@"
	@$(CC) $(CFLAGS) $^ $(LDFLAGS) $(DRIVER_LIBS) -o $@

# The driver that make calls to compile allocators. If CC is for another machine, HOSTCC builds it.
HOSTCC ?= cc
BUILDER = HEAPLAB_HOME=. build/builder build
build/builder: mdriver
	@cp $< $@
	@$@ --version >/dev/null 2>&1 || \
	    $(HOSTCC) $(filter-out $(CFLAGS),$(OUR_CFLAGS)) $(SETTINGS) mdriver.c $(DRIVER_SOURCES) \
	        $(DRIVER_LIBS) -o $@

build/libdriver.a: $(DRIVER_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

TEST_PROGRAMS += $(patsubst %.c,build/%,$(wildcard tests/driver/*_test.c))

build/tests/driver/%: tests/driver/%.c tests/check.h build/libdriver.a
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -O0 $< build/libdriver.a $(LDFLAGS) $(DRIVER_LIBS) -o $@
