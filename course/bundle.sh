#!/bin/sh
# bundle.sh handout|autolab|gradescope, with RULES, TRACES, SEED, DUE, CHECKPOINT_DUE, CC and
# REFERENCE_CC set or empty.
#
# All three hold the same driver, so that students and the server run the same thing. Files go in by
# name, never by leaving others out, so that no solution can slip in. The handout is a folder from
# `mdriver init`, with that driver packed in its .heaplab.
set -eu
cd "$(dirname "$0")/.."
umask 022
kind=$1
stage=$(mktemp -d "$PWD/build/bundle.XXXXXX")
trap 'rm -rf "$stage"' EXIT
trap 'exit 130' INT TERM HUP
tree=$stage/heaplab

die() {
    printf 'make %s: %s\n' "$kind" "$*" >&2
    exit 2
}

# setting KEY [FILE]
setting() { sed -n "s/^$1 = //p" "${2:-$stage/settings}" | sed 's/^"\(.*\)"$/\1/'; }

# The new set stands in for the shipped one, so it would be off the scale of a course's own.
draw_traces() {
    [ -z "${TRACES:-}" ] || die 'SEED makes the traces, so leave out either SEED or TRACES'
    ./mdriver rules --rules "${RULES:-default}" >"$stage/settings"
    ./mdriver rules -t traces >"$stage/shipped" 2>/dev/null
    [ "$(setting traces)" = "$(setting traces "$stage/shipped")" ] ||
        die 'SEED renews the shipped traces, but these rules have their own'
    TRACES=$stage/drawn
    ./mdriver gen course --seed "$SEED" -o "$TRACES" 2>"$stage/said" ||
        die "SEED: $(cat "$stage/said")"
}

read_rules() {
    set --
    [ -z "${RULES:-}" ] || set -- --rules "$RULES"
    [ -z "${TRACES:-}" ] || set -- "$@" -t "$TRACES"
    ./mdriver rules "$@" >"$stage/settings"
    ./mdriver rules -p "$@" >"$stage/checkpoint" 2>/dev/null || rm "$stage/checkpoint"
    [ -z "${CHECKPOINT_DUE:-}" ] || [ -e "$stage/checkpoint" ] || [ "$kind" != handout ] ||
        die 'these rules have no checkpoint for CHECKPOINT_DUE; that of NAME.rules is a file' \
            'NAME-checkpoint.rules beside it, which may say just "base = course-checkpoint"'
    [ -z "$(setting no_score)" ] || die "these rules give no score, since $(setting no_score)"
    case $(setting reference) in
    *.c)
        ./mdriver "$@" -v 0 --no-code-rules --allocator "$(setting reference)" >"$stage/trial" ||
            die "the reference allocator fails: $(cat "$stage/trial")"
        ;;
    esac
}

add_driver() {
    mkdir -p "$tree/mk" "$tree/rules" "$tree/traces" "$tree/allocators"
    cp -R LICENSE mdriver.c memlib.c memlib.h mm.h driver preload "$tree"
    # Without the tests, and without the lines of its head that speak of them.
    sed -e '/^# make test/d' -e '/^# A part adds/,/^$/d' Makefile >"$tree/Makefile"
    cp mk/driver.mk mk/allocators.mk course/grader.mk "$tree/mk"
    for name in default 2002 2013 2016 2016-checkpoint; do
        cp "rules/$name.rules" "$tree/rules"
    done
    cp allocators/naive.c "$tree/mm.c"
    cp allocators/naive.c "$tree/allocators"
    sed 's/^\(#define HEAPLAB_RULES\) .*/\1 "course"/' config.h >"$tree/config.h"
}

# compile_object FILE SOURCE COMPILER FLAG...: without names or line numbers. FILE lacks its ".o".
compile_object() {
    out=$1 source=$2 compiler_words=$3
    shift 3
    [ ! -e "$out.o" ] || return 0
    CC=$compiler_words CFLAGS=-g0 ./mdriver build --allocator "$source" --object "$@" -o "$out.o" \
        >"$stage/command" || return
    grep -o -e '-D[A-Z][^ ]*' "$stage/command" | xargs >"$out.command"
    "$strip" -x "$out.o" 2>/dev/null || true
}

# compile_reference NAME SOURCE COMPILER: to be timed, and observed so that its work can be counted.
compile_reference() {
    # The compiler is a list of words, as in make.
    # shellcheck disable=SC2086
    machine=$($3 -dumpmachine) || return
    strip=$(command -v "$machine-strip" || command -v llvm-strip || command -v strip || echo true)
    for alignment in 8 16; do
        compile_object "$tree/reference/$1-$alignment.$machine" "$2" "$3" --align $alignment || return
        case $1 in public-*) continue ;; esac
        compile_object "$tree/reference/$1-observed-$alignment.$machine" "$2" "$3" \
            --align $alignment --observed || [ "$(setting speed_measure)" != work ] ||
            [ "$(setting reference)" = none ] || return
    done
}

