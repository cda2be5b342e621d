#include "notation/lower/name_map.h"

#include "method/numbers.h"
#include "method/text.h"

#include <string.h>

struct name_slot {
    char *name;
    int number;
};

/* FNV-1a, then linear probing. The capacity is a power of two, and at least half is free. */
static struct name_slot *find_slot(const name_map *map, const char *name) {
    uint32_t hash = 2166136261U;
    for (const char *c = name; *c; c++)
        hash = (hash ^ (unsigned char)*c) * 16777619U;
    size_t at = hash & (map->capacity - 1);
    while (map->slots[at].name && strcmp(map->slots[at].name, name) != 0)
        at = (at + 1) & (map->capacity - 1);
    return &map->slots[at];
}

int name_map_find(const name_map *map, const char *name) {
    const struct name_slot *slot = map->count > 0 ? find_slot(map, name) : NULL;
    return slot && slot->name ? slot->number : -1;
}

void name_map_add(name_map *map, const char *name, int number) {
    if (2 * map->count >= map->capacity) {
        name_map larger = {.count = map->count, .capacity = FLINT_MAX(2 * map->capacity, 32)};
        larger.slots = flint_calloc(larger.capacity, sizeof *larger.slots);
        for (size_t i = 0; i < map->capacity; i++)
            if (map->slots[i].name)
                *find_slot(&larger, map->slots[i].name) = map->slots[i];
        flint_free(map->slots);
        *map = larger;
    }
    struct name_slot *slot = find_slot(map, name);
    if (slot->name)
        return;
    *slot = (struct name_slot){text_copy(name), number};
    map->count++;
}

void name_map_set(name_map *map, const char *name, int number) {
    name_map_add(map, name, number);
    find_slot(map, name)->number = number;
}

void name_map_clear(name_map *map) {
    for (size_t i = 0; i < map->capacity; i++)
        flint_free(map->slots[i].name);
    flint_free(map->slots);
    *map = (name_map){0};
}
