/* Refusals that name another kind of method. Each sets the error and returns false. */
#ifndef NOTATION_LOWER_FOREIGN_H
#define NOTATION_LOWER_FOREIGN_H

#include "method/diagnostic.h"

/* `sign` says what gives it away. */
bool foreign_refuse_rosenbrock(diagnostic *error, place at, const char *sign);
bool foreign_refuse_partitioned(diagnostic *error, place at, const char *sign);

/* For a matrix whose name is no part of a tableau. */
bool foreign_refuse_matrix(diagnostic *error, const char *name, place at);

/* For one that nothing uses: refuses a name such as btilde or ahat, and passes any other. */
bool foreign_check_extra_table(diagnostic *error, const char *name, place at);

/* Whether the name is such as f1, J_ex or ahat. */
bool foreign_is_partition(const char *name);

#endif
