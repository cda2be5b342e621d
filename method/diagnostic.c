#include "method/diagnostic.h"

#include <stdio.h>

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
