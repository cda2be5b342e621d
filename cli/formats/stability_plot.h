/* Draws a method's stability region. */
#ifndef CLI_FORMATS_STABILITY_PLOT_H
#define CLI_FORMATS_STABILITY_PLOT_H

#include "solver/verify/stability.h"

/* Two panels: real h lambda against real h mu, and complex h mu for a few values of h lambda. */
void stability_write_svg(FILE *out, const method *m, const char *name,
                         const stability_figures *figures);

#endif
