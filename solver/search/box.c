#include "solver/search/box.h"

#include <math.h>

/*
 * At given nodes the stiff conditions are nearly linear in the weights. Weights that start small
 * and move freely, while the nodes hardly do, make ten times as many starts converge.
 */
static const double stiff_weight_unit = 30, stiff_weight_spread = 0.02;

/* A Rosenbrock search converges most often from small weights and a gamma near its lower bound. */
static const double slope_weight_spread = 1, gamma_spread = 0.2;

/* How the method uses an expression. */
typedef struct {
    bool in_node, in_g, in_stage;
    int phi; /* the highest k of a phi_k whose weight it enters */
} usage;

static void merge(usage *into, usage from) {
    into->in_node = into->in_node || from.in_node;
    into->in_g = into->in_g || from.in_g;
    into->in_stage = into->in_stage || from.in_stage;
    into->phi = FLINT_MAX(into->phi, from.phi);
}

static usage *find_usage(const method *m) {
    usage *uses = flint_calloc((size_t)m->pool.count + 1, sizeof *uses);
    for (int row = 0; row < method_row_count(m); row++) {
        for (int i = 0; i < m->rows[row].count; i++) {
            const method_term *term = &m->rows[row].terms[i];
            bool in_stage = row < m->stages - 1, in_node = in_stage && term->vector == VECTOR_F;
            merge(&uses[term->w], (usage){in_node, false, in_stage, m->tableau ? 0 : term->k});
            uses[term->g].in_g = true;
        }
    }
    for (expr_id id = m->pool.count - 1; id >= 0; id--) {
        const expr_node *node = &m->pool.nodes[id];
        if (node->left != EXPR_NONE)
            merge(&uses[node->left], uses[id]);
        if (node->right != EXPR_NONE)
            merge(&uses[node->right], uses[id]);
    }
    return uses;
}

static range intersect(range a, range b) {
    return (range){fmax(a.low, b.low), fmin(a.high, b.high)};
}

/* Narrows `bounds` where the variable is itself a g or a node. False if it is neither. */
static bool bound_directly(range *bounds, constraints *c, value_id variable) {
    const method *m = c->goal->shape;
    bool is_g = false, is_node = false;
    for (int row = 0; row < method_row_count(m); row++) {
        is_node =
            is_node || (row < m->stages - 1 && recording_node(&c->recording, row) == variable);
        for (int i = 0; i < m->rows[row].count; i++)
            is_g = is_g || c->recording.values[m->rows[row].terms[i].g] == variable;
    }
    if (is_g)
        *bounds = intersect(*bounds, c->goal->g);
    if (is_node)
        *bounds = intersect(*bounds, c->goal->nodes);
    return is_g || is_node;
}

/* The stretch of at most that width, within the bounds, that lies nearest zero. */
static range nearest_zero(range bounds, double width) {
    double low = fmax(bounds.low, fmin(-width / 2, bounds.high - width));
    return (range){low, fmin(low + width, bounds.high)};
}

void box_init(box *b, constraints *c, double widening) {
    const goal *g = c->goal;
    size_t n = (size_t)g->count + 1;
    *b = (box){flint_malloc(n * sizeof(range)),
               flint_malloc(n * sizeof(range)),
               flint_malloc(n * sizeof(double)),
               flint_malloc(n * sizeof(variable_role)),
               flint_calloc(n, sizeof(int)),
               g->count,
               g->finds_ties,
               false};
    usage *uses = find_usage(g->shape);
    for (int i = 0; i < g->count; i++) {
        usage use = uses[g->variables[i]];
        double scale = widening;
        for (int k = 2; k <= use.phi; k++)
            scale *= k;
        b->roles[i] = use.in_node    ? ROLE_NODE
                      : use.in_g     ? ROLE_G
                      : use.in_stage ? ROLE_STAGE_WEIGHT
                                     : ROLE_FINAL_WEIGHT;
        b->bounds[i] = (range){-HUGE_VAL, HUGE_VAL};
        if (!isnan(g->bounds[i].low)) {
            b->bounds[i] = g->bounds[i];
        } else if (!bound_directly(&b->bounds[i], c, c->recording.values[g->variables[i]])) {
            b->bounds[i] = (range){-g->coefficient * scale, g->coefficient * scale};
            b->widens = true;
        }
        b->starts[i] = nearest_zero(b->bounds[i], 3 * scale / sqrt(widening));
        for (int row = 0; row < g->shape->stages - 1; row++) {
            if (g->levels[row] > 0 &&
                recording_node(&c->recording, row) == c->recording.values[g->variables[i]])
                b->groups[i] = g->levels[row];
        }
        b->units[i] = 1;
        if (g->shape->kind != KIND_EXPONENTIAL) {
            b->starts[i] =
                nearest_zero(b->bounds[i], use.in_g ? gamma_spread : slope_weight_spread);
        } else if (goal_is_stiff(g) && !use.in_node && !use.in_g) {
            b->units[i] = stiff_weight_unit * scale;
            b->starts[i] = nearest_zero(b->bounds[i], stiff_weight_spread * scale / widening);
        }
    }
    flint_free(uses);
}

void box_clear(box *b) {
    flint_free(b->bounds);
    flint_free(b->starts);
    flint_free(b->units);
    flint_free(b->groups);
    flint_free(b->roles);
}

/* Interpolation at nodes that lie close takes large weights, so each gets a stretch of its own. */
void box_draw_start(double *x, const box *b, random_stream *stream) {
    double *turns = flint_malloc(((size_t)b->count + 1) * sizeof *turns);
    for (int j = 0; j < b->count; j++)
        turns[j] = x[j] = random_between(stream, b->starts[j].low, b->starts[j].high);
    for (int j = 0; j < b->count; j++) {
        int members = 0, place = 0;
        for (int i = 0; b->groups[j] > 0 && i < b->count; i++) {
            members += b->groups[i] == b->groups[j];
            place += b->groups[i] == b->groups[j] && turns[i] < turns[j];
        }
        if (members > 0)
            x[j] = b->starts[j].low + (b->starts[j].high - b->starts[j].low) *
                                          (place + random_between(stream, 0.4, 1)) / members;
    }
    /* Some solutions need equal nodes, and few starts that lie apart find those. */
    for (int j = 0, previous = -1; b->ties && j < b->count; j++) {
        if (b->roles[j] != ROLE_NODE)
            continue;
        if (previous >= 0 && random_next(stream) % 3 == 0)
            x[j] = x[previous];
        previous = j;
    }
    flint_free(turns);
}
