/* Finding the distinct entries of L. */
#include "runtime/phi/tables/modes.h"

#define MOST_INDEXED ((size_t)1 << 30)
#define NO_MODE UINT32_MAX

static entry_kind kind_of(const epirk_system *system) {
    if (!system->complex_pairs)
        return ENTRY_REAL;
    for (size_t i = 1; i < system->n; i += 2)
        if (system->linear[i] != 0)
            return ENTRY_COMPLEX;
    return ENTRY_SHARED;
}

mode_map modes_create(const ode_system *system, arena *memory) {
    mode_map m = {.kind = kind_of(system->given)};
    m.elements = m.kind == ENTRY_REAL ? system->space->length : system->space->length / 2;
    m.indexed = m.elements < MOST_INDEXED ? m.elements : MOST_INDEXED;
    m.index = arena_take(memory, m.indexed, sizeof *m.index);
    m.first = arena_take(memory, m.indexed, sizeof *m.first);
    return m;
}

/* Multiplicative hashing by the golden ratio; the high bits depend on all of the entry's. */
static uint64_t hash_entry(const double *entry, size_t doubles) {
    uint64_t hash = 0;
    for (size_t i = 0; i < doubles; i++) {
        hash ^= bits_of(entry[i]);
        hash = (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    }
    return hash;
}

void modes_find(mode_map *m, const ode_system *system, size_t most, void *scratch) {
    const size_t doubles = m->kind == ENTRY_REAL ? 1 : 2;
    const double *linear = system->given->linear;
    int bits = 1;
    while ((size_t)1 << bits < 2 * m->indexed)
        bits++;
    const size_t mask = ((size_t)1 << bits) - 1;
    uint32_t *slots = memset(scratch, 0xff, (mask + 1) * sizeof *slots);
    for (size_t i = 0; i < m->indexed; i++) {
        const double *entry = linear + i * doubles;
        size_t at = (size_t)(hash_entry(entry, doubles) >> (64 - bits));
        for (; slots[at] != NO_MODE; at = (at + 1) & mask) {
            const double *known = linear + m->first[slots[at]] * doubles;
            if (known[0] == entry[0] && known[doubles - 1] == entry[doubles - 1])
                break;
        }
        if (slots[at] == NO_MODE && m->count == most) {
            m->indexed = i - i % 2; /* the kernel takes real unknowns two at a time */
            return;
        }
        if (slots[at] == NO_MODE) {
            m->first[m->count] = (uint32_t)i;
            slots[at] = (uint32_t)m->count++;
        }
        m->index[i] = slots[at];
    }
}
