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
make -j 4 grader # a container sees all of its host's processors, but has little memory

refuse() {
    cat trial.json
    echo "setup.sh: $*" >&2
    exit 1
}

# The starter may run out of memory on the course's traces, but never on this one.
printf 'a 0 24\nr 0 100\nf 0\n' >trial.rep
./mdriver --format gradescope -f trial.rep >trial.json || refuse 'the grader does not run'
grep -q '"output": "Mean utilization' trial.json || refuse 'the starter cannot be graded'
./mdriver --format gradescope >trial.json || refuse "the grader fails on the course's traces"
grep -q '"graded": true' trial.json || refuse "the starter cannot be graded on the course's traces"
if grep -q 'speed is by the clock, since' trial.json; then refuse 'this compiler cannot count work'; fi
rm trial.rep trial.json
