/* kernel_has seccomp|Landlock: ends with 0 if it does. */
#include <stddef.h>

#ifdef __linux__
#include <errno.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { LANDLOCK_CREATE_RULESET = 444, ASK_VERSION = 1, MODE_FILTER = 2 };

int main(int argc, char **argv) {
    if (argc > 1 && strcmp(argv[1], "Landlock") == 0)
        return syscall(LANDLOCK_CREATE_RULESET, NULL, 0L, (long)ASK_VERSION) < 1;
    return prctl(PR_SET_SECCOMP, (long)MODE_FILTER, NULL, 0L, 0L) == 0 || errno != EFAULT;
}
#else
int main(void) {
    return 1;
}
#endif
