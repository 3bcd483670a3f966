#!/bin/sh
# After the deadline: feedback, the commonest losses, and a regrade.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

test_feedback_is_short_and_the_settings_stand_once() {
    mkdir traces
    for number in $(seq 10 49); do echo "a 0 ${number}0" >"traces/t$number.rep"; done
    handin class/good.c 'size *= 2;'
    handin class/bad.c 'if (size == 490) *(volatile int *)8 = 1;'
    handin class/typos.c "$(seq -f 'oops%g;' 40)"
    expect 0 "$MDRIVER" grade class -o grades -t traces --speed work
    for name in good bad typos; do holds "$(wc -l <grades/feedback/$name.txt) <= 45"; done
    same "$(grep -o 't[0-9]*\.rep' grades/feedback/good.txt | sort -u | wc -l)" 40
    has grades/feedback/good.txt "$(graded good losses.0.summary)"
    has grades/feedback/bad.txt '^  no +crash  t49.rep'
    has grades/feedback/typos.txt 'oops1'
    lacks grades/feedback/good.txt 'alignment (= )?[0-9]|checksum'
    same "$(grep -c '^ *alignment = ' grades/grades.txt)" 1
    sed -n '/^Commonest losses/,/^score /p' out >losses
    has losses "^ +1  $(graded good losses.0.summary) \\("
}

others() { grep -v '^al,' "$1/grades.csv"; }

test_a_regrade_changes_one_row() {
    handin class/al.c 'return NULL;'
    handin class/bo.c
    blank cy.c
    grade
    has grades/grades.csv '^bo,.*,[0-9a-f]{16},20[0-9-]{8}T[0-9:]{8}Z$'
    cp -R grades first
    digest=$(graded al source_digest)
    handin class/al.c
    blank bo.c new.c
    rm class/cy.c
    grade --only al
    verdict al ok
    has out "^  al: .* 0\.0 .* $(printf %.1f "$(graded al perf_index)") "
    [ "$(graded al source_digest)" != "$digest" ]
    same "$(others grades | grep -v '^new,')" "$(others first)"
    verdict new skipped
    graded_is al same_places.group "$(graded bo same_places.group)"
    for name in bo cy; do cmp first/feedback/$name.txt grades/feedback/$name.txt; done
    cmp first/feedback/al.txt grades/earlier/regrade-1/feedback/al.txt
    cp grades/grades.json before.json
    for mistake in '--only ale' '--only al --align 16' '--only al --rules 2013' \
        '--only al --no-code-rules' "--only al -f $TINY"; do
        # shellcheck disable=SC2086
        expect 2 "$MDRIVER" grade class -o grades -f "$TINY" $mistake
        has err "nearest name is 'al'|the grades in grades were made"
    done
    cmp before.json grades/grades.json
    sed 's/"perf_index": \([0-9.]*\),/"perf_index": "\1",/' before.json >grades/grades.json
    expect 2 "$MDRIVER" grade class -o grades -f "$TINY" --only al
    has err perf_index
    head -c 500 before.json >grades/grades.json
    expect 2 "$MDRIVER" grade class -o grades -f "$TINY" --only al
    has err 'grades.json:[0-9]+: this is not JSON'
}

test_a_regrade_is_for_a_whole_team_and_uploads_every_row() {
    blank submission_1/mm.c submission_2/mm.c
    printf '%s\n' submission_1: '  :submitters:' '  - :email: al@x.edu' '  - :email: bo@x.edu' \
        submission_2: '  :submitters:' '  - :email: cy@x.edu' >class/submission_metadata.yml
    printf 'util_points = 0\nspeed_points = 0\ntrace_points = 9\n' >flat.rules
    grade --rules flat.rules
    for team in 1 2; do handin class/submission_$team/mm.c; done
    grade --rules flat.rules --only bo@x.edu --upload autolab
    same "$(xargs <grades/upload.csv)" 'al@x.edu,9 bo@x.edu,9 cy@x.edu,0'
}

# Each release wrote its folder for this class, with -f on tiny-split.rep.
test_a_regrade_keeps_the_rows_of_an_earlier_release() {
    handin class/al.c
    blank bo.c cy.c
    for release in first second; do
        rm -rf grades
        mkdir -p grades/.saved
        cp "$ROOT/tests/grade/$release-release/"* grades
        mv grades/grades.csv old.csv
        grade --only al
        same "$(column name verdict)" 'al:ok;bo:ok;cy:out-of-memory;'
        json_is notes 1 grades/grades.json
        grep -e '^bo,' -e '^cy,' old.csv >rows
        same "$(wc -l <rows)" 2
        while IFS= read -r row; do grep -qF "$row," grades/grades.csv; done <rows
    done
}

run_tests
