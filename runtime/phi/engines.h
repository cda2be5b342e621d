/* The engines. Each is one line here, and the first that serves a problem gets it. */
#ifndef EPIRK_ENGINES_H
#define EPIRK_ENGINES_H

#include "runtime/phi/engine.h"

#define EACH_ENGINE(DO)                                                                            \
    DO(whole_space_engine) /* J as a matrix, for a small system */                                 \
    DO(kform_engine)       /* A = V V' J V V', on one Krylov space for the whole step */           \
    DO(rational_engine)    /* J or the user's operator, through solves with I - gamma A */         \
    DO(operator_engine)    /* J or the user's operator, each product to a tolerance */             \
    DO(pointwise_engine)   /* a diagonal, the identity or zero */                                  \
    DO(semilinear_engine)  /* the constant diagonal L of y' = L y + N */                           \
    DO(user_phi_engine)    /* the user applies the phi functions */

#define DECLARE_ENGINE(name) EPIRK_LOCAL const engine *name(void);
EACH_ENGINE(DECLARE_ENGINE)

/* The engine for a system and A, or NULL if there is none. */
static inline const engine *engine_for(const epirk_system *system, const epirk_options *options,
                                       epirk_matrix matrix) {
#define TRY_ENGINE(name)                                                                           \
    if (name()->serves(system, matrix) &&                                                          \
        !(name()->declines && name()->declines(system, options)))                                  \
        return name();
    EACH_ENGINE(TRY_ENGINE)
    return NULL;
}

#endif
