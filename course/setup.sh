#!/bin/sh
# Gradescope runs this once, while it builds the image. It fails if grading would.
set -eu
if ! command -v cc >/dev/null || ! command -v make >/dev/null; then
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install -y gcc libc6-dev make
fi
cd "$(dirname "$0")"
[ -d heaplab ] || cd source 2>/dev/null || cd /autograder/source
cd heaplab
find . -type f -exec touch {} + # a zip file's times have no zone, and may lie in the future
make -j "$(getconf _NPROCESSORS_ONLN 2>/dev/null || echo 2)" grader
./mdriver --format gradescope >/dev/null
