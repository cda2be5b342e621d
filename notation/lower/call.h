/* The functions f, N and r of a stage. */
#ifndef NOTATION_LOWER_CALL_H
#define NOTATION_LOWER_CALL_H

#include "notation/lower/scope.h"

/* f(Y) = f(y) + A (Y - y) + r(Y), N(Y) = f(Y) - A Y, or r(Y), for the `function` f, N or r. */
bool call_at_stage(scope *s, value *out, char function, int slot, place at);

/*
 * Finds the stage in the `brackets` after a function, and notes any time beside it. A vector that
 * is no numbered stage becomes the next one. Anything else goes to `factor`, unless that is NULL.
 */
bool call_find_stage(scope *s, int *slot, const syntax *brackets, value *factor);

/* Whether the name is t, t_n, t_{n+1} or t_{n2}. Then *slot is the stage that has that time. */
bool call_names_time(const scope *s, const char *name, int *slot);

/* The c for which the stage in `slot` has the time t + c h. */
bool call_get_node(scope *s, value *out, int slot, place at);

/* Warns of each time that is not that of its stage. */
void call_check_times(scope *s);

#endif
