#!/bin/sh
# A compiler that can make neither an observed build nor one with trial edits.
case " $* " in *" -fsanitize=thread "* | *" -g0 "*) exit 1 ;; esac
exec ${PLAIN_CC:-cc} "$@"
