/* Writes a method. A tableau stays a tableau, and numbers keep their digits. */
#ifndef NOTATION_WRITE_WRITE_H
#define NOTATION_WRITE_WRITE_H

#include "method/method.h"

/* Plain syntax, which reads back without loss. */
void method_write(FILE *out, const method *m);

/* The same without the settings. */
void method_write_formulas(FILE *out, const method *m);

/* A MATLAB script, with the matrices padded. It reads back as the same method. */
void method_write_matlab(FILE *out, const method *m);

/* A whole LaTeX document that needs only amsmath. It reads back as the same method. */
void method_write_latex(FILE *out, const method *m);

#endif
