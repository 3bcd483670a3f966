#!/bin/sh
# find-handin.sh FOLDER: prints the path of the hand-in. It is the mm.c nearest the top, or else the
# only C file. Fails if there is none, or two are as near.
set -u
c_files() {
    find "$1" -name __MACOSX -prune -o -type f -iname "$2" ! -name '.*' -print |
        awk -F/ '{ print NF, $0 }' | LC_ALL=C sort -n | cut -d ' ' -f 2-
}

found=$(c_files "$1" mm.c | head -n 1)
[ "$(c_files "$1" mm.c | head -n 2 | awk -F/ '{ print NF }' | uniq -d)" = '' ] || exit 1
if [ -z "$found" ] && [ "$(c_files "$1" '*.c' | wc -l)" -eq 1 ]; then
    found=$(c_files "$1" '*.c')
fi
[ -f "$found" ] && printf '%s\n' "$found"
