# `make plots` draws the pictures of the README, docs/allocators.md and docs/students.md again.

PICTURES = heap.png tour-reuse.png tour-search.png tour-sizes.png tour-realloc.png ladder.png \
    peers.png sizes.png movie.gif
PLOT = ./mdriver plot

.PHONY: plots
plots: $(PICTURES:%=docs/img/%)
$(PICTURES:%=docs/img/%): all

docs/img/heap.png:
	$(PLOT) heap --allocator implicit --allocator mm traces/alternate.rep --requests 0-2700 -o $@ \
	    --title 'The same requests on two allocators (traces/alternate.rep)' \
	    --caption 'Small blocks (light) stay between the freed ones. No hole fits the larger blocks that come next, so the heap doubles.' \
	    --caption 'Small blocks are kept together. The freed ones merge, and the larger blocks use their space.'

docs/img/tour-reuse.png:
	$(PLOT) usage --allocator naive --allocator implicit traces/phases.rep -o $@

docs/img/tour-search.png:
	$(PLOT) movie --allocator implicit --allocator explicit traces/strings.rep --requests 80 \
	    --addresses 0-4K -o $@

docs/img/tour-sizes.png:
	$(PLOT) heap --allocator explicit --allocator seglist traces/alternate.rep -o $@

docs/img/tour-realloc.png:
	$(PLOT) heap --allocator seglist --allocator mm traces/grow.rep -o $@

# These two are timed, so they wait for the others.
docs/img/ladder.png: | $(patsubst %,docs/img/%,$(filter-out ladder.png peers.png,$(PICTURES)))
	$(PLOT) compare $(patsubst %,--allocator %,naive implicit explicit seglist mm fast) -o $@

docs/img/peers.png: | docs/img/ladder.png
	sh bench/peers.sh --rounds 12 --format csv >build/peers.csv
	gnuplot -e 'out = "$@"' plot/peers.gp

docs/img/sizes.png:
	$(PLOT) sizes traces/python3.rep -o $@

docs/img/movie.gif:
	$(PLOT) movie --allocator explicit traces/tiny-split.rep --addresses 0-1280 -o $@
