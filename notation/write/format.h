/* A method's expressions and terms as text, with its constants and unknowns by name. */
#ifndef NOTATION_WRITE_FORMAT_H
#define NOTATION_WRITE_FORMAT_H

#include "method/method.h"
#include "method/text.h"

/* Plain syntax is MATLAB's too. */
typedef enum { NOTATION_PLAIN, NOTATION_LATEX } notation;

/* Each returns a string to free with flint_free. */
char *format_expression(const method *m, expr_id id, notation style);

/* The value of m->symbols[index], in terms of the symbols before it. */
char *format_definition(const method *m, int index, notation style);

/* Whether m->symbols[index] needs a statement `name = value` of its own. */
bool format_has_definition(const method *m, int index);

/* Adds a constant's or an unknown's name; in LaTeX a2_1 is a_{2,1}. */
void format_add_name(text_buffer *out, const char *name, notation style);

/*
 * Adds the weight w as the first factor of a term, without its sign and followed by a sign of
 * multiplication; a plain 1 adds nothing. Returns whether a minus was left out.
 */
bool format_add_weight(text_buffer *out, const method *m, expr_id w, notation style);

/* Whether the operation is printed as its value, as exact ones are in a reduced method. */
bool format_is_folded(const method *m, expr_id id);

/* Whether `id` is a plain 1, which a term leaves out. */
bool format_is_implied(const method *m, expr_id id);

/* How many terms from `first` on share its vector. */
int format_group_length(const method_row *row, int first);

#endif