# Students have Macs, and Linux inside them. clang compiles for all of these with one small header.
add_for_students_machines() {
    mkdir -p "$stage/libc"
    for header in assert errno stdio stdlib string unistd; do
        cp course/portable/libc.h "$stage/libc/$header.h"
    done
    for target in arm64-apple-macos11 x86_64-apple-macos10.13 aarch64-linux-gnu x86_64-linux-gnu; do
        case $(cd "$tree/reference" && echo "$1"-8.*) in *."${target%%-*}"-*linux*)
            case $target in *linux*) continue ;; esac ;;
        esac
        CPATH=$stage/libc compile_reference "$1" "$2" "clang -target $target -nostdlibinc" \
            2>/dev/null && continue
        echo "warning: $1 was not compiled for $target, so students with such a machine cannot" \
            'be scored against it. Install clang, or name a compiler in REFERENCE_CC.' >&2
    done
}

# add_reference NAME SOURCE
add_reference() {
    mkdir -p "$tree/reference"
    case ${REFERENCE_CC:-} in
    '') compilers=${CC:-cc} ;;
    *,*) compilers=$(echo "$REFERENCE_CC" | tr , '\n') ;;
    *) compilers=$(echo "$REFERENCE_CC" | tr -s ' ' '\n') ;;
    esac
    echo "$compilers" | while read -r compiler; do
        [ -z "$compiler" ] || compile_reference "$1" "$2" "$compiler" ||
            die "the reference allocator, $2, does not compile with $compiler"
    done
    [ "$kind" != handout ] || add_for_students_machines "$1" "$2"
}

# Sets `reference` to the name that it has in the tree. The built-in rules need seglist.
add_references() {
    reference=$(setting reference)
    add_reference seglist allocators/seglist.c
    case $reference in
    none | libc | seglist | *.so | *.so.*) ;;
    pool) die 'the pool cannot be a reference here; choose an allocator that is one C file' ;;
    mm) add_reference reference mm.c && reference=reference ;;
    *.c) add_reference reference "$reference" && reference=reference ;;
    *) add_reference reference "allocators/$reference.c" && reference=reference ;;
    esac
}

# So that the server can tell staff of a copy.
add_public_allocators() {
    add_reference public-mm mm.c
    for name in implicit explicit fast; do add_reference "public-$name" "allocators/$name.c"; done
}

# add_rules NAME FILE COMMENT: FILE has the settings, with paths on this machine.
add_rules() {
    own=$(setting reference "$2")
    case $own in
    "$(setting reference)") own=$reference ;;
    none | libc | seglist) ;;
    *) die "the checkpoint needs the reference of the course's rules, or seglist, not $own" ;;
    esac
    {
        echo "# $3"
        setting traces "$2" | while IFS= read -r path; do
            name=${path##*/}
            [ ! -e "$tree/traces/$name" ] || cmp -s -- "$path" "$tree/traces/$name" ||
                die "two different traces are called $name; rename one"
            cat -- "$path" >"$tree/traces/$name"
            printf 'traces = "../traces/%s"\n' "$name"
        done
        setting helper "$2" | while IFS= read -r path; do
            mkdir -p "$tree/helpers"
            cat -- "$path" >"$tree/helpers/${path##*/}"
            printf 'helper = "../helpers/%s"\n' "${path##*/}"
        done
        grep -v -e '^traces = ' -e '^helper = ' -e '^reference = ' "$2"
        echo "reference = $own"
    } >"$tree/rules/$1.rules"
}

# archive FILE FOLDER NAME [-z]: nothing in it names whoever made it.
archive() {
    owner=
    if tar --version 2>/dev/null | grep -q GNU; then owner='--owner=0 --group=0 --numeric-owner'; fi
    if tar --version 2>/dev/null | grep -q bsdtar; then owner='--uid 0 --gid 0 --numeric-owner'; fi
    # shellcheck disable=SC2086
    COPYFILE_DISABLE=1 tar $owner ${4:-} -cf "$stage/archive" -C "$2" "$3"
    mv "$stage/archive" "$1"
}

