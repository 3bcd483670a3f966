#!/bin/sh
# mdriver grade, from each platform's download to its upload.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=grade/handins.sh
. "$ROOT/tests/grade/handins.sh"

# Rules under which a valid hand-in scores 82.5, whatever the machine.
upload() {
    printf 'util_points = 0\nspeed_points = 0\ntrace_points = 82.5\n' >flat.rules
    grade --rules flat.rules --upload "$@"
}

# left_out NAME [WORD]: staff are told so, with that word in the reason.
left_out() { has err "$1 is left out: .*${2:-}"; }

test_canvas_gives_a_row_for_each_user() {
    blank one_1001_5001_mm-1.c two_LATE_42_5002_mm.c LATE_anon_Zq81k_5003_mm.c \
        three_7_5004_mm.c three_7_5005_mm-naive.c four_8_5006_report.pdf five_9_5007_lab.zip
    handin class/six_10_5008_mm-2.c 'help();' '#include "help.h"'
    echo 'void help(void);' >class/six_10_5009_help-1.h
    echo 'void help(void) {}' >class/six_10_5010_help.c
    handin class/spy_11_5011_mm.c '' '#include "six_10_5009_help-1.h"'
    upload canvas --column Malloc
    json_is platform canvas grades/grades.json
    same "$(column name id late)" \
        'anon_Zq81k:Zq81k:true;five:9:false;four:8:false;one:1001:false;six:10:false;spy:11:false;three:7:false;two:42:true;'
    graded_is three file class/three_7_5004_mm.c
    verdict six ok
    verdict five skipped
    graded_is four perf_index null
    if kernel_has Landlock; then verdict spy build; fi
    same "$(listed skipped)" 'five_9_5007_lab.zip four_8_5006_report.pdf'
    same "$(grep -v ^spy grades/upload.csv | xargs)" \
        'Student,ID,Section,Malloc one,1001,,0 six,10,,82.5 three,7,,0 two,42,,0'
    left_out anon_Zq81k
    [ -s grades/feedback/six_10_5008_feedback.txt ]
    [ ! -e grades/feedback/six.txt ]
}

test_numbers_in_names_merge_nobody() {
    for names in 'lab5_2024_1001_one.c lab5_2024_1002_two.c' 'lab_2024_1_mm.c lab_2024_2_mm.c' \
        'al_2024_1_mm.c bo_2024_2_mm.c'; do
        rm -rf class
        # shellcheck disable=SC2086
        blank $names
        grade
        same "$(column name id)" "$(echo "$names " | sed 's/\.c /:;/g')"
    done
}

test_a_canvas_sheet_changes_in_one_column() {
    handin class/al_1_11_mm.c
    blank bo_2_12_mm.c cy_3_13_mm.c
    sheet() {
        printf '\357\273\277Student,ID,Section,Shell (7),Malloc Lab (8),Final Score\r\n'
        printf '    Points Possible,,,10.00,100.00,(read only)\r\n'
        printf '"Ax, ""Al""",1,"A\nB",9,%s,=1+1\r\nBo,2,A,8,%s\r\nDi,4,A,7,5,' "$@"
    }
    sheet '' '"3"' >sheet.csv
    upload canvas --sheet sheet.csv --out-of 100
    sheet 100 '"0"' | cmp - grades/upload.csv
    has err '2 of 3'
    left_out cy
    sed 's/Shell/Malloc checkpoint/' sheet.csv >two.csv
    expect 2 "$MDRIVER" grade class --upload canvas --sheet two.csv
    has err "two.csv:1: .*--column.*'Malloc checkpoint \(7\)', 'Malloc Lab \(8\)'"
    printf 'Student,ID,Malloc (8)\nPoints Possible,,100\nAl,1.00E+03,\n' >rounded.csv
    expect 2 "$MDRIVER" grade class --upload canvas --sheet rounded.csv
    has err "rounded.csv:3: no hand-in has a row .* is '[0-9]+', and this row's is '1.00E.03'"
    [ ! -e class-grades ]
}

