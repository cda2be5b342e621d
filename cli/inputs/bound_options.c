#include "cli/inputs/bound_options.h"

#include "cli/framework/memory.h"
#include "cli/framework/report.h"
#include "cli/inputs/shape_options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A number or a fraction up to `stop`, or `fallback` if there is nothing. Returns what follows. */
static const char *parse_end(double *value, const char *text, char stop, double fallback) {
    char *end = NULL;
    text += strspn(text, " ");
    *value = *text == stop ? fallback : strtod(text, &end);
    if (end && end > text && *end == '/') {
        const char *below = end + 1;
        *value /= strtod(below, &end);
        *value = isfinite(*value) ? *value : NAN;
    }
    text = end ? end + strspn(end, " ") : text;
    return *text == stop ? text + 1 : NULL;
}

static range parse_range(const char *text, const char *option) {
    range r = {NAN, NAN};
    const char *second = parse_end(&r.low, text, ':', -HUGE_VAL);
    if (!second || !parse_end(&r.high, second, '\0', HUGE_VAL) || isnan(r.low) || isnan(r.high))
        report_fatal("--%s takes a range such as 0:1/2, not '%s'", option, text);
    if (r.low > r.high || r.low == HUGE_VAL || r.high == -HUGE_VAL)
        report_fatal("--%s: the range %s is empty", option, text);
    return r;
}

range bounds_range(const arguments *args, const char *option) {
    return parse_range(arguments_text(args, option), option);
}

named_bound *bounds_read(int *count, const arguments *args) {
    *count = arguments_count(args, "bound");
    named_bound *bounds = flint_malloc(((size_t)*count + 1) * sizeof *bounds);
    for (int i = 0; i < *count; i++) {
        const char *text = arguments_text_at(args, "bound", i), *ends;
        bounds[i].name = shape_split_assignment(&ends, text, "bound");
        bounds[i].range = parse_range(ends, "bound");
        bounds[i].label = memory_printf("--bound %s", text);
    }
    return bounds;
}

void bounds_free(named_bound *bounds, int count) {
    for (int i = 0; i < count; i++) {
        flint_free(bounds[i].name);
        flint_free(bounds[i].label);
    }
    flint_free(bounds);
}
