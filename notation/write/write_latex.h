/* What the LaTeX documents of a method and of its Butcher tableau share. */
#ifndef NOTATION_WRITE_WRITE_LATEX_H
#define NOTATION_WRITE_WRITE_LATEX_H

#include "method/method.h"
#include "method/text.h"

/* About as many digits as fit across the page. */
enum { LATEX_PAGE_WIDTH = 80 };

/* A rough width in digits: commands and braces take none, and a fraction its upper half. */
int latex_width(const char *text);

/* The preamble, the heading, the claims and the constants. */
void latex_begin(FILE *out, const method *m);

/* Adds (g hA). */
void latex_add_argument(text_buffer *out, const method *m, expr_id g);

#endif
