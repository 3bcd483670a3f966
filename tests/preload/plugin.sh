# shellcheck shell=sh
# make_plugin: builds `host shallow|deep|idle`, which loads a plug-in and, unless idle, has it free
# a block. Only the host's own RUNPATH leads to the plug-in.
make_plugin() {
    getconf GNU_LIBC_VERSION >/dev/null 2>&1 || skip "needs glibc"
    case $(uname -m) in x86_64 | aarch64) ;; *) skip "dlopen is not watched on this machine" ;; esac
    mkdir plugins
    printf '#include <stdlib.h>\nvoid drop(void *block) { free(block); }\n' >plug.c
    cat >host.c <<'END'
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
int main(int argc, char **argv) {
    void *plugin = dlopen("libplug.so", RTLD_NOW | (argv[1][0] == 's' ? 0 : RTLD_DEEPBIND));
    if (plugin != NULL && argv[1][0] != 'i')
        ((void (*)(void *))dlsym(plugin, "drop"))(calloc(1, 5000));
    return plugin == NULL;
}
END
    $CC -shared -fPIC plug.c -o plugins/libplug.so
    # shellcheck disable=SC2016
    $CC host.c -Wl,--enable-new-dtags,-rpath,'$ORIGIN/plugins' -ldl -o host
}
