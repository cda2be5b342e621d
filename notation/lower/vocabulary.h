/* What a name stands for. The file's own meaning comes first, and then that of papers and codes. */
#ifndef NOTATION_LOWER_VOCABULARY_H
#define NOTATION_LOWER_VOCABULARY_H

#include "notation/lower/scope.h"

/* Its type, as far as that decides what a bracket after it is. */
typedef enum {
    HEAD_NONE,        /* the name means nothing */
    HEAD_FACTOR,      /* a bracket is another factor */
    HEAD_CONSTANT,    /* the same, unless it touches the name */
    HEAD_MATRIX,      /* A or df/dt, which may be taken at y as J(y) is */
    HEAD_PHI,         /* phi2 */
    HEAD_PHI_AT_NODE, /* phi_{2,3}, which has its argument */
    HEAD_APPLIED,     /* phi2(c), after which a second argument would be a slip */
    HEAD_OPERATOR,    /* one that the file names, with phi in it */
    HEAD_COEFFICIENT, /* one that is known to be a function of hA, as b_2(z) is */
    HEAD_PHI_FAMILY,  /* phi, whose index is its first argument */
    HEAD_EXP,
    HEAD_FUNCTION, /* f, N or r; with a value, such as F_n or hf, it may stand alone */
    HEAD_TRANSPOSE
} head_kind;

/* Starts zeroed. Its owner clears the value. */
typedef struct {
    head_kind kind;
    value value;
    char function; /* f, N or r */
    bool has_h;    /* as hf has */
} head;

bool vocabulary_find(scope *s, head *out, const char *name, place at);

/* phi_k(c_j hA) */
bool vocabulary_phi_at_node(scope *s, value *out, int k, int j, place at);
bool vocabulary_phi(scope *s, value *out, int k, expr_id g, place at);

/*
 * Reads h f(y), h r(Y2) or h Delta^2 r(y) from the name n on as hf, hr2 or hd2, and sets *last to
 * its last factor. Where the factors are none of those, `out` stays empty.
 */
bool vocabulary_plain_vector(scope *s, value *out, const syntax *n, const syntax *next,
                             const syntax **last);

/* Whether the file uses df/dt, by a name such as V or f_t. */
bool vocabulary_has_rate(const outline *o);

bool vocabulary_refuse(scope *s, const char *name, bool is_call, place at);

#endif
