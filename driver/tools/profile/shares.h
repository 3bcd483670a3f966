/* From a profile's sites to its functions, lines and loops. */
#ifndef HEAPLAB_TOOLS_PROFILE_SHARES_H
#define HEAPLAB_TOOLS_PROFILE_SHARES_H

#include "tools/profile/profile.h"

/* False if no tool is installed that turns addresses into lines; all is then in one function. */
bool shares_find(Profile *profile, const Allocator *counted);

#endif
