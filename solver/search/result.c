#include "solver/search/result.h"

#include <stdlib.h>

void solve_result_clear(solve_result *result) {
    if (result->text)
        method_clear(&result->method);
    free(result->text);
    result->text = NULL;
}
