/* The settings of a method file: its name and source, its claims, and the sign of its A. */
#ifndef NOTATION_LOWER_SETTINGS_H
#define NOTATION_LOWER_SETTINGS_H

#include "notation/lower/outline.h"

/* What the file calls the argument of its phi functions. */
typedef enum { CONVENTION_PLAIN, CONVENTION_MINUS_HA, CONVENTION_MINUS_Z } sign_convention;

/* Starts zeroed but for the pointers. */
typedef struct {
    method *m;
    diagnostic *error;
    warning_list *warnings;
    place at[SETTING_COUNT]; /* line 0 where it is not set */
    sign_convention convention;
} setting_table;

/* Whether `name = formula` is a setting, and not a definition that has the name of one. */
bool settings_is_one(const outline *o, const char *name, const syntax *formula);
bool settings_set(setting_table *s, const definition *d);

/* Refuses a claim that the method cannot make. */
bool settings_check_claims(setting_table *s);

/* Refuses a name that looks like a slip for a setting. */
bool settings_check_spelling(setting_table *s, const char *name, place at);

/* Warns that nothing uses the name, and that it claims nothing if it seems to. */
void settings_warn_unused(setting_table *s, const char *name, place at);

#endif
