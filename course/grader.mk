# make grader: all that `mdriver --format autolab` and `--format gradescope` need.

.PHONY: grader
grader: build/builder
	@cp build/builder mdriver
	@./mdriver build --allocator libc
