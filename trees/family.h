/* The families of trees. */
#ifndef TREES_FAMILY_H
#define TREES_FAMILY_H

#include <stdbool.h>

/* What the matrix A is. */
typedef enum {
    TREES_W,         /* any matrix: TW */
    TREES_K,         /* the Krylov projection of J: TK(M) */
    TREES_CLASSICAL, /* J: meagre trees, with A acting as a meagre node */
    TREES_EXPLICIT   /* zero: meagre trees, as for a Runge-Kutta method */
} tree_kind;

typedef struct {
    tree_kind kind;
    int krylov; /* M for TREES_K; 0 stands for M at least the order, which is TK */
} tree_family;

/* What A is to the stiff trees. With A = J, N' vanishes, so no node has a single child. */
typedef enum { STIFF_ANY, STIFF_JACOBIAN } stiff_family;

/* Whether the family identifies A[u] with f[u], for u of the given order that is a chain or not. */
bool tree_family_recolours(tree_family family, bool chain, int order);

#endif
