# make bench-diagnosis: how often a failure's suspects name a planted slip. FILES are the sound
# allocators to plant them in; SLIPS and the other settings are as in bench/diagnosis.sh.

FILES ?= allocators/implicit.c allocators/explicit.c allocators/seglist.c

.PHONY: bench-diagnosis
bench-diagnosis: all
	@$(if $(filter file,$(origin TRACES)),TRACES=) sh bench/diagnosis.sh $(FILES)
