# Turns what `mdriver --help` and each subcommand's --help print into a manual page.

function escaped(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    return text ~ /^[.']/ ? "\\&" text : text
}

BEGIN {
    print ".TH MDRIVER 1 \"\" \"heaplab " version "\" \"User Commands\""
    print ".SH NAME\nmdriver \\- check, score, debug and draw memory allocators"
}

/^Usage: / {
    print NR == 1 ? ".SH SYNOPSIS" : ".SH " toupper($3)
    print ".B " escaped(substr($0, 8))
    print NR == 1 ? ".SH DESCRIPTION" : ".PP"
    next
}
/^Options:$/ { in_options = 1; next }
/^$/ { in_options = 0; print ".PP"; next }
in_options && /^  -/ {
    match(substr($0, 3), /  /)
    print ".TP\n.B " escaped(substr($0, 3, RSTART - 1))
    $0 = substr($0, RSTART + 3)
}
in_options { sub(/^ +/, "") }
/^ / { print ".nf\n" escaped($0) "\n.fi"; next }
{ print escaped($0) }

END {
    print ".SH ENVIRONMENT"
    print ".TP\n.B CC, CFLAGS\nThe compiler and the extra flags for an allocator's source."
    print ".TP\n.B HEAPLAB_HOME\nThe folder of the driver's own files, if it was moved."
    print ".TP\n.B HEAPLAB_CACHE\nThe folder that keeps compiled allocators."
    print ".TP\n.B NO_COLOR\nTurns colour off."
    print ".TP\n.B TMPDIR\nWhere allocators are built."
    print ".SH FILES\n.TP\n.I PREFIX/lib/heaplab\nTraces, rules, plot scripts, and the manual in docs."
}