test_moodle_in_another_language_and_code_page() {
    handin 'class/Jö Ann_4711_assignsubmission_file/mm (1).c'
    blank 'Bo B_4712_assignsubmission_file_/lab/mm.c' 'Cy_471_assignsubmission_file_mm.c' \
        'Bo B_4712_assignsubmission_onlinetext/onlinetext.html'
    sheet() {
        printf 'ID;Name;Nummer;Status;Bewertung;Bestwertung;Ge\344ndert\r\n'
        printf 'Teilnehmer/in%s;%s;100,00;-\r\n' "$(printf '4711;J\366 Ann;5;x')" "$1" '4712;Bo B;6;x' "$2" '9;Di;7;x' ''
    }
    sheet '' '12,50' >sheet.csv
    upload moodle --sheet sheet.csv
    same "$(column name id)" 'Bo B:4712;Cy:471;Jö Ann:4711;'
    sheet 82,5 0 | cmp - grades/upload.csv
    has err '--out-of 100'
    [ -s 'grades/feedback/Jö Ann_4711_assignsubmission_file_feedback.txt' ]
    expect 2 "$MDRIVER" grade class --upload moodle
    has err 'name it with --sheet'
    printf 'PK\3\4' >sheet.xlsx
    expect 2 "$MDRIVER" grade class --upload moodle --sheet sheet.xlsx
    has err 'save it as CSV'
}

# The groups' numbers are those of participants in other groups.
test_moodle_groups_go_to_their_members() {
    handin 'class/Team A_12_assignsubmission_file/mm.c'
    blank 'Team B_11_assignsubmission_file/mm.c' 'Default group_assignsubmission_file/mm.c' \
        'Gone_14_assignsubmission_file/mm.c'
    sheet() {
        echo "$1"
        printf 'P 11,Al,Team_A,%s,82.5\nP 12,Bo,Team B,%s,82.5\nP 13,Cy,Team_A,%s,82.5\n' "$2" "$3" "$2"
        printf 'P 14,Di,Team C,,82.5\nP 15,Ed,Default group,%s,82.5\n' "$3"
    }
    for heading in 'Identifier,Full name,Group,Grade,Maximum Grade' ID,Name,Gruppe,Note,Bestwertung; do
        sheet "$heading" '' '' >sheet.csv
        upload moodle --sheet sheet.csv
        sheet "$heading" 82.5 0 | diff - grades/upload.csv
        has err '4 of 5'
        left_out Gone
    done
    has err 'upload.csv first'
    cut -d , -f 1,2,4,5 sheet.csv >no-groups.csv
    expect 2 "$MDRIVER" grade class --upload moodle --sheet no-groups.csv
    has err 'has another name'
}

test_rows_that_moodle_would_skip_are_not_written() {
    handin class/Al_1_assignsubmission_file/mm.c
    blank Bo_2_assignsubmission_file/mm.c OCy_3_assignsubmission_file/mm.c
    sheet() {
        printf '%s\n' "Identifier,Full name,Grade,$1,Grade can be changed" 'P 1,Al,,50,Yes' \
            'P 2,Bo,,50,No' "P 3,O$(printf '\342\200\231')Cy,$2,50,Yes"
    }
    sheet 'Maximum Grade' '' >sheet.csv
    upload moodle --sheet sheet.csv
    sheet 'Maximum Grade' 0 | diff - grades/upload.csv
    has err '1 of 3'
    left_out Al maximum
    left_out Bo locked
    sheet Scale '' >sheet.csv
    expect 2 "$MDRIVER" grade class --upload moodle --sheet sheet.csv
    has err 'graded on a scale'
}

test_canvas_gets_commas_for_tabs() {
    blank al_1_11_mm.c
    printf 'Student\tID\tSection\tLab (8)\r\nAx, "Al"\t1\tA\t\r\n' >sheet.txt
    upload canvas --sheet sheet.txt
    printf 'Student,ID,Section,Lab (8)\n"Ax, ""Al""",1,A,0\n' | diff - grades/upload.csv
}

test_blackboard_grades_the_last_attempt_into_utf16() {
    need iconv
    blank CS_213_s_al_attempt_2026-10-01-23-10-05_mm.c CS_213_s_bo_attempt_2026-10-01-09-00-00_mm.c \
        CS_213_s_bo_attempt_2026-10-03-09-00-00.txt
    handin class/CS_213_s_al_attempt_2026-10-02-08-00-00_mm.c
    sheet() {
        printf '\377\376'
        printf '"%s"\t"%s"\t"%s"\t"%s"\t"%s"\r\n' Last First Username 'Total [Total Pts: up to 9] |1' \
            'Lab 5 [Total Pts: 82.5 Score] |2' A Al s_al 1 "$1" B Bo s_bo 2 "$2" | iconv -t UTF-16LE
    }
    sheet 'Needs Grading' '' >sheet.xls
    upload blackboard --sheet sheet.xls
    sheet 82.5 0 | cmp - grades/upload.csv
    same "$(listed ambiguous)" CS_213_s_bo_attempt_2026-10-01-09-00-00_mm.c
    echo 'Name: Bo B (s_bo)' >class/CS_213_s_bo_attempt_2026-10-03-09-00-00.txt
    grade --rules flat.rules
    same "$(column id)" 's_al;s_bo;'
    [ ! -e grades/upload.csv ]
    sheet 82.5 0 | cmp - grades/earlier/upload-1/upload.csv
}

