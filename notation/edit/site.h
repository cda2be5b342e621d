/* A place in a method's tree where a misprint can be, and what it stands for. */
#ifndef NOTATION_EDIT_SITE_H
#define NOTATION_EDIT_SITE_H

#include "notation/file.h"

typedef enum {
    SITE_NUMBER,   /* a typed number */
    SITE_WEIGHT,   /* a factor that starts a product, and the 1 implied before it */
    SITE_ARGUMENT, /* a phi without an argument, and the 1 implied */
    SITE_MULTIPLE, /* an argument such as hA or 3hA/4, and the one number that it has in effect */
    SITE_TERM,     /* the end of a sum, and the weight 0 of a term that it lacks */
    SITE_COPY,     /* a typed number whose value is that of an earlier one */
    SITE_NAME      /* a name, with any indices */
} site_kind;

/* The sign typed in front of a site, so that a repair can change the two together. */
typedef struct {
    char symbol; /* + or -; 0 for none */
    bool is_binary;
    place at;
} site_sign;

typedef struct method_site {
    site_kind kind;
    place start, end;         /* the end is just past it */
    int number;               /* the index in the tree of its number, typed or added; else -1 */
    expr_id id;               /* of that number; else EXPR_NONE */
    expr_id copy_id;          /* of a copy, in place of that */
    struct method_site *twin; /* the next in the ring of a number and its copies, or NULL */
    site_sign sign;
    const definition *definition; /* that it stands in; NULL for an entry that the file lacks */
    method_label owner;           /* what that sets */
    bool names_vector;
    /* A term is typed as `before`, its weight and `after`. A multiple has its hA in `after`. */
    char *before, *after;
    bool repeats_weight; /* the term is c*phi1(c)*hf */
    method_term term;    /* of a stage, with its index as the file counts */
} method_site;

/* The file's tree with a number added for each site that lacks one, and the method that it gives.
 */
typedef struct {
    const method_file *file;
    syntax_tree tree;
    reading reading;
    method_site *items;
    int count, capacity;
    bool has_twins;
} site_list;

#endif
