#include "cli/inputs/norm_options.h"

const option norm_options[] = {
    {"axis", .kind = OPTION_CHOICE, .choices = CHOICES("both", "negative", "imaginary"),
     .fallback = "both", .help = "where the stiff error norm samples hA"},
    {"norm-step", .kind = OPTION_REAL, .value = "H", .fallback = "0.3", .min = 1e-3, .max = 1,
     .help = "in that norm, each order below the principal one counts 1/H times as much"},
    {0},
};

stiff_measure norm_options_read(const arguments *args) {
    return (stiff_measure){(stiff_axis)arguments_choice(args, "axis"),
                           arguments_real(args, "norm-step")};
}
