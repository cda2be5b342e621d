/* How the stiff error norm is sampled. */
#ifndef CLI_INPUTS_NORM_OPTIONS_H
#define CLI_INPUTS_NORM_OPTIONS_H

#include "bseries/stiff/norm.h"
#include "cli/framework/arguments.h"

extern const option norm_options[];

stiff_measure norm_options_read(const arguments *args);

#endif
