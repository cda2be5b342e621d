/* What the plain and MATLAB texts of a method and of its Butcher tableau share. */
#ifndef NOTATION_WRITE_WRITER_H
#define NOTATION_WRITE_WRITER_H

#include "method/method.h"
#include "method/text.h"

typedef struct {
    FILE *out;
    const method *m;
    bool is_matlab;
    int column; /* of the line being written */
} writer;

void writer_put(writer *w, const char *text);
void writer_start_statement(writer *w, const char *name);
void writer_end_statement(writer *w);

/* Writes a space, or starts a new line if `length` more characters do not fit. */
void writer_make_room(writer *w, size_t length, int indent);

void writer_put_settings(writer *w);
void writer_put_symbols(writer *w);
void writer_put_matrix(writer *w, const method_matrix *matrix);

/* Adds w*phi(g) without its sign, and returns whether that is a minus. */
bool writer_add_coefficient(text_buffer *out, const writer *w, const method_term *term);

#endif
