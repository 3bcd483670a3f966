/* The one table of settings. Rules files, `mdriver rules`, the flags, their help, and the words for
 * a change of settings all follow it, so a new setting is a field of Rules and a row.
 * --sanitize, --junk and --allow-null have none: they help to find a bug, and are no course's
 * rules. */
#ifndef HEAPLAB_RULES_SETTINGS_H
#define HEAPLAB_RULES_SETTINGS_H

#include "rules/values.h"

typedef struct {
    const char *key; /* in a rules file */
    size_t offset;   /* of its field in Rules */
    const ValueType *type;
    const char *flag;       /* that overrides it, or NULL */
    const char *flag_value; /* "N" and the like; NULL if the flag alone means yes */
    const char *help;       /* for the flag */
} Setting;

extern const Setting settings[];
extern const size_t setting_count;

/* The row for a field of Rules, as in SETTING(max_heap). */
#define SETTING(field) setting_at(offsetof(Rules, field))
const Setting *setting_at(size_t offset);

/* Sets it as its user wrote it, and marks it as given. False if that is no value of its type. */
bool setting_read(const Setting *setting, Rules *rules, Written written);

/* Has the user chosen it, by a rules file or a flag? */
bool setting_is_given(const Setting *setting, const Rules *rules);

bool setting_differs(const Setting *setting, const Rules *one, const Rules *other);

/* Adds every setting as a "key = value" string. Together they are a rules file that says the same
 * and needs no base. */
void rules_list(const Rules *rules, Strings *lines);

/* What leads from `before` to `after`; "" if they are the same. The first gives lines of a rules
 * file, and the second what to add to a command, with `separator` between the settings. */
char *rules_change_as_lines(const Rules *before, const Rules *after);
char *rules_change_as_flags(const Rules *before, const Rules *after, const char *separator);

#endif
