/* The places in a method's text where a misprint can be, and what each stands for. */
#ifndef NOTATION_EDIT_SITES_H
#define NOTATION_EDIT_SITES_H

#include "method/algebra/scalar.h"
#include "method/method.h"

typedef enum {
    SITE_NUMBER,   /* a typed number */
    SITE_WEIGHT,   /* a factor that starts a product, and the 1 implied before it */
    SITE_ARGUMENT, /* a phi without an argument, and the 1 implied */
    SITE_TERM,     /* the end of a sum, and the weight 0 of a term that it lacks */
    SITE_NAME,     /* a name in a formula, with any indices */
    SITE_LABEL,    /* the name before the = of a solution's weights */
    SITE_VALUE,    /* all that follows an =, or a row of weights in a table */
    SITE_ENTRY     /* an entry of bhat that stands by itself, or the end of a file without it */
} site_kind;

/* What a statement sets, where that is no stage; stage Yi is i, as the file counts. */
enum { TARGET_NONE = 0, TARGET_MAIN = -1, TARGET_EMBEDDED = -2, TARGET_MATRIX = -3 };

typedef struct {
    site_kind kind;
    place start, end; /* the end is just past it */
    expr_id id;       /* of the number, typed or implied; else EXPR_NONE */
    int target;
    method_label owner; /* the name that its statement sets */
    /* A term is typed as `before`, its weight and `after`. A label's `after` is the other label. */
    /* An entry's `after` names that of b, if any, and its `before` begins the statement it lacks.
     */
    char *before, *after;
    bool repeats_weight; /* the term is c*phi1(c)*hf */
    method_term term;    /* of a stage, with its index as the file counts */
} method_site;

typedef struct {
    method_site *items;
    int count, capacity;
} site_list;

typedef enum {
    SITES_NONE,
    SITES_TYPED,   /* numbers, names, labels, values and entries */
    SITES_IMPLIED, /* those, weights and arguments; terms merge only if alike whatever is typed */
    SITES_ABSENT   /* only terms, with each phi up to one above the method's highest */
} site_scope;

/*
 * Reads m's text again, into an equal method that has a node for each site's number. On success the
 * caller clears both. It can fail on a limit.
 */
bool method_read_sites(method *out, site_list *sites, const method *m, site_scope scope);
void site_list_clear(site_list *sites);

#endif