# Takes out the grading of a class, and the running of real programs.
slim_driver() (
    cd "$tree"
    rm -r mm.c mk/allocators.mk mk/grader.mk driver/tools/program preload/*.c preload/*.md
    for name in grade record run; do
        rm "driver/cli/$name.c"
        sed "s/&${name}_command,//" mdriver.c >changed && mv changed mdriver.c
    done
    for name in class columns download feedback glance gradebook gradebook_data moodle plain \
        regrade rows sheet student submitters upload; do
        rm -f "driver/grade/$name".[ch]
    done
)

add_tools_for_students() {
    mkdir "$tree/share"
    cp -R plot view "$tree"
    cp -R share/folder "$tree/share"
    rm -f "$tree"/plot/pool-* "$tree/plot/peers.gp" "$tree/view/tsconfig.json"
    cp traces/tiny-*.rep "$tree/traces"
}

write_assignment() {
    set -- part=final "$stage/settings"
    [ ! -e "$stage/checkpoint" ] || set -- "$@" part=checkpoint "$stage/checkpoint"
    awk -f course/assignment.awk "$@" part=code "$lab/README.md" part=text course/assignment.md \
        >"$stage/assignment"
    mv "$stage/assignment" "$lab/README.md"
}

# The traces and the rules come out into the student's folder, and the rest goes out of sight. It
# is one archive there, which `make` unpacks, so a student's repository has no source but mm.c.
wrap_in_lab_folder() {
    lab=$stage/lab
    ./mdriver init --rules "${RULES:-default}" "$lab" >/dev/null
    rm -r "$lab/mdriver" "$lab/traces"
    write_assignment
    for name in course course-checkpoint; do
        [ ! -e "$tree/rules/$name.rules" ] ||
            sed -e 's|^traces = "\.\./|traces = "|' -e 's|^helper = "\.\./|helper = ".heaplab/|' \
                "$tree/rules/$name.rules" >"$lab/$name.rules"
    done
    mv "$tree/traces" "$lab"
    ln -s ../traces "$tree/traces"
    archive "$lab/.heaplab/driver.tar.gz" "$tree" . -z
    rm -r "$tree"
    mv "$lab" "$tree"
}

make_handout() {
    slim_driver
    add_tools_for_students
    wrap_in_lab_folder
    chmod -R u=rwX,go=rX "$tree"
    archive build/handout.tar.gz "$stage" heaplab -z
    echo 'build/handout.tar.gz is for the students. Its README.md is the assignment.'
    [ -n "${DUE:-}" ] ||
        echo "It has no dates; to fill them in, add DUE='...' and CHECKPOINT_DUE='...'."
}

make_autolab() {
    cp course/autolab.sh course/find-handin.sh "$tree"
    problem=$(setting problem | sed 's/[\\"]/\\&/g')
    printf '%s\n' "$problem" >"$tree/problem"
    mkdir -p build/autolab
    archive build/autolab/autograde.tar "$stage" heaplab
    cp course/autograde-Makefile build/autolab
    # For a grader that cannot even start. The name is quoted for the shell, and then for make.
    printf "NO_SCORE = printf '%%s\\\\n' 'The grader did not start.' '{\"scores\": {\"%s\": null}}'\n" \
        "$(printf '%s\n' "$problem" | sed "s/'/'\\\\''/g"'; s/\$/$$/g; s/#/\\#/g')" \
        >>build/autolab/autograde-Makefile
    echo 'Upload build/autolab/autograde.tar and build/autolab/autograde-Makefile.'
    printf 'The assessment needs a problem called "%s", and mm.c as its hand-in.\n' "$problem"
    echo 'For a scoreboard, enter this as its column specification:'
    echo '{"scoreboard": [{"hdr": "Score"}, {"hdr": "Kops"}, {"hdr": "Utilization"}]}'
}

make_gradescope() {
    cp course/find-handin.sh "$tree"
    cp course/setup.sh course/run_autograder "$stage"
    chmod 755 "$stage/setup.sh" "$stage/run_autograder"
    (
        cd "$stage"
        if command -v zip >/dev/null; then
            zip -qr bundle.zip setup.sh run_autograder heaplab
        elif command -v python3 >/dev/null; then
            python3 -m zipfile -c bundle.zip setup.sh run_autograder heaplab
        else
            die 'this needs zip (Debian: zip) or python3'
        fi
    )
    mv "$stage/bundle.zip" build/gradescope.zip
    echo 'Upload build/gradescope.zip as the autograder.'
    if [ "$(setting max_heap | awk '{ print ($1 > 448 * 1024 * 1024) }')" = 1 ]; then
        echo 'To fit into its 768 MB, the heap there ends at 448 MiB, unless a trace needs more.'
    fi
}

[ -z "${SEED:-}" ] || draw_traces
read_rules
add_driver
add_references
[ "$kind" != gradescope ] || add_public_allocators
add_rules course "$stage/settings" \
    'The rules of this course. mdriver follows them unless --rules names others.'
[ ! -e "$stage/checkpoint" ] ||
    add_rules course-checkpoint "$stage/checkpoint" 'The checkpoint of this course, for -p.'
chmod -R u=rwX,go=rX "$tree"
case $kind in
handout) make_handout ;;
autolab) make_autolab ;;
gradescope) make_gradescope ;;
esac
