/* Small, very stiff problems with known solutions at their output times. All start at t = 0. */
#ifndef PROBLEMS_STIFF_SET_H
#define PROBLEMS_STIFF_SET_H

#include <stdbool.h>
#include <stddef.h>

enum { STIFF_LARGEST = 200 }; /* unknowns */

/* The callbacks ignore `user` and return 0. */
typedef struct {
    const char *name;
    size_t n;
    bool autonomous;
    void (*start)(double *y);
    int (*rhs)(double t, const double *y, double *f, void *user);
    int (*jvp)(double t, const double *y, const double *v, double *jv, void *user);
    double atol, atol_per_rtol; /* the absolute tolerance is atol + atol_per_rtol rtol */
    size_t outputs, scored;     /* how many times, and how many components at each */
    const size_t *components;   /* which those are; NULL for the first ones */
    const double *known;        /* for each output, the time and then those components */
} stiff_problem;

/* From Hairer and Wanner's "Solving Ordinary Differential Equations II", with their solutions. */
extern const stiff_problem stiff_robertson, stiff_e5;

/* From the Test Set for IVP Solvers, with its solution. */
extern const stiff_problem stiff_van_der_pol;

/* y' = -1e6 (y - cos t) - sin t from y = 1, which is solved by cos t. */
extern const stiff_problem stiff_prothero_robinson;

/* SUNDIALS' diurnal kinetics on 10 x 10 points. The solution is CVODE's at rtol 1e-13. */
extern const stiff_problem stiff_diurnal;

/* All five, then NULL. */
extern const stiff_problem *const stiff_set[];

double stiff_atol(const stiff_problem *p, double rtol);

double stiff_time(const stiff_problem *p, size_t output);

/* The largest |error| / (atol + rtol |solution|) of the scored components of y at an output. */
double stiff_tolerances_off(const stiff_problem *p, size_t output, const double *y, double rtol);

#endif
