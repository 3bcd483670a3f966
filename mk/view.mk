# make bench-view: the size and the speed of pages for about 50,000 requests. It needs node and
# chromium. VIEW_CASES may name others, each as ALLOCATOR:TRACE.

.PHONY: bench-view
bench-view: mdriver
	@for tool in node $${CHROMIUM:-chromium}; do command -v "$$tool" >/dev/null || \
	    { echo "make bench-view needs $$tool" >&2; exit 1; }; done
	@node bench/view.mjs $(VIEW_CASES)

# The picture in the README and docs/students.md.
docs/img/view.png: mdriver
	./mdriver view --allocator explicit traces/tiny-split.rep -o build/view.html
	node tests/view/screenshot.js build/view.html '#request=9&zoom=words' $@
