#include "method/diagnostic.h"

#include <stdarg.h>
#include <stdio.h>

bool diagnose(diagnostic *error, int line, int column, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->line = line;
    error->column = column;
    return false;
}
