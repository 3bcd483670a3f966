# The reference allocators come as object code: reference/NAME-ALIGNMENT.MACHINE.o. The first that
# links on this machine becomes the runner.

REFERENCE_RUNNERS = $(sort $(foreach file,$(notdir $(wildcard reference/*.o)),\
    build/runners/$(firstword $(subst ., ,$(file)))))

all: $(REFERENCE_RUNNERS)

# All that `mdriver --format autolab` and `--format gradescope` need.
.PHONY: grader
grader: mdriver build/runner.o build/runners/libc-8 build/runners/libc-16 $(REFERENCE_RUNNERS)

# Autolab builds it for every hand-in, so only the code that is timed, or that times, is optimized.
ifeq ($(MAKECMDGOALS),grader)
$(filter-out build/objects/driver/platform/%,$(DRIVER_OBJECTS)): private OUR_CFLAGS += -O0 -g0
endif

$(REFERENCE_RUNNERS): build/runners/%: $(RUNNER_INPUTS)
	@mkdir -p $(@D)
	@for object in reference/$*.*.o; do \
	    record=$${object%.o}.command; \
	    $(LINK_RUNNER) "$$object" $$(grep -o -e '-DHEAPLAB_[^ ]*' "$$record") 2>/dev/null && \
	        cp "$$object" $@.o && cp "$$record" $@.command && exit; \
	done; \
	echo 'No reference/$*.*.o suits this machine, so rules that need it cannot give a score.' \
	    'Ask the course staff for one; `./mdriver --rules 2002` works without.' >&2
