#!/bin/sh
# install.sh install|uninstall VERSION, with PREFIX and DESTDIR in the environment.
#
# All that the driver needs goes into PREFIX/lib/heaplab, laid out as in the source tree.
set -eu
umask 022
case $PREFIX in
/*) ;;
\~/*) PREFIX=$HOME/${PREFIX#??} ;;
*) PREFIX=$PWD/$PREFIX ;;
esac
root=${DESTDIR:-}$PREFIX
home=$root/lib/heaplab
version=$2

# Calls the given function with each file outside that folder: its source, and its place.
each_file() {
    "$1" mdriver bin/mdriver
    "$1" build/libheaplab.so lib/libheaplab.so
    "$1" build/libheaplab_record.so lib/libheaplab_record.so
    "$1" build/libheaplab_pool.a lib/libheaplab_pool.a
    "$1" - lib/pkgconfig/heaplab.pc
    "$1" build/mdriver.1 share/man/man1/mdriver.1
    "$1" share/completion.bash share/bash-completion/completions/mdriver
    for header in first_level.h pool.h arena.h pool_allocator.hpp; do
        "$1" "pool/$header" "include/heaplab/$header"
    done
}

pkg_config() {
    printf 'prefix=%s\n' "$(printf '%s' "$PREFIX" | sed 's/[ "#'\''\\]/\\&/g')"
    cat <<END

Name: heaplab
Description: A small-object pool allocator for C and for C++ containers
Version: $version
Cflags: -I\${prefix}/include/heaplab
Libs: -L\${prefix}/lib -lheaplab_pool -pthread
END
}

# Under a new name first, so that a program that is running keeps its old file.
put() {
    [ "$1" = - ] || [ -e "$1" ] || return 0 # the preload libraries are for Linux only
    mkdir -p "$(dirname "$root/$2")"
    if [ "$1" = - ]; then pkg_config >"$root/$2.new"; else cp "$1" "$root/$2.new"; fi
    chmod u=rwX,go=rX "$root/$2.new"
    mv -f "$root/$2.new" "$root/$2"
}

remove() { rm -f "$root/$2"; }

# Our own code goes in compiled, so that a first run has only the allocator to compile.
put_home() {
    rm -rf "$home"
    mkdir -p "$home/build/cache" "$home/driver/allocator" "$home/tests/diagnosis"
    cp tests/diagnosis/rover.c "$home/tests/diagnosis" # the example in docs/students.md
    cp -R ./*.h mm.c memlib.c LICENSE ./*.md allocators docs plot pool preload rules share \
        traces view "$home"
    cp -R driver/sys driver/runner driver/trace "$home/driver"
    cp -R driver/allocator/adapters driver/allocator/compat "$home/driver/allocator"
    [ ! -d build/cache/ours ] || cp -R build/cache/ours "$home/build/cache"
    chmod -R u=rwX,go=rX "$home"
}

if [ "$1" = install ]; then
    put_home
    each_file put
    echo "Installed in $root; the manual is in $home/docs"
else
    each_file remove
    rm -rf "$home"
    rmdir "$root/include/heaplab" 2>/dev/null || true
    echo "Removed from $root"
fi
