/* Step sizes that stay the same for long stretches, since each new one needs new tables. */
#ifndef EPIRK_LADDER_H
#define EPIRK_LADDER_H

#include "runtime/vector/base.h"

typedef struct {
    double held;   /* the |h| in use, or 0 */
    double wasted; /* the steps that a higher rung would have saved since it came in reach */
    double price;  /* of new tables, in steps */
    double top;    /* a limit on |h| that is a rung as well, or 0 */
} ladder;

/* The |h| to take when the controller proposes `proposed`, with `left` to go. */
EPIRK_LOCAL double ladder_choose(ladder *l, double proposed, double left, bool after_rejection);

#endif
