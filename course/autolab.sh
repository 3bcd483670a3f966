#!/bin/sh
# Grades the hand-in in the folder above. The last line is always one that Autolab can read: it
# records 0 for any other.
set -u
cd "$(dirname "$0")" || exit
unset MAKEFLAGS MFLAGS MAKELEVEL

# give_up SCORE WORDS
give_up() {
    echo "$2"
    printf '{"scores": {"%s": %s}}\n' "$(cat problem)" "$1"
    exit 0
}

failed='This is not your fault; tell the course staff.'
mkdir handin || give_up null "The grader cannot write. $failed"
for file in ../*.c ../*.h; do
    [ ! -f "$file" ] || cp "$file" handin || give_up null "The grader cannot write. $failed"
done
handin=$(sh find-handin.sh handin) || give_up 0 'There is no mm.c in this hand-in.'
# A container sees all of its host's processors, but has little memory and few processes.
if ! make -j 4 grader >make.log 2>&1; then
    tail -n 40 make.log
    give_up null "The grader itself did not build. $failed"
fi
if ! ./mdriver --format autolab --allocator "$handin" >report 2>messages; then
    grep -hv '^  [CL]' make.log messages
    give_up null "The grader itself failed. $failed"
fi
cat messages report
