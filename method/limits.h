/* The stated limits on input. docs/method-file.md lists them for users. */
#ifndef METHOD_LIMITS_H
#define METHOD_LIMITS_H

enum {
    LIMIT_FILE_BYTES = 4 << 20,
    LIMIT_TOKENS = 1000000,
    LIMIT_NESTING = 64,         /* brackets and signs inside one another */
    LIMIT_DEPTH = 1000,         /* operations that depend on one another in a chain */
    LIMIT_NODES = 250000,       /* numbers and operations in one method */
    LIMIT_DIGITS = 20000,       /* of one typed number */
    LIMIT_EXPONENT = 20000,     /* after e, or after ^ */
    LIMIT_VALUE_BITS = 1 << 19, /* of a computed fraction, and the binary exponent of any value */
    LIMIT_WORK = 1 << 25,       /* exact arithmetic: n^1.5 summed over its results of n words */
    LIMIT_STEPS = 300000000,    /* comparisons of terms, in multiplying out */
    LIMIT_KEPT = 1000000,       /* terms of all named sums and entries together */
    LIMIT_WARNINGS = 30,
    LIMIT_NAMES = 10000, /* constants and unknowns */
    LIMIT_NAME_LENGTH = 64,
    LIMIT_TEXT_LENGTH = 2000, /* of a method's name or source */
    LIMIT_STAGES = 64,
    LIMIT_PHI = 16,
    LIMIT_ORDER = 10,  /* that a method may claim */
    LIMIT_TERMS = 4096 /* of one stage, and of any product multiplied out */
};

#endif
