#include "cli/convergence/fit.h"

#include <math.h>

enum { WINDOW = 3 };

static double slope(const error_sample *samples, int count) {
    double mean = 0;
    for (int i = 0; i < count; i++)
        mean += log(samples[i].steps) / count;
    double covariance = 0;
    double variance = 0;
    for (int i = 0; i < count; i++) {
        double x = log(samples[i].steps) - mean;
        covariance -= x * log(samples[i].error);
        variance += x * x;
    }
    return covariance / variance;
}

order_fit fit_order(const error_sample *samples, int count, double noise) {
    int end = 0;
    while (end < count && !(samples[end].error < noise))
        end++;
    int first = end;
    while (first > 0 && end - first < WINDOW && isfinite(samples[first - 1].error))
        first--;
    return (order_fit){first, end - first,
                       end - first >= 2 ? slope(samples + first, end - first) : NAN};
}

bool fit_uses(const order_fit *fit, int sample) {
    return sample >= fit->first && sample < fit->first + fit->count;
}
