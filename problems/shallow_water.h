/* The shallow-water equations on the rotating sphere, over eight hours, in SI units. */
#ifndef PROBLEMS_SHALLOW_WATER_H
#define PROBLEMS_SHALLOW_WATER_H

#include "problems/problem.h"

enum { SHALLOW_WATER_LONGITUDES = 72, SHALLOW_WATER_LATITUDES = 36 };

/*
 * Central differences on latitudes half a cell off the poles. The state is the eastward wind u, the
 * northward wind v and the depth h, each by rows from the south. It starts as a wave of zonal
 * number one in geostrophic balance. Returns NULL when memory runs out.
 */
problem *shallow_water_create(void);

#endif
