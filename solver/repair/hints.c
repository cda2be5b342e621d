/*
 * Reading a long file again for each index is slow. But a wrong index only moves weight from one
 * term to another, and the tape has an input for every term that a stage could have.
 */
#include "method/text.h"
#include "solver/repair/search.h"

typedef struct {
    const repair_search *search;
    const site_list *sites;
    const method_row *row;
    int *inputs; /* of each node, or -1; site i is input i */
} mover;

static int find_input(const mover *v, method_term like) {
    for (const method_term *t = v->row->terms; t < v->row->terms + v->row->count; t++)
        if (t->k == like.k && t->index == like.index && t->vector == like.vector &&
            v->inputs[t->w] >= 0 && t->g != t->w &&
            expr_are_equal(&v->search->method->pool, t->g, like.g))
            return v->inputs[t->w];
    return -1;
}

/* Moves the weight of a typed term, and sets what that is as a change of the text. */
static bool move(const mover *v, index_hint *hint, const method_term *term, bool of_phi, int to) {
    method_term moved = *term;
    *(of_phi ? &moved.k : &moved.index) = to;
    int source = find_input(v, *term);
    int sink = find_input(v, moved);
    if (source < 0 || sink < 0)
        return false;
    arb_t w;
    arb_init(w);
    expr_get_arb(w, &v->search->method->pool, term->w, 64);
    v->search->inputs[source] -= arf_get_d(arb_midref(w), ARF_RND_NEAR);
    v->search->inputs[sink] += arf_get_d(arb_midref(w), ARF_RND_NEAR);
    arb_clear(w);
    const method_site *a = &v->sites->items[source], *b = &v->sites->items[sink];
    *hint = (index_hint){a->definition, of_phi ? a->term.k : a->term.index,
                         of_phi ? b->term.k : b->term.index};
    return true;
}

static bool shares_factor(const method_term *a, const method_term *b, bool of_phi) {
    return of_phi ? a->k == b->k : a->index == b->index && a->vector == b->vector;
}

/* One typed phi or vector serves a run of terms, from `first` to `end`. */
static void try_run(hint_list *hints, const mover *v, int first, int end, bool of_phi) {
    const repair_search *s = v->search;
    for (int to = 0; to <= (of_phi ? LIMIT_PHI : s->method->stages) && *s->effort > 0; to++) {
        index_hint hint = {0};
        bool ok = true;
        for (int i = first; ok && i < end; i++)
            ok = move(v, &hint, &v->row->terms[i], of_phi, to);
        double probe = 0;
        if (ok && hint.from != hint.to)
            search_evaluate(&probe, s, &s->probe);
        if (ok && hint.from != hint.to && probe * probe <= s->lowest.allowed * s->lowest.allowed &&
            screen_passes(&s->lowest, s)) {
            hints->items = array_grow(hints->items, hints->count, &hints->capacity, sizeof hint);
            hints->items[hints->count++] = hint;
        }
        for (int i = 0; i < v->sites->count; i++)
            s->inputs[i] = 0;
    }
}

static void try_row(hint_list *hints, const mover *v, bool of_phi) {
    const method_term *terms = v->row->terms;
    for (int first = 0, end = 0; first < v->row->count && v->inputs[terms[first].w] < 0;
         first = end) {
        while (end < v->row->count && v->inputs[terms[end].w] < 0 &&
               shares_factor(&terms[first], &terms[end], of_phi))
            end++;
        try_run(hints, v, first, end, of_phi);
        /* The wrong index may have joined two runs anywhere, or each term may have its own. */
        for (int i = first + 1; i < end; i++) {
            try_run(hints, v, first, i, of_phi);
            try_run(hints, v, i, end, of_phi);
            if (i + 1 < end)
                try_run(hints, v, i, i + 1, of_phi);
        }
    }
}

void hints_find(hint_list *hints, const repair_search *s) {
    const site_list *sites = s->sites;
    const method *m = s->method;
    mover v = {s, sites, .inputs = flint_malloc((size_t)m->pool.count * sizeof(int))};
    for (expr_id id = 0; id < m->pool.count; id++)
        v.inputs[id] = -1;
    for (int i = 0; i < sites->count; i++)
        v.inputs[sites->items[i].id] = i;
    for (v.row = m->rows; v.row < m->rows + method_row_count(m); v.row++) {
        try_row(hints, &v, true);
        try_row(hints, &v, false);
    }
    flint_free(v.inputs);
}

static bool is_hinted(const hint_list *hints, index_hint wanted) {
    for (const index_hint *h = hints->items; h && h < hints->items + hints->count; h++)
        if (h->definition == wanted.definition && h->from == wanted.from && h->to == wanted.to)
            return true;
    return false;
}

bool indices_repair(const repair_trial *t, const site_list *sites, const hint_list *hints) {
    const method *m = trial_method(t);
    repair_judge judge = trial_judge(t);
    int highest = FLINT_MAX(FLINT_MAX(m->stages, m->order), method_highest_phi(m) + 1);
    if (m->stages > 1) /* which may be numbered with gaps */
        highest = FLINT_MAX(highest, t->file->reading.rows[m->stages - 2].slot);
    if (hints && hints->count == 0)
        return true;
    for (int shift = 1; FLINT_ABS(shift) <= highest; shift = shift > 0 ? -shift : 1 - shift) {
        for (const method_site *s = sites->items; s && s < sites->items + sites->count; s++) {
            if (*t->effort < 0)
                return false;
            for (name_index i = {0}; s->kind == SITE_NAME && edit_next_index(&i, t->file, s);) {
                index_hint change = {s->definition, i.typed, i.typed + shift};
                if (change.to >= 0 && change.to <= highest && (!hints || is_hinted(hints, change)))
                    edit_index(&judge, s, i, change.to);
            }
        }
    }
    return true;
}
