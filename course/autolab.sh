#!/bin/sh
# Grades the hand-in in the folder above. Whatever happens, the last line is a score.
set -u
cd "$(dirname "$0")" || exit
unset MAKEFLAGS MFLAGS MAKELEVEL

give_up() {
    echo "$*"
    cat zero.json
    exit 0
}

mkdir handin
find .. -maxdepth 1 -type f \( -name '*.c' -o -name '*.h' \) -exec cp {} handin \;
handin=$(sh find-handin.sh handin) || give_up 'There is no mm.c in this hand-in.'
# A container sees all of its host's processors, but has little memory and few processes.
if ! make -j 4 grader >make.log 2>&1; then
    tail -n 40 make.log
    give_up 'The grader itself did not build. This is not your fault; tell the course staff.'
fi
if ! ./mdriver --format autolab --allocator "$handin" >report 2>messages; then
    grep -hv '^  [CL]' make.log messages
    give_up 'The grader itself failed. This is not your fault; tell the course staff.'
fi
cat messages report
