#!/bin/sh
# mdriver plot: the data behind each picture, and that gnuplot draws it.
# shellcheck source=tests/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=tests/explain/lib.sh
. "$ROOT/tests/explain/lib.sh"

TRACES=$ROOT/traces

draw() {
    need gnuplot
    expect 0 "$MDRIVER" plot "$@"
}

# rows FILE: a kept table, with commas between its rows.
rows() { grep -v '^#' "$1" | paste -s -d , -; }

# On naive, the payloads are at 8, 120, 328 and 640.
small_trace() { requests t.rep 'a 0 100' 'a 1 200' 'f 0' 'r 1 300' 'a 2 16' 'f 1'; }

test_every_kind_is_drawn_and_leaves_only_its_picture() {
    for kind in heap usage sizes compare movie; do
        draw $kind "$TRACES/tiny-split.rep" -o p.png
        same "$(head -c 4 p.png | tail -c 3)$(cat out err)" PNG
    done
    same "$(find . -type f | sort | xargs)" "./err ./out ./p.png"
}

test_blocks_are_where_the_allocator_put_them() {
    small_trace
    draw heap --allocator naive --allocator implicit t.rep --keep -o p.svg
    same "$(rows p.plot/blocks-1.dat)" \
        "0.5 2.5 8 108 100 0,1.5 3.5 120 320 200 1,3.5 5.5 328 628 300 1,4.5 6.5 640 656 16 2"
    has p.plot/levels-1.dat '^4.5 656 316$'
    has p.plot/data.gp '^peak_request = 5$'
    for words in naive implicit '48% utilization' 'address \(bytes\)' 'time \(requests\)'; do
        has p.svg ">$words<"
    done
}

test_a_range_zooms_in() {
    small_trace
    draw heap --allocator naive --requests 3-4 --addresses 300-512 t.rep --keep -o p.png
    same "$(rows p.plot/blocks-1.dat)" "2.5 3.5 300 320 200 1,3.5 4.5 328 512 300 1"
    same "$(rows p.plot/tags-1.dat)" "3.5 4.5 320 328 1"
}

