# shellcheck shell=bash
# Bash completion for mdriver. Subcommands and flags are read from its --help.

_mdriver() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}
    local program=${COMP_WORDS[0]} first=${COMP_WORDS[1]} choices='' subcommands
    local allocators='mm naive implicit explicit seglist fast pool'
    subcommands=$("$program" --help 2>/dev/null | sed -n 's/^  mdriver \([a-z]*\) .*/\1/p')
    [[ $COMP_CWORD -gt 1 && $'\n'$subcommands$'\n' == *$'\n'"$first"$'\n'* ]] || first=

    case $before in
    --allocator) choices=$allocators ;;
    --rules) choices='course course-checkpoint 2002 2013 2016 2016-checkpoint' ;;
    --speed) choices='time work' ;;
    --align) choices='8 16' ;;
    --format) choices='text json csv autolab gradescope classroom' ;;
    --upload) choices='canvas moodle blackboard autolab' ;;
    gen) choices="course $("$program" gen --list | awk '{ print $1 }')" ;;
    plot) choices='heap usage sizes compare movie' ;;
    -*) ;;
    *) [[ $first == compare ]] && choices="$allocators libc" ;;
    esac
    if [[ $word == -* ]]; then
        choices=$("$program" ${first:+"$first"} --help | grep '^  -' | cut -c 1-24 |
            grep -oE -e ' --?[A-Za-z][a-z0-9-]*')
    elif [[ $COMP_CWORD -eq 1 ]]; then
        choices=$subcommands
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

# Where nothing matches, file names do.
complete -o default -F _mdriver mdriver
