/*
 * Arithmetic on several independent problems at once, one in each lane of a vector. No lane affects
 * another and nothing is fused, so every processor gives the same bits.
 */
#ifndef SOLVER_SEARCH_LANES_H
#define SOLVER_SEARCH_LANES_H

#include "solver/search/system.h"

enum { LANES = SEARCH_LANES };
typedef double lanes __attribute__((vector_size(LANES * sizeof(double))));

/* Sets the entries of `out` that the system places, from x. `slots` is scratch for its tape. */
void lanes_evaluate(lanes *out, const equation_system *s, const lanes *x, lanes *slots);

/* Multiplies row i of the columns of `a`, each `rows` long, by factors[i]. */
void lanes_scale_rows(lanes *a, const lanes *factors, int rows, int columns);

/*
 * gram = a^T a, as rows of length `columns` of which the lower triangle is set. Column j of `a` is
 * zero above row first[j].
 */
void lanes_gram(lanes *gram, const lanes *a, int rows, int columns, const int *first);

/*
 * The same for the Jacobian of a system with few entries in a row, after multiplying those by the
 * factor of their row. The last column counts as full.
 */
void lanes_sparse_gram(lanes *gram, const lanes *a, const lanes *factors, const equation_system *s,
                       lanes *scratch);

/* to = from in the lanes where `take` is nonzero, for the lower triangle of an n by n matrix. */
void lanes_select_triangle(lanes *to, const lanes *from, const lanes *take, int n);

/*
 * With gram = [J r]^T [J r] for n variables, solves (D J^T J D + diag(damping)) step = -D J^T r,
 * where D = diag(moves) holds zeros and ones, and moves[n] = 1. `scratch` has (n + 1)^2 entries.
 */
void lanes_damped_step(lanes *step, const lanes *gram, const lanes *moves, const lanes *damping,
                       int n, lanes *scratch);

#endif
