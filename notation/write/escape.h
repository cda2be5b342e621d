/* Writes a user's UTF-8 text so that it stays text in another language. */
#ifndef NOTATION_WRITE_ESCAPE_H
#define NOTATION_WRITE_ESCAPE_H

#include <stdio.h>

/* For text mode under plain pdflatex. A character that its fonts lack is written as [U+XXXX]. */
void escape_latex(FILE *out, const char *text);

/* For the content of an XML or SVG element, or an attribute in either kind of quotes. */
void escape_xml(FILE *out, const char *text);

/* For one line inside a C block comment, which the text can neither end, nest nor splice. */
void escape_c_comment(FILE *out, const char *text);

#endif
