#include "cli/formats/operator_equation.h"

#include "method/text.h"

#include <inttypes.h>
#include <stdarg.h>

/* Of the stages, by depth. The solution has none. */
static const char indices[] = "ijklmnpqrst";

typedef struct {
    const operator_style *style;
    text_buffer text;
    int maps; /* named so far */
} writer;

__attribute__((format(printf, 2, 3))) static void add(writer *w, const char *format, ...) {
    char piece[128];
    va_list values;
    va_start(values, format);
    vsnprintf(piece, sizeof piece, format, values);
    va_end(values);
    text_add(&w->text, piece);
}

/* Adds one of two spellings with the same values. */
#define ADD(w, plain, tex, ...)                                                                    \
    ((w)->style->latex ? add(w, tex, __VA_ARGS__) : add(w, plain, __VA_ARGS__))

static uint64_t factorial(int n) {
    return n > 1 ? (uint64_t)n * factorial(n - 1) : 1;
}

static void add_vector(writer *w, int t, int depth);

/* The leaves under node t at stage `depth`, then a map of the coefficients of its other children.
 */
static void add_children(writer *w, int t, int depth) {
    const stiff_forest *f = w->style->trees;
    const int *children = stiff_children(f, t);
    int count = f->trees[t].children, nodes = 0;
    for (int n = 0, power = 1; n < count; n += power) {
        for (power = 1; n + power < count && children[n + power] == children[n];)
            power++;
        const stiff_tree *child = &f->trees[children[n]];
        if (child->children > 0)
            continue;
        if (w->style->is_runge_kutta)
            add(w, " c_%c", indices[depth]);
        else
            add(w, " p_{%d,%c}", child->order, indices[depth]);
        if (power > 1)
            ADD(w, "^%d", "^{%d}", power);
    }
    for (int n = 0; n < count; n++) {
        if (f->trees[children[n]].children == 0)
            continue;
        if (nodes++ == 0)
            ADD(w, " J%d(", " J_{%d}(", ++w->maps);
        else
            add(w, ", ");
        add_vector(w, children[n], depth);
    }
    add(w, "%s", nodes > 0 ? ")" : "");
}

/* The coefficient of node t in stage `depth`. */
static void add_vector(writer *w, int t, int depth) {
    const stiff_tree *root = &w->style->trees->trees[t];
    char i = indices[depth], j = indices[depth + 1];
    if (root->nodes == 1 && w->style->is_runge_kutta) {
        ADD(w, "psi_{%d,%c}", "\\psi_{%d,%c}", root->order, i);
        return;
    }
    ADD(w, "sum_%c a_{%c%c}", "\\sum_%c a_{%c%c}", j, i, j);
    add_children(w, t, depth + 1);
    uint64_t multinomial = stiff_multinomial(w->style->trees, t);
    if (multinomial > 0)
        add(w, " -");
    if (multinomial > 1)
        add(w, " %" PRIu64, multinomial);
    if (multinomial > 0)
        add(w, " d_{%d,%c}", root->order - 1, i);
}

static void add_right_side(writer *w, int t, bool at_zero) {
    int order = w->style->trees->trees[t].order;
    uint64_t multinomial = stiff_multinomial(w->style->trees, t);
    if (multinomial == 0) {
        add(w, " = 0");
    } else if (w->style->is_runge_kutta && at_zero) {
        add(w, " = 1/%d", order);
    } else {
        add(w, " =");
        if (multinomial > 1)
            add(w, " %" PRIu64, multinomial);
        if (w->style->is_runge_kutta)
            ADD(w, " phi%d", " \\varphi_{%d}", order);
        else
            add(w, " d_{%d}", order - 1);
        add(w, "(%s)", at_zero ? "0" : "hA");
    }
}

char *operator_equation(const operator_style *style, int t, bool at_zero) {
    writer w = {style, {0}, 0};
    const stiff_tree *root = &style->trees->trees[t];
    if (root->children == 0) {
        add(&w, root->order > 1 ? "p_{%d} = 1/%" PRIu64 : "p_{%d} = %" PRIu64, root->order,
            factorial(root->order));
    } else {
        ADD(&w, "sum_i b_i(%s)", "\\sum_i b_i(%s)", at_zero ? "0" : "hA");
        add_children(&w, t, 0);
        add_right_side(&w, t, at_zero);
    }
    return text_finish(&w.text);
}

const char *const *operator_legend(const operator_style *style) {
    static const char *const legends[2][2][5] = {
        {{"b_i and a_{ij} are the functions of hA on hr_i in the solution, and on hr_j in stage i.",
          "Over the terms w phi_k(g hA) hf of stage i, or without i of the solution:",
          "p_{m,i} = sum w g^(m-1)/(m-1+k)! and d_{m,i} = sum w g^m phi_{k+m}(g hA).",
          "J1, J2, ... are any linear or multilinear maps, so each function has a z of its own."},
         {"$b_i$ and $a_{ij}$ are the functions of $hA$ on $hr_i$ in the solution, and on $hr_j$ "
          "in stage $i$.",
          "Over the terms $w\\varphi_k(ghA)\\,hf$ of stage $i$, or without $i$ of the solution:",
          "$p_{m,i} = \\sum w g^{m-1}/(m-1+k)!$ and $d_{m,i} = \\sum w g^m \\varphi_{k+m}(ghA)$.",
          "$J_1, J_2, \\ldots$ are any linear or multilinear maps, so each function has a $z$ of "
          "its own."}},
        {{"b_i and a_{ij} are the functions of hA on hr_i in the solution, and on hr_j in stage i.",
          "psi_{q,i} = sum_j a_{ij} c_j^(q-1)/(q-1)! - c_i^q phi_q(c_i hA), with c_i the nodes.",
          "J1, J2, ... are any linear or multilinear maps, so each function has a z of its own."},
         {"$b_i$ and $a_{ij}$ are the functions of $hA$ on $hr_i$ in the solution, and on $hr_j$ "
          "in stage $i$.",
          "$\\psi_{q,i} = \\sum_j a_{ij} c_j^{q-1}/(q-1)! - c_i^q \\varphi_q(c_i hA)$, with $c_i$ "
          "the nodes.",
          "$J_1, J_2, \\ldots$ are any linear or multilinear maps, so each function has a $z$ of "
          "its own."}}};
    static const char *const rosenbrock[2][5] = {
        {"With B = alpha + Gamma, b_i and a_{ij} are entry i + 1 of b (I - hA B)^-1, and entry j + "
         "1",
         "of alpha_{i+1} (I - hA B)^-1. With w that row of alpha, or without i the weights b:",
         "p_{m,i} = w B^(m-1) 1 and d_{m,i} = w (I - hA B)^-1 B^m 1.",
         "J1, J2, ... are any linear or multilinear maps, so each function has a z of its own."},
        {"With $B = \\alpha + \\Gamma$, $b_i$ and $a_{ij}$ are entry $i + 1$ of $b (I - "
         "hAB)^{-1}$, and entry $j + 1$",
         "of $\\alpha_{i+1} (I - hAB)^{-1}$. With $w$ that row of $\\alpha$, or without $i$ the "
         "weights $b$:",
         "$p_{m,i} = w B^{m-1} 1$ and $d_{m,i} = w (I - hAB)^{-1} B^m 1$.",
         "$J_1, J_2, \\ldots$ are any linear or multilinear maps, so each function has a $z$ of "
         "its own."}};
    return style->is_rosenbrock ? rosenbrock[style->latex]
                                : legends[style->is_runge_kutta][style->latex];
}
