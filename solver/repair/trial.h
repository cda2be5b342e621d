/* Tries a change: reads the edited text, and checks the claims from the lowest order. */
#ifndef SOLVER_REPAIR_TRIAL_H
#define SOLVER_REPAIR_TRIAL_H

#include "notation/edit/change.h"
#include "solver/verify/residuals.h"

typedef struct {
    repair *items; /* the most typo-like first */
    int count, capacity;
    bool is_complete; /* false if nothing was found in a method too large to search through */
} repair_list;

/* Takes over the change, unless it has it already. */
void repair_list_add(repair_list *list, const repair *change);
void repair_list_clear(repair_list *list);

/* Orders of the main and the embedded solution, and whether all other claims count too. */
typedef struct {
    int orders[2];
    bool with_stiff;
    int imbalances; /* the most sums that may be wrong */
} repair_goal;

typedef struct {
    const method_file *file;
    tolerance limit;
    int krylov;
    repair_goal goal;
    int failing_order; /* the lowest; 0 for a wrong sum, above the goal's if only stiff claims fail
                        */
    repair_list *found;
    double *effort; /* left for all trials, in operations on doubles, so that no clock is read */
} repair_trial;

static inline const method *trial_method(const repair_trial *t) {
    return &t->file->reading.method;
}

/* How much of the goal the file attains. Returns whether that is all; else it may stop at once. */
bool trial_attain(repair_goal *attained, const repair_trial *t, const method_file *file,
                  bool may_stop);

/* Reads the edited text, with the trial's claims. On success the caller clears `file`. */
bool trial_read(method_file *file, const repair_trial *t, const repair *change);

/* Files each change that meets the goal, and clears the others. */
repair_judge trial_judge(const repair_trial *t);

#endif
