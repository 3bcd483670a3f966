# make          compiles mm.c; ./mdriver also does that by itself, whenever mm.c has changed
# make run      scores mm.c
# make check    calls mm_checkheap after every request of the two tiny traces
# make clean    removes what was compiled

.PHONY: all run check clean

all: mdriver
	@./mdriver build --allocator mm.c

run: mdriver
	./mdriver

check: mdriver
	./mdriver -D -c traces/tiny-split.rep -c traces/tiny-realloc.rep

# A handout has the driver's source in .heaplab. Any other folder links to an installed driver.
SOURCE = $(wildcard .heaplab/driver.tar.gz)
mdriver: $(SOURCE)
ifneq ($(SOURCE),)
	@tar -xmzf $(SOURCE) -C .heaplab
	@$(MAKE) --no-print-directory -j4 -C .heaplab mdriver
	@ln -sf .heaplab/mdriver $@
else
	@command -v mdriver >/dev/null || { echo 'Install heaplab, or link its mdriver here.' >&2; exit 2; }
	ln -sf "$$(command -v mdriver)" $@
endif

clean:
	rm -rf .heaplab/build .heaplab/mdriver
