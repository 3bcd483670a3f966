#!/bin/sh
# programs.sh [programs] [habits] [threads] [record]: what `make bench-programs` runs; by default
# all four.
#
# Contenders take turns, ROUNDS times over. A time is the shortest of its rounds, since noise only
# adds, and a peak is their mean. PEERS, PROGRAMS, HABITS and SIZES narrow the tables.
set -eu
cd "$(dirname "$0")/.."
if [ "$(uname)" != Linux ]; then
    echo "make bench-programs needs Linux, as libheaplab.so does" >&2
    exit 2
fi
: "${ROUNDS:=5}" "${CXX:=c++}" "${PEERS=mimalloc jemalloc tcmalloc_minimal}"
: "${PROGRAMS:=sqlite3 python3 perl cc git c++ filter}"
: "${HABITS:=reuse batches sparse phases}"
: "${SIZES:=8 16 32 48 100 200 256 500 1000 2000 4096 10000 16384 32768 65536 100000 131072 400000
    1048576 5000000 16777216 33000000 67108864}"
out=build/bench-programs
here=bench/programs
export PYTHONMALLOC=malloc PYTHONHASHSEED=0 PERL_HASH_SEED=0

# A version manager's python3 is a shell script, whose start-up is not what we came to measure.
python=$(python3 -c 'import sys; print(sys.executable)' 2>/dev/null) || python=python3

# workload NAME PREFIX...: runs the workload's command, with PREFIX in front.
workload() {
    case $1 in
    sqlite3) shift && "$@" sqlite3 :memory: '.parameter set @rows 60000' ".read $here/shop.sql" ;;
    python3) shift && "$@" "$python" $here/orders.py 15000 ;;
    perl) shift && "$@" perl $here/index.pl 12000 ;;
    cc) shift && "$@" cc -O2 -I. -S allocators/seglist.c -o - ;;
    git) shift && "$@" git -C $out/history log -p --stat ;;
    c++) shift && "$@" $out/graph 15000 ;;
    filter) shift && "$@" $out/filter 500000 ;;
    churn) shift && "$@" $out/churn 1 10000000 1000 ;;
    churn-one) shift && "$@" $out/churn 1 10000000 1 ;;
    churn-large) shift && "$@" $out/churn 1 10000000 1000000 ;;
    churn-2) shift && "$@" $out/churn 2 10000000 1000 ;;
    handover) shift && "$@" $out/handover 2000000 1 ;;
    handover-500) shift && "$@" $out/handover 2000000 500 ;;
    sort-2) shift && "$@" sort --parallel=2 $out/lines ;;
    python3-long) shift && "$@" "$python" $here/orders.py 45000 ;;
    esac
}

# prepare NAME: makes the workload's input. Fails, with a note, if a tool is missing.
prepare() {
    case $1 in
    churn* | handover*) return ;;
    c++ | filter) tool=${CXX%% *} ;;
    *) tool=${1%-*} ;;
    esac
    command -v "$tool" >/dev/null || { echo "$1 is left out: it needs $tool" >&2 && return 1; }
    case $1 in
    git) [ -d $out/history ] || sh $here/history.sh $out/history 1000 ;;
    c++) [ -x $out/graph ] || $CXX -O2 $here/graph.cpp -o $out/graph ;;
    filter) [ -x $out/filter ] || $CXX -O2 $here/filter.cpp -o $out/filter ;;
    sort-2) awk 'BEGIN { for (i = 0; i < 600000; i++) print i * 7919 % 1000003 }' >$out/lines ;;
    esac
}

# library CONTENDER: what to preload for it. Fails for a peer that is not installed.
library() {
    case $1 in
    libc | recorded) ;;
    heaplab) echo build/libheaplab.so ;;
    *) PATH=$PATH:/sbin ldconfig -p | awk -v name="lib$1.so" '
           index($1, name) == 1 { print $NF; found = 1; exit } END { exit !found }' ;;
    esac
}

measure() {
    if [ "$2" = recorded ]; then
        workload "$1" $out/measure '' ./mdriver record -o $out/trace.rep -- 2>$out/log ||
            { cat $out/log >&2 && return 1; }
        echo "$1 $(sed -n 3p $out/trace.rep)" >>$out/requests
        rm $out/trace.rep
    else
        # A full path serves programs that change folder; /proc spares it any space in ours.
        file=$(library "$2")
        case $file in build/*) file=/proc/$$/cwd/$file ;; esac
        workload "$1" $out/measure "$file"
    fi
}

# table CONTENDERS WORKLOADS [mean]: the first contender is the base of every ratio.
table() {
    : >$out/results
    : >$out/requests
    for name in $2; do
        prepare "$name" || continue
        for _ in $(seq "$ROUNDS"); do
            for contender in $1; do
                figures=$(measure "$name" "$contender")
                echo "$name $contender $figures" >>$out/results
            done
        done
    done
    awk -v contenders="$1" -v mean="${3:-}" -f $here/table.awk $out/requests $out/results
}

# Each habit at each size, on libc and on heaplab.
sweep() {
    for _ in $(seq "$ROUNDS"); do
        for size in $SIZES; do
            for habit in $HABITS; do
                theirs=$($out/measure '' $out/habits "$habit" "$size")
                ours=$($out/measure build/libheaplab.so $out/habits "$habit" "$size")
                echo "$habit $size libc $theirs"
                echo "$habit $size heaplab $ours"
            done
        done
    done >$out/results
    awk -f $here/sweep.awk $out/results
}

all="libc heaplab"
for peer in $PEERS; do
    if library "$peer" >/dev/null; then
        all="$all $peer"
    else
        echo "$peer is left out: it is not installed" >&2
    fi
done

[ $# -gt 0 ] || set -- programs habits threads record
for part; do
    case $part in
    programs)
        echo "One thread: time and peak resident memory, as multiples of libc's"
        table "$all" "$PROGRAMS" mean
        ;;
    habits)
        echo "Four habits at every size: time and peak resident memory, as multiples of libc's"
        sweep
        ;;
    threads)
        echo "Malloc and free alone, on one thread and on two; sort on two"
        table "$all" "churn churn-2 handover handover-500 sort-2"
        ;;
    record)
        echo "Recording: time until the trace is written, and the larger process's peak"
        table "libc recorded" "python3-long churn-large churn churn-one churn-2"
        ;;
    *) echo "no benchmark is called $part; try programs, habits, threads or record" >&2 && exit 2 ;;
    esac
    echo
done
