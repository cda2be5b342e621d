#include "solver/search/stiff_shape.h"

/* The stages before ynew and its copy. */
static int inner_stages(const shape_request *r) {
    return r->stages - 1 - r->fsal;
}

/*
 * At z = 0, ynew is a quadrature that meets Q - d conditions, so it has at least half as many
 * nodes. Those stages must have level Q - d together, and the last can see to that for the nodes it
 * knows. Two or more conditions left on the nodes make those irrational as a rule.
 */
int stiff_fewest_nodes(const shape_request *r, bool rational) {
    int d = stiff_level_step(stiff_family_of(r->family)), level = r->stiff_order - d;
    int of_that_level = inner_stages(r) - stiff_first_of_level(level, d) + 1;
    int nodes = FLINT_MAX((level + 1) / 2, rational ? level - 1 : 0);
    if (rational && of_that_level < nodes)
        return nodes;
    return FLINT_MAX(1, nodes - FLINT_MAX(of_that_level, 1) + 1);
}

static int count_of(uint64_t set) {
    return __builtin_popcountll(set);
}

static uint64_t stages_of_level(const stiff_layout *l, int end, int level) {
    uint64_t set = 0;
    for (int j = 0; j < end; j++)
        set |= (uint64_t)(l->levels[j] >= level) << j;
    return set;
}

static uint64_t earliest(uint64_t set, int count) {
    while (count_of(set) > count)
        set ^= UINT64_C(1) << (63 - __builtin_clzll(set));
    return set;
}

static uint64_t latest(uint64_t set, int count) {
    return set ^ earliest(set, FLINT_MAX(count_of(set) - count, 0));
}

/* Each stage takes the highest level that it can, up to `top`. */
static void plan_stages(stiff_layout *l, int stages, int top, int d) {
    for (int i = 0; i < stages; i++) {
        int level = d;
        while (level < top && count_of(stages_of_level(l, i, level + 1 - d)) >= level + 1 - d)
            level++;
        bool closes = i == stages - 1 && l->last_nodes > 1;
        l->levels[i] = l->sources == SOURCES_ALL ? 0 : level;
        l->uses[i] = stages_of_level(l, i, l->sources == SOURCES_ALL ? 0 : level - d);
        if (l->sources == SOURCES_FEWEST && !closes)
            l->uses[i] = earliest(l->uses[i], level - d);
        l->highest_phi[i] = level + closes;
    }
}

/* A last stage with several nodes can make up one level for the stages at those nodes. */
bool stiff_layout_plan(stiff_layout *l, const shape_request *r) {
    int d = stiff_level_step(stiff_family_of(r->family)), stages = inner_stages(r);
    int strong = r->stiff_order - !r->strong, needed = FLINT_MAX(strong - d, r->stiff_order > d);
    int top = r->stiff_order - d - (!r->strong && l->last_nodes > 1);
    bool all = l->sources == SOURCES_ALL;
    plan_stages(l, stages, all ? r->order : top, d);

    int ynew = r->stages - 1, embedded = FLINT_MIN(r->embedded_order, r->stiff_order);
    l->uses[ynew] = stages_of_level(l, stages, all ? 0 : top);
    if (!all && count_of(l->uses[ynew]) < FLINT_MAX(needed, l->last_nodes))
        return false;
    if (l->sources == SOURCES_FEWEST)
        l->uses[ynew] = latest(l->uses[ynew], FLINT_MAX(needed, l->last_nodes));
    l->highest_phi[ynew] = strong;
    if (r->fsal) {
        l->levels[stages] = all ? 0 : strong;
        l->uses[stages] = l->uses[ynew];
    }
    l->uses[ynew + 1] = stages_of_level(l, ynew, all ? 0 : FLINT_MIN(embedded - d, top));
    for (int row = 0; row <= ynew; row++) {
        int highest = l->spare_phi || all ? r->order : l->highest_phi[row];
        l->highest_phi[row] = r->highest_phi ? r->highest_phi : FLINT_MAX(highest, d + 1);
    }
    l->highest_phi[ynew + 1] =
        r->highest_phi ? r->highest_phi : FLINT_MAX(r->embedded_order, d + 1);

    uint64_t used = 0;
    for (int row = 0; row <= ynew; row++)
        used |= l->uses[row];
    return all || count_of(used) == stages;
}

typedef struct {
    char weights[16];       /* how their names begin */
    int node;               /* the number in the name of its own, or 0 for 1 */
    int last_other, others; /* the other nodes that it takes as g end with that number */
    uint64_t uses;
    int lowest_phi, highest_phi;
} row_plan;

/* Writes the terms in one remainder, or with `declare` the names of their weights. */
static void write_terms(FILE *out, const row_plan *row, int j, bool declare) {
    const char *separator = declare ? "unknown " : "\n    + (";
    for (int n = 0; n <= row->others; n++) {
        int node = n == 0 ? row->node : row->last_other + 1 - n;
        for (int k = row->lowest_phi; k <= row->highest_phi; k++) {
            fprintf(out, "%s%s%d_%d", separator, row->weights, j, k);
            if (n > 0)
                fprintf(out, "_%d", node);
            if (!declare)
                fprintf(out, "*phi%d", k);
            if (!declare && node > 0)
                fprintf(out, "(c%d)", node);
            separator = declare ? ", " : " + ";
        }
    }
    if (declare)
        fputc('\n', out);
    else
        fprintf(out, ")*hr%d", j);
}

static void write_row(FILE *out, const char *name, const row_plan *row, bool declare) {
    for (int j = 0; declare && j < LIMIT_STAGES; j++) {
        if (row->uses >> j & 1)
            write_terms(out, row, j + 1, true);
    }
    if (row->node > 0)
        fprintf(out, "%s = y + c%d*phi1(c%d)*hf", name, row->node, row->node);
    else
        fprintf(out, "%s = y + phi1*hf", name);
    for (int j = 0; j < LIMIT_STAGES; j++) {
        if (row->uses >> j & 1)
            write_terms(out, row, j + 1, false);
    }
    fputc('\n', out);
}

static row_plan plan_row(const stiff_layout *l, const shape_request *r, int row) {
    int stages = inner_stages(r), d = stiff_level_step(stiff_family_of(r->family));
    int nodes = FLINT_MAX(r->row_nodes, row == stages - 1 ? l->last_nodes : 1);
    row_plan plan = {.node = row < stages ? row + 1 : 0,
                     .last_other = FLINT_MIN(row, stages),
                     .uses = l->uses[row],
                     .highest_phi = l->highest_phi[row]};
    plan.others = row < r->stages ? FLINT_MIN(nodes - 1, plan.last_other) : 0;
    plan.lowest_phi = r->highest_phi ? r->lowest_phi : d + 1;
    snprintf(plan.weights, sizeof plan.weights, row < r->stages ? "w%d_" : "what", row + 1);
    return plan;
}

void stiff_layout_write(FILE *out, const stiff_layout *layout, const shape_request *r,
                        bool embedded) {
    int stages = inner_stages(r);
    for (int i = 1; i <= stages; i++)
        fprintf(out, "unknown c%d\n", i);
    for (int row = 0; row < r->stages + embedded; row++) {
        char stage[16];
        snprintf(stage, sizeof stage, "Y%d", row + 1);
        bool is_copy = r->fsal && row == stages;
        row_plan plan = plan_row(layout, r, row + is_copy);
        write_row(out,
                  row < r->stages - 1 ? stage
                  : row < r->stages   ? "ynew"
                                      : "yhat",
                  &plan, !r->fsal || row != stages + 1);
    }
}
