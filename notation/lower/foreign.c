#include "notation/lower/foreign.h"

#include "notation/scan/words.h"

#include <stdio.h>

bool foreign_refuse_rosenbrock(diagnostic *error, place at, const char *sign) {
    return diagnose(error, at.line, at.column,
                    "%s, as in a Rosenbrock or other implicit method; give a Rosenbrock method as "
                    "its table alpha, Gamma and b",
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

bool foreign_check_extra_table(diagnostic *error, const char *name, place at) {
    char sign[2 * LIMIT_NAME_LENGTH];
    snprintf(sign, sizeof sign, "there is a table %s", name);
    if (word_is(name, "btilde") || word_is(name, "bbar") || word_is(name, "b2"))
        return diagnose(error, at.line, at.column,
                        "%s, as in a partitioned method; if those are the embedded weights, call "
                        "them bhat, and if they give the error, e",
                        sign);
    return !foreign_is_partition(name) || foreign_refuse_partitioned(error, at, sign);
}

bool foreign_refuse_matrix(diagnostic *error, const char *name, place at) {
    return foreign_check_extra_table(error, name, at) &&
           diagnose(error, at.line, at.column,
                    "%s is no part of a tableau with phi functions; those are a, b, bhat, and c or "
                    "g, ghat and p",
                    name);
}
