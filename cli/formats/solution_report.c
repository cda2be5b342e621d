#include "cli/formats/solution_report.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void write_counts(json *j, const solve_result *result, bool found) {
    json_bool(j, "found", found);
    json_integer(j, "starts", result->progress.starts);
    json_integer(j, "solved", result->progress.solved);
    json_bool(j, "stopped", result->stopped);
    json_real(j, "error_norm", found ? result->error_norm : NAN);
}

void solution_write_failure_json(json *j, const solve_result *result, const diagnostic *cause) {
    json_object(j, NULL);
    write_counts(j, result, false);
    json_string(j, "reason", cause->message);
    json_end(j);
}

static const char *plural(int count) {
    return count == 1 ? "" : "s";
}

static void print_rank(FILE *out, const solve_result *result) {
    const solution_rank *rank = &result->rank;
    int unknowns = result->unknowns, left = unknowns - rank->total;
    if (unknowns == 0)
        return;
    fprintf(out, "  %d condition%s", result->equations, plural(result->equations));
    if (rank->total == RANK_UNKNOWN)
        fprintf(out, " in %d unknown%s, whose rank cannot be computed here\n", unknowns,
                plural(unknowns));
    else
        fprintf(out, " of rank %d in %d unknown%s leave%s %d free parameter%s\n", rank->total,
                unknowns, plural(unknowns), result->equations == 1 ? "s" : "", left, plural(left));
    if (rank->jacobian < rank->total)
        fprintf(out, "  the solution is a double root, where the Jacobian alone has rank %d\n",
                rank->jacobian);
}

void solution_print(FILE *out, const solve_result *result) {
    const method *m = &result->method;
    fprintf(out, "%s: %s order %d", m->name, method_family_name(m->family), m->order);
    if (m->embedded_order > 0)
        fprintf(out, "(%d)", m->embedded_order);
    fprintf(out, " with %d stage%s, error norm %.6g\n", m->stages, plural(m->stages),
            result->error_norm);
    if (m->stiff_order > 0 || m->strong_stiff_order > 0) {
        bool strong = m->strong_stiff_order >= m->stiff_order;
        fprintf(out, "  %sstiff order %d", strong ? "strong " : "",
                strong ? m->strong_stiff_order : m->stiff_order);
        if (m->embedded_stiff_order > 0)
            fprintf(out, "(%d)", m->embedded_stiff_order);
        fprintf(out, ", stiff error norm %.6g\n", result->stiff_error_norm);
    }
    if (m->kind == KIND_ROSENBROCK)
        fprintf(out, "  Rosenbrock%s%s%s, gamma %.6g\n", m->stability ? ", " : "",
                m->stability ? method_stability_name(m->stability) : "",
                m->stability ? "-stable" : "",
                expr_get_double(&m->pool, m->tableau->g[m->stages - 1][m->stages - 1]));
    if (result->from_method)
        fprintf(out, "  the largest change to a number is %.2g\n", result->largest_change);
    else
        fprintf(out, "  %ld of %ld starts converged, with coefficients up to %g\n",
                result->progress.solved, result->progress.starts, result->coefficient);
    print_rank(out, result);
    if (result->exact)
        fputs("  verified as written: exact\n", out);
    else
        fprintf(out, "  verified as written: the conditions hold to %d digits\n", result->digits);
}

static void write_if_known(json *j, const char *key, int value, int rank) {
    if (rank == RANK_UNKNOWN)
        json_null(j, key);
    else
        json_integer(j, key, value);
}

void solution_write_json(json *j, const solve_result *result) {
    write_counts(j, result, true);
    json_string(j, "name", result->method.name);
    json_real(j, "stiff_error_norm", result->stiff_error_norm);
    json_bool(j, "exact", result->exact);
    if (result->exact)
        json_null(j, "digits");
    else
        json_integer(j, "digits", result->digits);
    json_integer(j, "conditions", result->equations);
    json_integer(j, "unknowns", result->unknowns);
    const solution_rank *rank = &result->rank;
    write_if_known(j, "rank", rank->total, rank->total);
    write_if_known(j, "jacobian_rank", rank->jacobian, rank->jacobian);
    write_if_known(j, "free_parameters", result->unknowns - rank->total, rank->total);
    json_real(j, "largest_change", result->from_method ? result->largest_change : NAN);
}

static const char *const standing_words[] = {"# Search: attempt ", ", start ", ", score "};

void solution_write_standing(FILE *out, const standing *s) {
    fprintf(out, "%s%d%s%ld%s%.17g\n", standing_words[0], s->attempt, standing_words[1], s->start,
            standing_words[2], s->error_norm);
}

void solution_write_file(FILE *out, const solve_result *result) {
    if (!result->from_method)
        solution_write_standing(out, &result->standing);
    fputs(result->text, out);
}

bool solution_read_standing(standing *out, const char *path) {
    char line[128] = "";
    FILE *file = fopen(path, "rb");
    const char *text = file && fgets(line, sizeof line, file) ? line : "";
    if (file)
        fclose(file);
    double values[3];
    for (int i = 0; i < 3; i++) {
        size_t length = strlen(standing_words[i]);
        if (strncmp(text, standing_words[i], length) != 0)
            return false;
        char *end;
        values[i] = strtod(text + length, &end);
        if (!(values[i] >= 0 && values[i] < (i == 0 ? 1e3 : 1e18)))
            return false;
        text = end;
    }
    *out = (standing){(int)values[0], values[2], (long)values[1]};
    return true;
}
