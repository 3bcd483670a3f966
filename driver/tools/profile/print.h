/* A profile as text and as JSON, with the same figures. */
#ifndef HEAPLAB_TOOLS_PROFILE_PRINT_H
#define HEAPLAB_TOOLS_PROFILE_PRINT_H

#include "tools/profile/profile.h"

/* `result` has the conditions, the failures and the notes. `listed` limits each list of the text.
 */
void profile_text(Text *out, const Profile *profile, const Result *result, size_t listed);
void profile_json(Text *out, const Profile *profile, const Result *result);

#endif
