/* The words of the file format. They match in any letter case and with any underscores. */
#ifndef NOTATION_SCAN_WORDS_H
#define NOTATION_SCAN_WORDS_H

#include <stdbool.h>

/* Whether `name` spells `word`, which is in lower case without underscores. */
bool word_is(const char *name, const char *word);

/* The n if `name` spells `prefix` and then the number n, capped at a million; else -1. */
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

#endif
