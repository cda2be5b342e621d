#include "notation/lower/foreign.h"

#include "notation/scan/words.h"

#include <stdio.h>

bool foreign_refuse_rosenbrock(diagnostic *error, place at, const char *sign) {
    return diagnose(error, at.line, at.column,
                    "%s, as in a Rosenbrock or other implicit method; those solve linear systems, "
                    "and only methods made of phi functions are read",
                    sign);
}

bool foreign_refuse_partitioned(diagnostic *error, place at, const char *sign) {
    return diagnose(error, at.line, at.column,
                    "%s, as in a partitioned method; only methods with one f and one A are read",
                    sign);
}

bool foreign_is_partition(const char *name) {
    static const char *const marks[] = {"1",   "2",   "e",   "i",   "ex",    "im",
                                        "exp", "imp", "hat", "bar", "tilde", "11"};
    for (const char *letter = "abcfjln"; *letter; letter++) {
        for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
            char word[8];
            snprintf(word, sizeof word, "%c%s", *letter, marks[i]);
            if (word_is(name, word))
                return true;
        }
    }
    return false;
}

bool foreign_refuse_matrix(diagnostic *error, const char *name, place at) {
    static const char *const rosenbrock[] = {"alpha", "gamma", "gam",  "m",        "rosa",
                                             "rosc",  "rosm",  "beta", "rosalpha", "rosgamma"};
    char sign[2 * LIMIT_NAME_LENGTH];
    snprintf(sign, sizeof sign, "there is a table %s", name);
    for (size_t i = 0; i < sizeof rosenbrock / sizeof *rosenbrock; i++)
        if (word_is(name, rosenbrock[i]))
            return foreign_refuse_rosenbrock(error, at, sign);
    if (word_is(name, "btilde") || word_is(name, "bbar"))
        return diagnose(
            error, at.line, at.column,
            "%s, as in a partitioned method; if those are the embedded weights, call them bhat",
            sign);
    if (foreign_is_partition(name))
        return foreign_refuse_partitioned(error, at, sign);
    return diagnose(error, at.line, at.column,
                    "%s is no part of a tableau; those are a, b, bhat, and c or g, ghat and p",
                    name);
}

bool foreign_check_constant(diagnostic *error, const char *name, place at) {
    static const char *const stems[] = {"alpha", "gamma", "gam", "m"};
    int row = 0, column = 0;
    for (size_t k = 0; k < sizeof stems / sizeof *stems; k++)
        if (word_index(name, stems[k]) > 0 || word_index_pair(name, stems[k], &row, &column))
            return foreign_refuse_matrix(error, stems[k], at);
    return true;
}
