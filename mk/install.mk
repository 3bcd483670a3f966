# make install, make uninstall and make dist. PREFIX and DESTDIR may hold spaces.

PREFIX ?= /usr/local
export PREFIX DESTDIR
VERSION := $(shell sed -n 's/.*HEAPLAB_VERSION "\(.*\)"/\1/p' driver/cli/commands.h)

.PHONY: install uninstall dist
install: all build/mdriver.1
	@sh mk/install.sh install $(VERSION)

uninstall:
	@sh mk/install.sh uninstall $(VERSION)

# The manual page is made of what --help prints, so the two cannot differ.
build/mdriver.1: mdriver mk/man.awk
	@{ ./mdriver --help && for name in $$(./mdriver --help | sed -n 's/^  mdriver \([a-z]*\) .*/\1/p'); \
	    do ./mdriver $$name --help || exit; done; } >$@.help
	@awk -v version=$(VERSION) -f mk/man.awk $@.help >$@

DIST = heaplab-$(VERSION)
DIST_FILES = Makefile LICENSE $(wildcard *.md *.c *.h) .ci .clang-format .clang-tidy .gitignore \
    allocators bench course docs driver mk plot pool preload rules share tests traces view

dist:
	@rm -rf build/dist && mkdir -p build/dist/$(DIST)
	@cp -R $(wildcard $(DIST_FILES)) build/dist/$(DIST)
	@cd build/dist && tar -czf $(DIST).tar.gz $(DIST) && mv $(DIST).tar.gz ..
	@rm -rf build/dist
	@echo "build/$(DIST).tar.gz"
