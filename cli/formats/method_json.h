/* A method as JSON, which the reader takes back. */
#ifndef CLI_FORMATS_METHOD_JSON_H
#define CLI_FORMATS_METHOD_JSON_H

#include "cli/framework/json.h"
#include "method/method.h"

/* Adds the settings, "stages" and "form" to an open object. What is not set is null. */
void method_json_add_summary(json *j, const method *m);

/* The whole method. Coefficients are strings in plain syntax, so that no digit is lost. */
void method_json_write(FILE *out, const method *m);

#endif
