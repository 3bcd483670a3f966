#!/bin/sh
# history.sh FOLDER COMMITS: makes a git repository there, the same one each time.
set -eu
git init -q --bare "$1"
git -C "$1" symbolic-ref HEAD refs/heads/main
awk -v commits="$2" 'BEGIN {
    for (n = 1; n <= commits; n++) {
        print "commit refs/heads/main\ncommitter bench <> " 1000000000 + n " +0000"
        print "data <<END\nChange " n "\nEND"
        for (k = 0; k < 3; k++) {
            file = (n * 7 + k * 13) % 40
            print "M 644 inline part" file % 5 "/file" file ".txt\ndata <<END"
            for (line = 0; line < 20 + file * 4; line++)
                print "line " line " of file " file ", as of " int((n + line * 37) / 200)
            print "END"
        }
    }
}' | git -C "$1" fast-import --quiet
