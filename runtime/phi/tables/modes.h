/*
 * The distinct entries of L. A Laplacian in two or three dimensions has few, which makes its tables
 * small and quick to fill. An element is one unknown, real or complex.
 */
#ifndef EPIRK_MODES_H
#define EPIRK_MODES_H

#include "runtime/operator/system.h"
#include "runtime/vector/diagonal.h"

typedef struct {
    entry_kind kind;
    size_t elements; /* padding included */
    size_t indexed;  /* the first elements, whose modes found room */
    uint32_t *index; /* the mode of each of those */
    uint32_t *first; /* an element of each mode */
    size_t count;
} mode_map;

/* Takes memory, and sets the kind and the number of elements. */
EPIRK_LOCAL mode_map modes_create(const ode_system *system, arena *memory);

/* Numbers up to `most` modes as they appear. `scratch` has room for two vectors. */
EPIRK_LOCAL void modes_find(mode_map *m, const ode_system *system, size_t most, void *scratch);

#endif
