/* Changes to the text of a method file. */
#ifndef NOTATION_EDIT_CHANGE_H
#define NOTATION_EDIT_CHANGE_H

#include "notation/file.h"

typedef struct {
    size_t start, end; /* in the file's text */
    int line, column;
    char *from, *to; /* what the file has there, and what to type; `from` may be empty */
    char *entry;     /* what it belongs to */
    bool is_whole;   /* it is all of that constant or entry */
} repair_edit;

typedef enum {
    REPAIR_NUMBER,
    REPAIR_SIGN,
    REPAIR_INDEX,
    REPAIR_ARGUMENT, /* of a phi that has none */
    REPAIR_WEIGHT,   /* of a product that has none */
    REPAIR_TERM,
    REPAIR_SWAP,
    REPAIR_ERROR_WEIGHTS,
    REPAIR_TRANSPOSE,
    REPAIR_TWO_FAULTS,
    REPAIR_CONVENTION,
    REPAIR_COPIES /* of one number */
} repair_kind;

/* Edits that go together, in the order of the text. */
typedef struct {
    repair_kind kind;
    repair_edit *edits;
    int count;
    int slips; /* keystrokes between the old text and the new; 1 for a fault of layout */
} repair;

/* Where changes to a file are proposed. `confirm` takes one over, and says whether it mends. */
typedef struct {
    const method_file *file;
    bool (*confirm)(const void *context, repair *change);
    const void *context;
} repair_judge;

size_t file_offset(const method_file *file, place at);

/* Each returns a string for flint_free. */
char *file_slice(const method_file *file, size_t start, size_t end);
char *file_text_between(const method_file *file, place start, place end);
char *repair_apply(const repair *change, const method_file *file);

/* Adds an edit, which takes over `to`, and counts its slips. */
repair_edit *repair_add_edit(repair *change, const method_file *file, size_t start, size_t end,
                             char *to, const char *entry);
void repair_replace(repair *change, const method_file *file, place start, place end, char *to,
                    const char *entry);
void repair_clear(repair *change);

#endif
