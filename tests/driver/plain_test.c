/* What is said of a student's folder that cannot be read. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "grade/plain.h"
#include "sys/cleanup.h"
#include "tests/check.h"

enum { NOBODY_ID = 65534 };

/* Its path is longer than an Error's text, where the system allows that. */
static void a_closed_folder_gets_a_row_with_the_reason(void) {
    char top[] = "/tmp/plain-test-XXXXXX";
    CHECK(mkdtemp(top) != NULL);
    char *folder = top;
    while (strlen(folder) <= sizeof(Error)) {
        char *const inner = string_format("%s/%0200d", folder, 0);
        if (mkdir(inner, 0700) != 0)
            break;
        folder = inner;
    }
    CHECK(chmod(folder, 0) == 0);
    Roster roster = {0};
    plain_add(&roster, top, folder);
    chmod(folder, 0700);
    remove_tree(top);
    CHECK(roster.count == 1 &&
          string_is(roster.submissions[0].obstacle, "you have no permission to read this folder"));
}

int main(void) {
    CHECK(geteuid() != 0 || setuid(NOBODY_ID) == 0); /* root may read any folder */
    RUN(a_closed_folder_gets_a_row_with_the_reason);
    return 0;
}
