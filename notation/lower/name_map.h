/* A hash table from names to numbers. */
#ifndef NOTATION_LOWER_NAME_MAP_H
#define NOTATION_LOWER_NAME_MAP_H

#include <stddef.h>

/* Starts zeroed. */
typedef struct {
    struct name_slot *slots;
    size_t count, capacity;
} name_map;

/* The number under `name`, or -1. */
int name_map_find(const name_map *map, const char *name);

/* Leaves the map as it is if it has the name. */
void name_map_add(name_map *map, const char *name, int number);
void name_map_set(name_map *map, const char *name, int number);
void name_map_clear(name_map *map);

#endif
