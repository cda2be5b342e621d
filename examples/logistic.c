/* Integrates y' = y (1 - y) with the stepper that the build makes from exprb42.epirk. */
#include "exprb42.h"

#include <math.h>
#include <stdio.h>

static int rhs(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    f[0] = y[0] * (1 - y[0]);
    return 0;
}

int main(void) {
    epirk_system system = {.n = 1, .rhs = rhs, .autonomous = 1};
    epirk_options options = epirk_defaults();
    options.rtol = options.atol = 1e-9;
    double t = 0, y = 0.5;

    epirk_solver *solver;
    int status = epirk_create(&solver, &exprb42, &system, &options);
    if (status == EPIRK_OK)
        status = epirk_advance(solver, &t, 2, &y);
    epirk_free(solver);
    if (status != EPIRK_OK) {
        fprintf(stderr, "%s\n", epirk_strerror(status));
        return 1;
    }
    printf("order %d: y(%g) = %.6f, exactly %.6f\n", exprb42.order.jacobian, t, y,
           1 / (1 + exp(-t)));
    return 0;
}
