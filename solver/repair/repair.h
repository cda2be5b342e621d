/* Finds the misprint: the changes to a method's text that make its claims hold. */
#ifndef SOLVER_REPAIR_REPAIR_H
#define SOLVER_REPAIR_REPAIR_H

#include "solver/verify/residuals.h"

typedef struct {
    size_t start, end; /* in the method's text */
    int line, column;
    char *from, *to; /* what the file has there, and what to type; `from` may be empty */
    char *entry;     /* what it belongs to */
    bool is_whole;   /* it is all of that constant or entry */
} repair_edit;

typedef enum {
    REPAIR_NUMBER,
    REPAIR_SIGN,
    REPAIR_INDEX,
    REPAIR_ARGUMENT, /* of a phi that has none */
    REPAIR_WEIGHT,   /* of a product that has none */
    REPAIR_TERM,
    REPAIR_SWAP,
    REPAIR_ERROR_WEIGHTS,
    REPAIR_TRANSPOSE,
    REPAIR_TWO_FAULTS
} repair_kind;

/* Edits that go together, in the order of the text. */
typedef struct {
    repair_kind kind;
    repair_edit *edits;
    int count;
    int slips; /* keystrokes between the old text and the new; 1 for a fault of layout */
} repair;

typedef struct {
    repair *items; /* the most typo-like first */
    int count, capacity;
    bool is_complete; /* false if nothing was found in a method too large to search through */
} repair_list;

/*
 * Each repair is confirmed by reading the changed text. `m` is as it was read, but for its claims.
 * `limit` and `krylov` are as for method_orders_init. The list is empty if the claims hold.
 */
void repair_list_init(repair_list *out, const method *m, tolerance limit, int krylov);
void repair_list_clear(repair_list *list);

#endif
