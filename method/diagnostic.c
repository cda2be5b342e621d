#include "method/diagnostic.h"

#include "method/limits.h"
#include "method/numbers.h"

#include <string.h>

void diagnose_list(diagnostic *error, int line, int column, const char *format, va_list arguments) {
    vsnprintf(error->message, sizeof error->message, format, arguments);
    error->line = line;
    error->column = column;
}

bool diagnose(diagnostic *error, int line, int column, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    diagnose_list(error, line, column, format, arguments);
    va_end(arguments);
    return false;
}

void warnings_add(warning_list *list, int line, int column, const char *format, ...) {
    diagnostic warning;
    va_list arguments;
    va_start(arguments, format);
    diagnose_list(&warning, line, column, format, arguments);
    va_end(arguments);
    for (int i = 0; i < list->count; i++)
        if (i == LIMIT_WARNINGS - 1 || strcmp(list->items[i].message, warning.message) == 0)
            return;
    list->items = flint_realloc(list->items, ((size_t)list->count + 1) * sizeof warning);
    list->items[list->count++] = warning;
}

void warnings_clear(warning_list *list) {
    flint_free(list->items);
    *list = (warning_list){0};
}
