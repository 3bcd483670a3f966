# The tests of mm.c and fast.c, at both alignments, and `make bench-ablation`.

MM_TESTS = unit_test random_test checker_test fast_test
MM_TEST_INPUTS = mm.c allocators/fast.c mm.h memlib.c memlib.h config.h tests/check.h tests/mm/model.h
TEST_PROGRAMS += $(MM_TESTS:%=build/tests/mm/8/%) $(MM_TESTS:%=build/tests/mm/16/%)

# unit_test links mm.c; the others include it, to reach inside.
define BUILD_MM_TEST
@mkdir -p $(@D)
$(CC) $(OUR_CFLAGS) -DALIGNMENT=$(notdir $(@D)) $< $(if $(filter unit_test,$*),mm.c) memlib.c \
    $(LDFLAGS) -o $@
endef

build/tests/mm/8/%: tests/mm/%.c $(MM_TEST_INPUTS)
	$(BUILD_MM_TEST)

build/tests/mm/16/%: tests/mm/%.c $(MM_TEST_INPUTS)
	$(BUILD_MM_TEST)

# OPTIONS are those of `mdriver compare`, such as OPTIONS='--align 16 -t DIR'.
.PHONY: bench-ablation
bench-ablation: all
	@sh bench/ablation.sh $(OPTIONS)
