# make bench-work: how well counted work predicts the clock; bench/work.sh has the settings.

.PHONY: bench-work
bench-work: mdriver
	@sh bench/work.sh $(call quoted,$(TRACES))
