/* A solver: what it was given, which lasts, and the parts that a reset lays out afresh. */
#ifndef EPIRK_SOLVER_H
#define EPIRK_SOLVER_H

#include "runtime/control/control.h"
#include "runtime/driver/events.h"

typedef struct {
    const epirk_method *method;
    epirk_system system;
    epirk_options options;
    epirk_extension extension;
    void *allocation;
    epirk_stats counts;
    const char *advice; /* as it was at the last failure */
} solver_settings;

struct epirk_solver {
    step step;
    controller control;
    pieces dense;
    event_search events;
    bool holds_step; /* the step is an accepted one */
    bool resumes;    /* and the caller was last given its end */
    double reached;  /* its end, or the time of an event within it */
    double t_end;    /* that it was taken towards */
    solver_settings given;
};

#endif
