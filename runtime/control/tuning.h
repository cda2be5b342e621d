/*
 * Every tuned constant of the runtime, with its reason. Errors are in tolerances. A number that
 * stands elsewhere follows from a formula beside it, or from the range of a double.
 */
#ifndef EPIRK_TUNING_H
#define EPIRK_TUNING_H

/* Margins, wherever something is predicted or has to be small */
#define SAFETY 0.85           /* aim this far short of a prediction, since a miss costs a retry */
#define STRETCH 1.05          /* a step may exceed its plan by this, which that margin covers */
#define ONE_DIGIT 0.125       /* the accuracy that an estimate of an error needs */
#define NEGLIGIBLE_ERROR 0.01 /* of a tolerance: so little that it changes no decision */
#define ROUNDINGS 64          /* that a result of many operations may hold */
#define SAME_STEP 1e-9        /* lengths that differ by this part are equal but for rounding of t */
#define SUDDEN_RISE 4         /* a factor that no smooth measure changes by from step to step */
#define FAR_BELOW 1e-5        /* a ratio that no difference of orders explains */
#define NEGLIGIBLE_STATE 1e-40 /* of the state, as atol for a component at 0 that has none */

/* The controller */
#define FIRST_CHANGE 0.01   /* of y, in the Euler step that measures y'' */
#define MOST_GROWTH 10      /* of h in one step, and of its fall: no order predicts further */
#define CAUTIOUS_GROWTH 1.5 /* where a Krylov dimension, and not the error, is near its limit */
#define RETRY_SHRINK 0.25   /* after a failure that says nothing of its size */
#define MEMORY 0.2          /* the proportional gain times the error's power, after Gustafsson */
#define MOST_CAUTION 4      /* by which repeated rejections may divide the gain */
#define CAUTION_MARGIN 0.05 /* lowers the target for each unit of that, and is its decay a step */
enum {
    MOST_ATTEMPTS = 100, /* at one step, by which h has fallen through sixty orders */
    RUNGS = 8 /* step sizes in a factor of 2 where each has a price; under a rung is lost */
};

/* The rule of credit.h */
#define TRUSTED_STEPS 10      /* errors as large as the tolerance that may add up */
#define TRUSTED_STIFFNESS 1e3 /* the |Z| up to which terms with g = 0 do no harm */
#define PROBE_REACH 1e-5      /* of the scales, for a test of A against f: eps^(1/3) */
enum {
    LONGEST_TRUST = 32, /* steps for which a test stands, so that tests cost a few percent */
    MOST_ROUNDS = 4     /* of feedback, each of which cuts the harmless part by about h |J - A| */
};

/* Finite differences and rounding */
#define TIME_REACH 0x1p-11     /* of h, for f_t: its error of second order is then below 1e-7 */
#define CENTRAL_STIFFNESS 1e4  /* the |Z| beyond which one-sided ones hide slow modes */
#define CENTRAL_REACH 3e-7     /* under eps^(1/3), since atol / rtol may overstate a scale */
#define ROUNDED_STIFFNESS 100  /* the |Z| beyond which its own rounding is made good */
#define EUCLIDEAN_SPREAD 1e4   /* of the weights, beyond which inner products are weighted */
#define SERIES_RADIUS 3        /* the |Z| up to which a Taylor series loses about one digit */
#define LOOSE_SERIES_RADIUS 10 /* and up to which it is the cheapest, if that loss is allowed */

/* Krylov products: what a whole run may spend, and the most in one step */
#define PRODUCT_BUDGET 0.5 /* their error is as large as estimated */
#define RATIONAL_BUDGET 3  /* the estimate is that of the product before its last correction */
#define KFORM_BUDGET 20    /* the estimate assumes the stiffest mode, and is far above the error */
#define PRODUCT_SHARE 0.05 /* a step has several products, and they disturb its estimate */
#define KFORM_SHARE 0.3    /* it has one */
#define ROUGH_ALLOWANCE 4  /* more for a remainder, whose error the next step mostly damps */

/* Krylov dimensions */
#define BEST_RATE 4.6       /* the most that one dimension is expected to cut log(error) by */
#define WORST_RATE 0.1      /* and the least */
#define REMAINDER_WORK 0.45 /* of that on f, beyond which shorter steps cost less */
enum {
    SMALL_SYSTEM = 16,        /* unknowns, up to which forming J costs less than its bases */
    LARGE_SYSTEM = 4096,      /* and beyond which a basis outgrows the cache */
    DEFAULT_DIMENSION = 64,   /* beyond which substeps cost little more, and save memory */
    LARGEST_DIMENSION = 4096, /* whose small matrices already take gigabytes */
    CHEAP_DIMENSION = 32,     /* up to which squaring the small matrix costs less than the basis */
    KFORM_DIMENSION = 24,     /* beyond which the K-form seldom pays */
    FEW_VECTORS = 8,          /* up to which one sweep over all costs less than two */
    ORTHOGONAL_COST = 3,      /* of a vector, against one from a short recurrence */
    CALLBACK_PASSES = 12,     /* over a vector, that a callback and its bookkeeping cost */
    MOST_SUBSTEPS = 256       /* beyond which a shorter step is asked for */
};

/* Shift-and-invert products */
#define SHIFT 0.25        /* gamma / h: from 1/8 to 1/3 the solves are the same */
#define MILD_CHANGE 0.3   /* of a vector by a solve, up to which it has no stiff part */
#define LARGEST_SHARE 1e3 /* of one remainder in another, beyond which it is rounding */
#define LONGEST_TURN 1e3  /* radians in a step, beyond which a solve makes them look like decay */

/* Keeping a factorisation. Its price is in steps. */
#define LEAST_PRICE 0.5 /* below which a new J in each step gains more than it costs */
#define KEPT_RANGE 2.0  /* of h, up or down, beyond which stiff modes lose accuracy */
#define KEPT_PRICES 8   /* that pass before J is renewed in any case, which so costs an eighth */

/* Dense output */
#define ALLOWED_CHANGE 4      /* by the last node; it measures the interpolant before that node */
#define USUAL_PEAK 2.5        /* of a weighted vector, over its RMS */
#define FIRST_SPACING 0x1p-10 /* of a step, where the event search starts; it costs 4 tries */
enum {
    DENSE_HIGHEST = 7,    /* k, which gives order 6 with any A */
    DENSE_REMAINDERS = 8, /* five nodes, and three evaluated again */
    RECORD_DEGREE = 32    /* resolves the linear part of a step unless that holds many waves */
};

/* Tables of phi functions. Work is counted in products of an entry and a double. */
enum {
    TABLE_SETS = 4,         /* step sizes whose tables are kept: two rungs, each also halved */
    SOLVER_VECTORS = 56,    /* in a whole solver, so that a complex 128^3 fits in 2 GiB */
    FREE_DOUBLES = 1 << 23, /* that the tables may take in any case */
    PHI_WORK = 160,         /* of all phi_k at one real argument */
    STAGE_WORK = 25         /* for each double, with an N of two Fourier transforms */
};

/* Vector kernels */
enum {
    BLOCK = 4096,           /* long enough to prefetch well, and short enough for the cache */
    THREADED_LENGTH = 32768 /* below which waking the threads costs more than they gain */
};

#endif
