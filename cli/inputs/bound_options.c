#include "cli/inputs/bound_options.h"

#include "cli/framework/report.h"
#include "cli/inputs/shape_options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A number or a fraction up to `stop`, or `fallback` if there is nothing. Returns what follows. */
static const char *parse_end(double *value, const char *text, char stop, double fallback) {
    char *end = NULL;
    text += strspn(text, " ");
    *value = *text == stop ? fallback : strtod(text, &end);
    if (end && end > text && *end == '/') {
        const char *below = end + 1;
        *value /= strtod(below, &end);
        *value = isfinite(*value) ? *value : NAN;
    }
    text = end ? end + strspn(end, " ") : text;
    return *text == stop ? text + 1 : NULL;
}

static range parse_range(const char *text, const char *option) {
    range r = {NAN, NAN};
    const char *second = parse_end(&r.low, text, ':', -HUGE_VAL);
    if (!second || !parse_end(&r.high, second, '\0', HUGE_VAL) || isnan(r.low) || isnan(r.high))
        report_fatal("--%s takes a range such as 0:1/2, not '%s'", option, text);
    if (r.low > r.high || r.low == HUGE_VAL || r.high == -HUGE_VAL)
        report_fatal("--%s: the range %s is empty", option, text);
    return r;
}

range bounds_range(const arguments *args, const char *option) {
    return parse_range(arguments_text(args, option), option);
}

/* The index of an unknown, or -1. */
static int find_unknown(const method *m, const char *name) {
    int index = m->unknown_count - 1;
    while (index >= 0 && strcmp(m->pool.nodes[m->unknowns[index]].text, name) != 0)
        index--;
    return index;
}

/*
 * The full tableau's first column can be scaled against p1_1 without changing the method. Unless
 * the user has a say in it, p1_1 is 1, and then the entries of that column are the nodes.
 */
static void fix_scale(range *bounds, const method *m, const goal *g) {
    const method_tableau *t = m->tableau;
    for (int j = 0; j < m->unknown_count; j++) {
        if (m->unknowns[j] == t->p[0][0])
            bounds[j] = (range){1, 1};
        for (int row = 0; row < m->stages - 1; row++)
            bounds[j] = m->unknowns[j] == t->a[row][0] ? g->nodes : bounds[j];
    }
}

static bool scale_is_free(const range *bounds, const method *m, const arguments *args) {
    if (!m->tableau || args->operand_count > 0)
        return false;
    for (int row = 0; row <= method_row_count(m); row++) {
        expr_id id = row < method_row_count(m) ? m->tableau->a[row][0] : m->tableau->p[0][0];
        int uses = 0;
        for (int j = 0; j < m->unknown_count; j++)
            uses += m->unknowns[j] == id && isnan(bounds[j].low);
        for (int i = 0; uses == 1 && i < arguments_count(args, "set"); i++)
            uses += strstr(arguments_text_at(args, "set", i), m->pool.nodes[id].text) != NULL;
        if (uses != 1)
            return false;
    }
    return true;
}

range *bounds_read(const method *m, const goal *g, const arguments *args) {
    range *bounds = flint_malloc(((size_t)m->unknown_count + 1) * sizeof *bounds);
    for (int j = 0; j < m->unknown_count; j++)
        bounds[j] = (range){NAN, NAN};
    for (int i = 0; i < arguments_count(args, "bound"); i++) {
        const char *text = arguments_text_at(args, "bound", i), *ends;
        char *name = shape_split_assignment(&ends, text, "bound");
        int index = find_unknown(m, name);
        if (index < 0)
            report_fatal(
                "--bound %s: there is no unknown '%s'; `conditions --format json` lists them", text,
                name);
        if (!isnan(bounds[index].low))
            report_fatal("--bound %s: '%s' is bounded twice", text, name);
        bounds[index] = parse_range(ends, "bound");
        flint_free(name);
    }
    if (scale_is_free(bounds, m, args))
        fix_scale(bounds, m, g);
    return bounds;
}