test_many_blocks_are_binned_in_proportion() {
    "$MDRIVER" gen random --ops 50000 --live 2000 -o t.rep
    draw heap t.rep --keep -o p.svg
    holds "$(wc -c <p.svg) < 2000000"
    top=$(sed -n 's/^high_address = //p' p.plot/data.gp)
    filled=$(awk '!/^#/ { for (i = 1; i <= NF; i++) { all++; full += $i != "NaN" } }
        END { print full / all }' p.plot/blocks-1.dat)
    live=$(awk -v top="$top" '/^[arf] / { live += $3 - size[$2]; size[$2] = $3; sum += live; n++ }
        END { print sum / n / top }' t.rep)
    holds "$filled > $live - 0.02 && $filled < $live + 0.02"
    # Binning loses no peak.
    same "$(awk '!/^#/ && $3 > most { most = $3 } END { print most }' p.plot/levels-1.dat)" \
        "$(sed -n 4p t.rep)"
}

test_sizes_and_lifetimes_are_counted() {
    requests t.rep 'a 0 16' 'f 0' 'a 1 16' 'f 1' 'a 2 1024' 'a 3 64' 'f 2'
    draw sizes t.rep --keep -o p.svg
    same "$(rows p.plot/cells.dat)" "4 0 2,6 3 1,10 1 1"
    has p.svg '>not freed<'
}

test_compare_shows_the_scored_figures() {
    small_trace
    quirk CRASHES
    need gnuplot
    expect 1 "$MDRIVER" plot compare --allocator naive --allocator CRASHES.c t.rep --keep -o p.svg
    has p.plot/traces-1.dat '^1 48.17 [0-9]'
    has p.svg '>48.2%, [0-9]+ Kops<'
    has p.svg '>fails on 1 trace<'
}

test_a_movie_has_a_frame_for_each_request_up_to_a_limit() {
    draw movie --allocator explicit "$TRACES/tiny-split.rep" --keep -o all.gif
    same "$(head -c 6 all.gif)" GIF89a
    has all.plot/data.gp '^frames = 15$'
    has all.plot/data.gp '^caption\[7\] = "request 6 of 14:  a 4 50"$'
    for sort in tag list link change; do has all.plot/frame-7.dat "^$sort "; done
    draw movie --allocator explicit "$TRACES/tiny-split.rep" --frames 4 --keep -o few.gif
    same "$(sed -n 's/^caption.*request \([0-9]*\).*/\1/p' few.plot/data.gp | xargs)" "5 10 14"
    holds "$(wc -c <few.gif) < $(wc -c <all.gif) / 2"
}

test_a_failure_is_drawn_with_its_blocks() {
    need gnuplot
    requests t.rep 'a 0 100' 'a 1 200' 'a 2 8' 'a 3 50' 'f 1'
    for name in OVERLAPS SCRIBBLES STRAYS REFUSES; do
        quirk $name
        set -- "$@" --allocator $name.c
    done
    expect 1 "$MDRIVER" plot heap "$@" t.rep --keep -o p.svg
    has out '^ERROR \[OVERLAPS.c\]'
    same "$(rows p.plot/marks-1.dat)" \
        '1.5 4.5 128 328 "id 1, still live",3.5 4.5 128 178 "id 3, returned"'
    for words in 'fails at line 4: overlap' 'id 1, damaged' 'id 3, returned \(off scale\)' \
        'fails: init-failed'; do
        has p.svg ">$words<"
    done
    expect 1 "$MDRIVER" plot movie --allocator OVERLAPS.c t.rep -o p.svg
    has p.svg '>id 1, still live<'
    for kind in compare movie; do
        expect 1 "$MDRIVER" plot $kind --allocator REFUSES.c t.rep -o $kind.svg
        has $kind.svg 'fails'
    done
    expect 1 "$MDRIVER" plot movie --allocator REFUSES.c t.rep -o p.gif
}

test_names_stay_text() {
    # shellcheck disable=SC2016 # nothing is to expand them
    name='a_b`>x`"'\''1@i\n%s'
    requests "$name" 'a 0 100' 'f 0'
    for kind in heap usage sizes compare movie; do
        draw $kind "./$name" --keep -o "$name.svg"
        grep -qF ">$name<" "$name.svg" || fail "$kind does not show the name"
    done
    draw heap "./$name" --title "$name^2" --caption "{/$name}" -o p.svg
    same "$(grep -cF -e ">$name^2<" -e ">{/$name}<" p.svg)" 2
    same "$(find . -name x)" ""
}

test_kept_scripts_run_by_hand_and_keep_their_changes() {
    small_trace
    draw usage t.rep --keep -o p.svg
    echo 'waste = 0x123456' >>p.plot/style.gp
    (cd p.plot && gnuplot -e 'out = "mine.svg"' usage.gp)
    has p.plot/mine.svg 'rgb\( *18, *52, *86\)'
    lacks p.svg 'rgb\( *18, *52, *86\)'
    draw usage t.rep --keep -o p.svg
    has p.svg 'rgb\( *18, *52, *86\)'
    has err 'using p.plot/style.gp as it is'
}

test_a_picture_that_fails_leaves_the_old_one() {
    small_trace
    draw usage t.rep --keep -o p.svg
    cp p.svg old.svg
    echo 'no such command' >>p.plot/usage.gp
    expect 2 "$MDRIVER" plot usage t.rep --keep -o p.svg
    has err 'gnuplot could not draw usage.gp'
    cmp p.svg old.svg
}

test_compare_draws_the_others_when_one_does_not_build() {
    need gnuplot
    small_trace
    echo 'not C' >broken.c
    expect 1 "$MDRIVER" plot compare --allocator broken.c --allocator naive t.rep -o p.svg
    has out 'broken.c does not build'
    has p.svg 'naive'
}

test_without_gnuplot_it_says_how_to_install_it() {
    small_trace
    for tool in cc as ld; do ln -s "$(command -v $tool)" .; done
    unset CC
    expect 2 env PATH="$PWD" "$MDRIVER" plot heap t.rep -o p.png
    has err 'apt install gnuplot-nox'
    expect 2 env PATH="$PWD" "$MDRIVER" plot heap t.rep --keep -o p.png
    has p.plot/blocks-1.dat ' 300 1$'
    has p.plot/heap.gp '^load "data.gp"'
    [ ! -e p.png ] || fail "there is a picture"
}

refused() {
    words=$1
    shift
    expect 2 "$MDRIVER" plot "$@"
    has err "$words"
}

test_bad_usage_is_refused() {
    small_trace
    refused 'name a kind'
    refused 'no kind of picture' t.rep -o p.png
    refused 'name the picture' heap t.rep
    refused 'must end in .png or .svg' heap t.rep -o t.rep
    refused 'name one trace' heap -o p.png
    refused 'rising range' heap t.rep --requests 5-2 -o p.png
    refused 'rising range' heap t.rep --addresses 1Q-2 -o p.png
    refused 'beyond the 6 requests' heap t.rep --requests 7- -o p.png
    refused 'not for sizes' sizes t.rep --allocator mm -o p.png
    refused 'cannot write' heap t.rep --keep -o nowhere/p.png
    need gnuplot
    refused 'beyond the heap' heap t.rep --addresses 1M- -o p.png
    same "$(find . -type f | sort | xargs)" "./err ./out ./t.rep"
}

test_the_picture_of_the_peers_names_each_allocator_once() {
    need gnuplot
    expect 0 "$MDRIVER" compare --rounds 2 --format csv -f "$ROOT/traces/tree.rep" mm fast libc
    mv out peers.csv
    ln -s "$ROOT/plot" plot
    gnuplot -e 'data = "peers.csv"; out = "p.svg"' plot/peers.gp
    for name in mm.c fast.c glibc; do same "$name $(grep -c ">$name<" p.svg)" "$name 1"; done
}

run_tests
