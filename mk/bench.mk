# make bench: the allocators beside their peers. make bench-driver: what the driver itself costs.
# TRACES names a folder of traces, and FLAGS is passed on to mdriver.

TRACES ?= traces

.PHONY: bench bench-driver bench-build
bench: all
	@sh bench/peers.sh -t $(call quoted,$(TRACES)) $(FLAGS)

bench-driver: all build/bench-programs/measure
	@sh bench/driver.sh $(call quoted,$(TRACES))

# The cost of a first `make run`, and of the answer after an edit.
bench-build: build/bench-programs/measure
	@sh bench/build.sh
