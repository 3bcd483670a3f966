# shellcheck shell=sh
# habit FILE [NAME[=VALUE]...]: the allocator in habits.c, with those macros defined.
habit() {
    file=$1
    shift
    mkdir -p "$(dirname "$file")"
    { printf '#define %s\n' "${@:-PLAIN}" | tr '=' ' ' && cat "$ROOT/tests/work/habits.c"; } >"$file"
}
