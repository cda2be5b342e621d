/* A method, and what each piece of its file was taken to mean. */
#ifndef NOTATION_LOWER_READING_H
#define NOTATION_LOWER_READING_H

#include "notation/lower/balance.h"
#include "notation/lower/outline.h"

/* Of one node of the tree. */
typedef struct {
    value_type type; /* TYPE_NONE for a label, an index or a time, which are no part of a formula */
    expr_id id;      /* of a number; the g of a phi or exponential */
    place name_end;  /* of a name, past any indices */
    bool is_phi, names_vector;
    const syntax *argument; /* that it was applied to */
    entry_key entry;        /* that it is, in a Butcher tableau */
} meaning;

typedef struct {
    method method;
    outline outline;
    meaning *meanings; /* by the index of the node */
    row_name *rows;    /* what the file calls each row of the method */
    imbalance faults;
    const char *convention; /* that the file seems to need and does not set, or NULL */
    bool is_all_negative;   /* no argument speaks against it */
    bool is_butcher;
    bool is_translated; /* it is not in plain syntax, or counts its stages otherwise */
} reading;

#endif