test_gradescope_gives_each_member_of_a_team_a_row() {
    handin class/export/submission_1/lab/mm.c
    blank export/submission_2/mine.c export/submission_3/a/mm.c export/submission_3/b/mm.c
    need iconv
    iconv -f UTF-8 -t UTF-16 >class/export/submission_metadata.yml <<'END'
---
submission_1:
  :submitters:
  - :name: 'Al O''Neil'
    :sid: '007'
    :email: al@example.edu
  - :sid:
    :email: bo@example.edu
    :name: "B\xF6"
  :history:
  - :submitters:
    - :name: Earlier Partner
submission_2:
  :submitters:
  - :name: Cy
    :sid: 3
    :email: cy@example.edu
END
    upload autolab
    same "$(column name id perf_index group_size)" "Al O'Neil:007:82.5:1;Bö:bo@example.edu:82.5:1;Cy:3:0:;submission_3:::;"
    same "$(xargs <grades/upload.csv)" 'al@example.edu,82.5 bo@example.edu,82.5 cy@example.edu,0'
    same "$(listed skipped)" export/submission_3
    printf 'Student,ID,SIS User ID,Section,Lab\nAl,3,7,A,\nCy,7,3,A,\n' >sheet.csv
    upload canvas --sheet sheet.csv
    same "$(sed 1d grades/upload.csv | xargs)" 'Al,3,7,A,82.5 Cy,7,3,A,0'
}

test_classroom_and_autolab_downloads() {
    top=cs-lab-5_submissions_2026_10_01
    blank $top/cs-lab-5-al-x/mm.c $top/cs-lab-5-bo/src/mm.c $top/scores.csv
    grade
    json_is platform classroom grades/grades.json
    same "$(column id)$(listed skipped)" 'al-x;bo;'
    rm -r class
    blank a_1_2@x.edu_9_mm.c
    handin class/a_1_2@x.edu_10_mm.c
    upload autolab --column 2
    same "$(cat grades/upload.csv)" 'a_1_2@x.edu,,82.5'
    for names in '2_a_1@x.edu_my_mm.c 10_a_1@x.edu_my_mm.c 1_bo@x.edu_my_mm.c' \
        '10_my_a_1@x.edu_5_mm.c 1_my_bo@x.edu_5_mm.c'; do
        rm -r class
        # shellcheck disable=SC2086
        blank $names
        upload autolab
        same "$(xargs <grades/upload.csv)" 'a_1@x.edu,0 bo@x.edu,0'
        has grades/grades.csv ',class/10_'
    done
}

test_gradescope_marks_the_trace_that_failed() {
    handin class/a.c 'if (size == 9) return NULL;'
    echo 'a 0 8' >good.rep
    echo 'a 0 9' >bad.rep
    echo 'trace_points = 20' >my.rules
    expect 0 "$MDRIVER" --allocator class/a.c --rules my.rules --format gradescope good.rep bad.rep
    same "$(field score) $(field output_format)" '10 text'
    same "$(grep -o '"status": "[a-z]*' out | cut -d '"' -f 4 | xargs)" \
        'failed failed failed passed failed'
    export CLASSROOM=cs2 ASSIGNMENT=malloc SUBMISSION_TAG=submit/1 COMMIT_URL=c RELEASE_URL=r
    expect 0 "$MDRIVER" --allocator class/a.c --rules my.rules --format classroom good.rep bad.rep
    is_json out
    same "$(for key in schema classroom assignment submission commit release review score \
        max-score tests.0.passed tests.0.score; do json $key; done | xargs)" \
        'classroom50/result/v1 cs2 malloc submit/1 c r c 10 120 false 10'
    has err 'bad.rep'
}

test_gradescope_gives_commands_that_work_at_home() {
    handin server/mm.c 'if (size == 777) return NULL;'
    awk 'BEGIN { for (i = 0; i < 99; i++) print "a", i, 700 + i }' >server/hidden.rep
    echo 'alignment = 8' >server/our.rules
    expect 0 "$MDRIVER" --allocator "$PWD/server/mm.c" --rules "$PWD/server/our.rules" \
        -f "$PWD/server/hidden.rep" --format gradescope
    sed 's/\\n  /\n/g; s/\\\\n/\\n/g' out | sed -n 's/^Save it: *//p; s/^Reproduce: *//p' | head -n 2 >commands
    lacks out "$PWD/server/(mm.c|hidden)|$ROOT"
    expect 0 "$MDRIVER" init home
    cp server/mm.c home
    ln -sf "$MDRIVER" home/mdriver
    expect 1 sh -c 'cd home && sh ../commands'
    has out 'returned NULL'
}

run_tests
