# make handout, make autolab and make gradescope; docs/staff.md describes them.
# Also the benchmarks of grading.
#
#   RULES=NAME|FILE   the course's rules
#   TRACES=FOLDER     its traces, if not those of the rules
#   SEED=N            or new ones, from `mdriver gen course`
#   DUE=TEXT          and CHECKPOINT_DUE=TEXT: the dates in the assignment
#   REFERENCE_CC=...  compilers for the reference allocator, one for each kind of machine,
#                     with commas between them if one takes flags

.PHONY: handout autolab gradescope bench-repeat bench-class bench-seeds
# Only as arguments of make: a stray variable in the environment must not change a course.
argument = $(if $(filter command,$(origin $(1))),$($(1)))
handout autolab gradescope bench-repeat bench-class: export RULES := $(call argument,RULES)
handout autolab gradescope bench-repeat bench-class: export TRACES := $(call argument,TRACES)
handout autolab gradescope: export SEED := $(call argument,SEED)
handout: export DUE := $(call argument,DUE)
handout: export CHECKPOINT_DUE := $(call argument,CHECKPOINT_DUE)

handout autolab gradescope: mdriver
	@CC=$(call quoted,$(CC)) REFERENCE_CC=$(call quoted,$(REFERENCE_CC)) sh course/bundle.sh $@

bench-repeat bench-class: all
	@sh bench/$(@:bench-%=%).sh "$${TRACES:-traces}"

bench-seeds: all
	@sh bench/seeds.sh $(FILES)
