/* The sizes, offsets and constants that a compiled program depends on. */
#ifndef TESTS_COMPATIBILITY_LAYOUT_H
#define TESTS_COMPATIBILITY_LAYOUT_H

typedef struct {
    const char *name; /* NULL ends a list */
    long value;
} layout_fact;

/* layout.c defines one of these under each epirk.h. */
extern const layout_fact released_layout[], current_layout[];

#endif
