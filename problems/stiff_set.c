#include "problems/stiff_set.h"

#include <math.h>

static void robertson_start(double *y) {
    y[0] = 1;
    y[1] = y[2] = 0;
}

static int robertson_rhs(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    f[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
    f[2] = 3e7 * y[1] * y[1];
    f[1] = -f[0] - f[2];
    return 0;
}

static int robertson_jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)t, (void)user;
    jv[0] = -0.04 * v[0] + 1e4 * (v[1] * y[2] + y[1] * v[2]);
    jv[2] = 6e7 * y[1] * v[1];
    jv[1] = -jv[0] - jv[2];
    return 0;
}

static const double robertson_known[][4] = {
    {1e0, 0.9664597373330035e+00, 0.3074626578578675e-04, 0.3350951640121071e-01},
    {1e1, 0.8413699238414729e+00, 0.1623390937990473e-04, 0.1586138422491472e+00},
    {1e2, 0.6172348823960878e+00, 0.6153591274639123e-05, 0.3827589640126376e+00},
    {1e3, 0.3368745306607069e+00, 0.2013702318261393e-05, 0.6631234556369748e+00},
    {1e4, 0.1073004285378040e+00, 0.4800166972571660e-06, 0.8926990914454987e+00},
    {1e5, 0.1786592114209946e-01, 0.7274751468436319e-07, 0.9821340061103859e+00},
    {1e6, 0.2031483924973415e-02, 0.8142277783356159e-08, 0.9979685079327488e+00},
    {1e7, 0.2076093439016395e-03, 0.8306077485067610e-09, 0.9997923898254906e+00},
    {1e8, 0.2082417512179460e-04, 0.8329841429908955e-10, 0.9999791757415798e+00},
    {1e9, 0.2083229471647004e-05, 0.8332935037760723e-11, 0.9999979167621954e+00},
    {1e10, 0.2083328471883087e-06, 0.8333315602809495e-12, 0.9999997916663195e+00},
    {1e11, 0.2083340149701284e-07, 0.8333360770334744e-13, 0.9999999791665152e+00},
};

const stiff_problem stiff_robertson = {.name = "Robertson",
                                       .n = 3,
                                       .autonomous = true,
                                       .start = robertson_start,
                                       .rhs = robertson_rhs,
                                       .jvp = robertson_jvp,
                                       .atol_per_rtol = 1e-6,
                                       .outputs = 12,
                                       .scored = 3,
                                       .known = (const double *)robertson_known};

static void e5_start(double *y) {
    y[0] = 1.76e-3;
    y[1] = y[2] = y[3] = 0;
}

/* From y1, y1 y3, y2 y3 and y4, or their variations. y2 - y3 - y4 is invariant. */
static int e5_balance(double *f, double first, double first_third, double second_third,
                      double fourth) {
    f[0] = -7.89e-10 * first - 1.1e7 * first_third;
    f[1] = 7.89e-10 * first - 1.13e9 * second_third;
    f[3] = 1.1e7 * first_third - 1.13e3 * fourth;
    f[2] = f[1] - f[3];
    return 0;
}

static int e5_rhs(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    return e5_balance(f, y[0], y[0] * y[2], y[1] * y[2], y[3]);
}

static int e5_jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)t, (void)user;
    return e5_balance(jv, v[0], v[0] * y[2] + y[0] * v[2], v[1] * y[2] + y[1] * v[2], v[3]);
}

static const double e5_known[][5] = {
    {1e1, 1.759925949767790e-3, 1.384628151937652e-11, 7.637003853007391e-13,
     1.308258113407578e-11},
    {1e3, 1.618076999907294e-3, 1.382237030498374e-10, 8.251573500683834e-12,
     1.299721295491535e-10},
    {1e5, 7.481320822429222e-6, 2.373478156120598e-12, 2.212358668958166e-12,
     1.611194871624311e-13},
    {1e7, 4.715033363040163e-10, 1.818889586080702e-14, 1.818881237678673e-14, 8.348402029632e-20},
    {1e9, 3.131714832935700e-14, 1.484095795287006e-16, 1.484095794834569e-16, 4.524372827978e-26},
    {1e11, 3.813903518978709e-49, 1.019258256766029e-20, 1.019258256766029e-20, 3.784493550749e-65},
    {1e13, 0, 8.861233497626378e-23, 8.861233497626378e-23, 0},
};

const stiff_problem stiff_e5 = {.name = "E5",
                                .n = 4,
                                .autonomous = true,
                                .start = e5_start,
                                .rhs = e5_rhs,
                                .jvp = e5_jvp,
                                .atol = 1.7e-24,
                                .outputs = 7,
                                .scored = 4,
                                .known = (const double *)e5_known};

static void van_der_pol_start(double *y) {
    y[0] = 2;
    y[1] = 0;
}

static int van_der_pol_rhs(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    f[0] = y[1];
    f[1] = 1e6 * ((1 - y[0] * y[0]) * y[1] - y[0]);
    return 0;
}

static int van_der_pol_jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)t, (void)user;
    jv[0] = v[1];
    jv[1] = 1e6 * ((1 - y[0] * y[0]) * v[1] - (2 * y[0] * y[1] + 1) * v[0]);
    return 0;
}

static const double van_der_pol_known[] = {2, 1.706167732170483, -0.8928097010247975};

const stiff_problem stiff_van_der_pol = {.name = "van der Pol",
                                         .n = 2,
                                         .autonomous = true,
                                         .start = van_der_pol_start,
                                         .rhs = van_der_pol_rhs,
                                         .jvp = van_der_pol_jvp,
                                         .atol_per_rtol = 1,
                                         .outputs = 1,
                                         .scored = 2,
                                         .known = van_der_pol_known};

static void forced_start(double *y) {
    y[0] = 1;
}

static int forced_rhs(double t, const double *y, double *f, void *user) {
    (void)user;
    f[0] = -1e6 * (y[0] - cos(t)) - sin(t);
    return 0;
}

static int forced_jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)t, (void)y, (void)user;
    jv[0] = -1e6 * v[0];
    return 0;
}

static const double forced_known[][2] = {{1, 0.5403023058681398},
                                         {2, -0.4161468365471424},
                                         {5, 0.28366218546322625},
                                         {10, -0.8390715290764524}};

const stiff_problem stiff_prothero_robinson = {.name = "Prothero-Robinson",
                                               .n = 1,
                                               .start = forced_start,
                                               .rhs = forced_rhs,
                                               .jvp = forced_jvp,
                                               .atol_per_rtol = 1,
                                               .outputs = 4,
                                               .scored = 1,
                                               .known = (const double *)forced_known};

const stiff_problem *const stiff_set[] = {&stiff_robertson,         &stiff_e5,
                                          &stiff_van_der_pol,       &stiff_diurnal,
                                          &stiff_prothero_robinson, NULL};

double stiff_atol(const stiff_problem *p, double rtol) {
    return p->atol + p->atol_per_rtol * rtol;
}

double stiff_time(const stiff_problem *p, size_t output) {
    return p->known[output * (p->scored + 1)];
}

double stiff_tolerances_off(const stiff_problem *p, size_t output, const double *y, double rtol) {
    const double *known = p->known + output * (p->scored + 1) + 1;
    double worst = 0;
    for (size_t i = 0; i < p->scored; i++) {
        const double error = fabs(y[p->components ? p->components[i] : i] - known[i]);
        const double off = error / (stiff_atol(p, rtol) + rtol * fabs(known[i]));
        worst = isnan(off) ? HUGE_VAL : fmax(worst, off);
    }
    return worst;
}
