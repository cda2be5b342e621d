/* Trees and their numbers on stdout, as a table or as JSON. */
#ifndef CLI_FORMATS_TREE_LIST_H
#define CLI_FORMATS_TREE_LIST_H

#include "trees/count.h"
#include "trees/stiff.h"

/* The trees, and with --recolour the tree that each becomes. */
typedef struct {
    forest trees, recoloured;
    int *image;
} listing;

/* counts[1] ... counts[order] */
void tree_counts_print(const fmpz *counts, int order, bool as_json);

void tree_list_print(const listing *l);
void tree_list_print_json(const listing *l);

void stiff_list_print(const stiff_forest *f);
void stiff_list_print_json(const stiff_forest *f);

#endif
