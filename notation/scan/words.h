/* The words of the file format. They match in any letter case and with any underscores. */
#ifndef NOTATION_SCAN_WORDS_H
#define NOTATION_SCAN_WORDS_H

#include "method/limits.h"

#include <stdbool.h>

/* Whether `name` spells `word`, which is in lower case without underscores. */
bool word_is(const char *name, const char *word);

/* The n if `name` spells `prefix` and then one number n, capped at a million; else -1. */
int word_index(const char *name, const char *prefix);

/* Whether `name` spells `prefix` and two numbers with an underscore between them, as a_3_2. */
bool word_index_pair(const char *name, const char *prefix, int *first, int *second);

/* Whether `word` is exactly one of those in `list`, which spaces part. */
bool word_is_listed(const char *word, const char *list);

/* How many slips of typing lie between `name` and `word`. */
int word_distance(const char *name, const char *word);

/* Whether `name` has a meaning of its own in a stage: y, hf, phi2, hr1, sqrt and so on. */
bool word_is_reserved(const char *name);

/* Whether `name` is such as phi_12, which a file may define since codes mean phi1(1/2) by it. */
bool word_is_double_phi(const char *name);

/* Whether `name` declares unknowns, as `unknown` and MATLAB's `syms` do. */
bool word_is_declaration(const char *name);

/* Those before PART_C make up an EPIRK tableau. */
typedef enum {
    PART_A,
    PART_B,
    PART_BHAT,
    PART_G,
    PART_GHAT,
    PART_P,
    PART_C,
    PART_COUNT
} tableau_part;

/* The part that `name` spells, or PART_COUNT. */
tableau_part word_part(const char *name);
const char *word_of_part(tableau_part part);

typedef enum {
    SETTING_NAME,
    SETTING_FAMILY,
    SETTING_ORDER,
    SETTING_EMBEDDED_ORDER,
    SETTING_SOURCE,
    SETTING_STIFF_ORDER, /* from here on, a file may define the name for itself instead */
    SETTING_STRONG_STIFF_ORDER,
    SETTING_EMBEDDED_STIFF_ORDER,
    SETTING_CONVENTION,
    SETTING_STABILITY,
    SETTING_COUNT
} setting;

/* The setting that `name` spells, or SETTING_COUNT. */
setting word_setting(const char *name);
const char *word_of_setting(setting which);

/* Stage Yi is in slot i, as the file counts. */
enum { STAGE_YNEW = LIMIT_STAGES + 1, STAGE_YHAT, STAGE_Y, STAGE_COUNT, NO_STAGE = -1 };

/* The slot that a name such as Y2, U_{n2}, u_n or ynew spells: STAGE_COUNT past the limit. */
int word_stage(const char *name);

/* The same for the subscript 2 or n2 alone. */
int word_stage_index(const char *subscript);

#endif
