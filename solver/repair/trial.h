/* Tries a change: edits the text, reads it again, and checks the claims from the lowest order. */
#ifndef SOLVER_REPAIR_TRIAL_H
#define SOLVER_REPAIR_TRIAL_H

#include "notation/edit/sites.h"
#include "solver/repair/repair.h"

/* Orders of the main and the embedded solution, and whether the stiff claims count too. */
typedef struct {
    int orders[2];
    bool with_stiff;
} repair_goal;

typedef struct {
    const method *method;
    tolerance limit;
    int krylov;
    repair_goal goal;
    int failing_order; /* the lowest; above the goal's orders if only stiff claims fail */
    repair_list *found;
    double *effort; /* left for all trials, in operations on doubles, so that no clock is read */
} repair_trial;

/* How much of the goal m attains. Returns whether that is all; else it may stop at once. */
bool trial_attain(repair_goal *attained, const repair_trial *t, const method *m, bool may_stop);

/* Reads the edited text, with the trial's claims. On success the caller clears `out`. */
bool trial_read(method *out, const repair_trial *t, const repair *change);

/* Files the change if it meets the goal, and else clears it. */
bool trial_confirm(const repair_trial *t, repair *change);

size_t trial_offset(const repair_trial *t, place at);

/* The text from `start` to `end`, for flint_free. */
char *trial_slice(const repair_trial *t, size_t start, size_t end);

/* Adds an edit, which takes over `to`, and counts its slips. */
repair_edit *repair_add_edit(repair *change, const repair_trial *t, size_t start, size_t end,
                             char *to, const char *entry);
void repair_clear(repair *change);
void repair_list_add(repair_list *list, const repair *change);

/* The strings before the NULL, joined, for flint_free. */
char *repair_join(const char *first, ...) __attribute__((sentinel));

/* What an index may have been typed for: `from` for `to`, in a statement that sets `target`. */
typedef struct {
    int target, from, to;
} index_hint;

typedef struct {
    index_hint *items;
    int count, capacity;
} hint_list;

/* numbers.c: each site's number in turn as the unknown. Returns false if effort ran out. */
bool numbers_repair(const repair_trial *t, const method *sited, const site_list *sites);
/* The same for SITES_ABSENT, whose terms also show cheaply which indices are worth a trial. */
bool numbers_repair_terms(const repair_trial *t, hint_list *hints, const method *sited,
                          const site_list *sites, bool wants_terms);

/* pairs.c: lists each change that, with one more of a number, seems to meet the goal */
void pairs_find_halves(const repair_trial *t, repair_list *halves, const method *sited,
                       const site_list *sites);

/* retype.c: tries the ways to type `value` at a site */
bool retype_site(const repair_trial *t, const method *sited, const method_site *site,
                 const char *value);

/* layout.c */
void layout_repair(const repair_trial *t, const site_list *sites);
/* With `hints`, only those indices; with NULL all, the nearest first, while effort is left. */
bool layout_repair_indices(const repair_trial *t, const site_list *sites, const hint_list *hints);

#endif
