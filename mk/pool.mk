# The small-object pool: build/libheaplab_pool.a, and `make bench-pool`.

POOL_SOURCES = $(sort $(wildcard pool/*.c))
POOL_PUBLIC_HEADERS = pool/first_level.h pool/pool.h pool/arena.h pool/pool_allocator.hpp
POOL_LIBRARY = build/libheaplab_pool.a

all: $(POOL_LIBRARY)

# -fexceptions lets a C++ out-of-memory handler throw through the C code.
build/libheaplab_pool/%.o: pool/%.c $(wildcard pool/*.h)
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) -fPIC -fexceptions -pthread -c $< -o $@

$(POOL_LIBRARY): $(POOL_SOURCES:pool/%.c=build/libheaplab_pool/%.o)
	@rm -f $@
	$(AR) rcs $@ $^

TEST_PROGRAMS += $(addprefix build/tests/pool/,pool_test arena_test threads_test random_test)

build/tests/pool/random_test: tests/fuzz/pool_fuzz.c
build/tests/pool/%: tests/pool/%.c tests/pool/source.h tests/check.h $(POOL_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(OUR_CFLAGS) $(filter %.c,$^) $(POOL_LIBRARY) $(LDFLAGS) -pthread -o $@

# Unaligned, the same loop can run at half speed in one contender and not in the next.
build/bench-pool/bench: bench/pool.cpp $(POOL_PUBLIC_HEADERS) $(POOL_LIBRARY)
	@command -v $(firstword $(CXX)) >/dev/null || \
	    { echo 'make bench-pool needs a C++17 compiler; install g++, or set CXX' >&2; exit 1; }
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -I. $(WARNINGS) $(CXXFLAGS) -falign-loops=32 $< $(POOL_LIBRARY) \
	    $(LDFLAGS) -pthread -o $@

.PHONY: bench-pool
bench-pool: build/bench-pool/bench
	@$< table
	@$< batch >$(<D)/batch.dat.new && mv $(<D)/batch.dat.new $(<D)/batch.dat
	@$< vectors >$(<D)/vectors.dat.new && mv $(<D)/vectors.dat.new $(<D)/vectors.dat
	@if command -v gnuplot >/dev/null; then \
	    gnuplot plot/pool-batch.gp && gnuplot plot/pool-vectors.gp && \
	    echo 'Figures: $(<D)/pool-batch.png and $(<D)/pool-vectors.png'; \
	else echo 'The figures need gnuplot; their data is in $(<D)/*.dat'; fi
