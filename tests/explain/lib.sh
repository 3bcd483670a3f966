# shellcheck shell=sh
# What the suites of explain and plot share.

# quirk NAME: writes NAME.c, the bump allocator with that quirk.
quirk() { sed "s/quirk = NONE/quirk = $1/" "$ROOT/tests/explain/bump.c" >"$1.c"; }

# requests FILE REQUEST...: writes a trace without a header, so that request N is on line N.
requests() {
    file=$1
    shift
    printf '%s\n' "$@" >"$file"
}
