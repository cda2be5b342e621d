#include "bench/rosenbrock/by_hand.h"

#include "rodas5p.h"

#include <math.h>
#include <string.h>

enum { STAGES = 8, N = BY_HAND_LARGEST };

/* Row i of a gives stage i + 2, and the last one ynew. Column 0 of c is d. */
static double a[STAGES][STAGES + 1], c[STAGES][STAGES + 1];

void by_hand_load(void) {
    for (int i = 0; i < 2 * STAGES; i++) {
        const epirk_row *row = rodas5p.rows + i + (i >= STAGES);
        for (const epirk_term *t = row->terms; t < row->terms + row->count; t++)
            (i < STAGES ? a : c)[i % STAGES][t->vector] = t->w;
    }
}

/* By columns, as in Hairer's DEC and SOL. */
static void factor(double m[N][N], int *pivots, int n) {
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k + 1; i < n; i++)
            best = fabs(m[k][i]) > fabs(m[k][best]) ? i : best;
        pivots[k] = best;
        const double inverse = 1 / m[k][best];
        m[k][best] = m[k][k];
        m[k][k] = inverse;
        for (int i = k + 1; i < n; i++)
            m[k][i] *= inverse;
        for (int j = k + 1; j < n; j++) {
            const double top = m[j][best];
            m[j][best] = m[j][k];
            m[j][k] = top;
            for (int i = k + 1; i < n; i++)
                m[j][i] -= top * m[k][i];
        }
    }
}

static void solve(double m[N][N], const int *pivots, int n, double *x) {
    for (int k = 0; k < n; k++) {
        const double top = x[pivots[k]];
        x[pivots[k]] = x[k];
        x[k] = top;
        for (int i = k + 1; i < n; i++)
            x[i] -= top * m[k][i];
    }
    for (int k = n - 1; k >= 0; k--) {
        x[k] *= m[k][k];
        for (int i = 0; i < k; i++)
            x[i] -= x[k] * m[k][i];
    }
}

/* Leaves ynew in `stage`, and returns the norm of the estimate, which is the last slope. */
static double attempt(const by_hand *s, double h, double *stage) {
    const stiff_problem *p = s->problem;
    const int n = (int)p->n;
    double m[N][N], u[STAGES][N], f_t[N] = {0}, unit[N] = {0}, sum = 0;
    int pivots[N];
    for (int j = 0; j < n; j++) {
        unit[j] = -1;
        p->jvp(s->t, s->y, unit, m[j], NULL);
        unit[j] = 0;
        m[j][j] += 1 / (c[0][0] * h);
    }
    factor(m, pivots, n);
    p->rhs(s->t, s->y, u[0], NULL);
    if (!p->autonomous) {
        const double delta = 1e-8 * fmax(fabs(s->t), h);
        p->rhs(s->t + delta, s->y, f_t, NULL);
        for (int k = 0; k < n; k++)
            f_t[k] = h * (f_t[k] - u[0][k]) / delta;
    }
    for (int i = 0; i < STAGES; i++) {
        if (i > 0)
            p->rhs(s->t + rodas5p.nodes[i - 1] * h, stage, u[i], NULL);
        for (int k = 0; k < n; k++) {
            double coupling = 0;
            for (int j = 0; j < i; j++)
                coupling += c[i][j + 1] * u[j][k];
            u[i][k] += coupling * (1 / h) + c[i][0] * f_t[k];
        }
        solve(m, pivots, n, u[i]);
        for (int k = 0; k < n; k++) {
            stage[k] = s->y[k];
            for (int j = 0; j <= i; j++)
                stage[k] += a[i][j + 1] * u[j][k];
        }
    }
    for (int k = 0; k < n; k++) {
        const double scaled = u[STAGES - 1][k] / (s->atol + s->rtol * fabs(stage[k]));
        sum += scaled * scaled;
    }
    return sqrt(sum / n);
}

void by_hand_advance(by_hand *s, double t_end) {
    while (s->t < t_end) {
        const double h = fmin(s->h, t_end - s->t);
        double next[N];
        const double error = attempt(s, h, next),
                     factor = fmin(6, fmax(0.2, 0.9 * pow(error, -0.2)));
        s->attempts++;
        s->h = error <= 1 && h < s->h ? fmax(s->h, h * factor) : h * factor;
        if (error <= 1) {
            s->t = h == t_end - s->t ? t_end : s->t + h;
            memcpy(s->y, next, sizeof next);
        }
    }
}
