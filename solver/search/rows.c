#include "solver/search/rows.h"

#include "method/text.h"

#include <stdarg.h>

void constraints_add(constraints *c, value_id value, range r, double weight, const char *format,
                     ...) {
    if (value == VALUE_ZERO && r.low <= 0 && 0 <= r.high)
        return;
    c->rows = array_grow(c->rows, c->count, &c->capacity, sizeof *c->rows);
    constraint *row = &c->rows[c->count++];
    *row = (constraint){value, r, weight, ""};
    va_list values;
    va_start(values, format);
    vsnprintf(row->label, sizeof row->label, format, values);
    va_end(values);
}
