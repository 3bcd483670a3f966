# A runner for each shipped allocator and alignment, and the two libraries that are loaded into
# other programs. The driver builds them all, and its cache knows when there is nothing to do.

SHIPPED = mm libc $(basename $(notdir $(wildcard allocators/*.c)))
RUNNERS = $(foreach name,$(SHIPPED),build/runners/$(name)-8 build/runners/$(name)-16)

all: $(RUNNERS) build/runner-m32.stamp

$(RUNNERS): build/runners/%: build/builder always
	@mkdir -p $(@D)
	@$(BUILDER) --allocator $(firstword $(subst -, ,$*)) --align $(lastword $(subst -, ,$*)) -o $@

# The first one compiles the code that all runners share, and shows what is wrong with mm.c.
$(filter-out build/runners/mm-8,$(RUNNERS)): | build/runners/mm-8

# Where the compiler can build for 32 bits, this saves --m32 and each diagnosis a second or two.
build/runner-m32.stamp: build/builder $(wildcard driver/runner/*)
	@$(BUILDER) --allocator naive --m32 2>/dev/null; touch $@

ifeq ($(shell uname)$(filter -static%,$(CC) $(CFLAGS) $(LDFLAGS)),Linux)
all: build/libheaplab.so build/libheaplab_record.so
endif

# A file that only cannot be a library can still be scored, so that is no failure.
build/libheaplab.so: build/builder always
	@$(BUILDER) --allocator mm --library -o $@ || \
	    { rm -f $@; echo "$@ is left out, since mm.c does not build as a library" >&2; }

build/libheaplab_record.so: build/builder always
	@$(BUILDER) --allocator mm --recorder -o $@
