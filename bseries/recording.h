/* A method's coefficients as values of a program. */
#ifndef BSERIES_RECORDING_H
#define BSERIES_RECORDING_H

#include "bseries/program.h"
#include "method/method.h"

typedef struct {
    line_program program;
    const method *method;
    value_id *values; /* of each expression in the method's pool */
} recording;

/*
 * Input i of the program stands for expression inputs[i], which is an unknown or a typed number.
 * Every unknown must be among them. The method must outlive the recording.
 */
void recording_init(recording *r, const method *m, const expr_id *inputs, int count);
void recording_clear(recording *r);

/* 1 / n! */
value_id recording_inverse_factorial(recording *r, int n);

/* The weight of v_j in the forward difference of order n: (-1)^(n - j) binomial(n, j). */
value_id recording_difference_weight(recording *r, int n, int j);

/* The node c of a row: the sum of w / k! over its terms in h f, or in slopes. */
value_id recording_node(recording *r, int row);

#endif
