/* Tables of other kinds of method, refused by name. */
#include "notation/lower/reader.h"

#include "notation/scan/words.h"

bool foreign_refuse_rosenbrock(reader *r, place at, const char *sign) {
    return REFUSE(r, at,
                  "%s, as in a Rosenbrock or other implicit method; those solve linear systems, "
                  "and only methods made of phi functions are read",
                  sign);
}

bool foreign_refuse_partitioned(reader *r, place at, const char *sign) {
    return REFUSE(
        r, at, "%s, as in a partitioned method; only methods with one f and one A are read", sign);
}

bool foreign_is_partition(const char *name) {
    static const char *const marks[] = {"1",   "2",   "e",   "i",   "ex",    "im",
                                        "exp", "imp", "hat", "bar", "tilde", "11"};
    for (const char *letter = "abcfjln"; *letter; letter++) {
        for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
            method_label word;
            snprintf(word.text, sizeof word.text, "%c%s", *letter, marks[i]);
            if (word_is(name, word.text))
                return true;
        }
    }
    return false;
}

bool foreign_refuse_matrix(reader *r, const char *name, place at) {
    static const char *const rosenbrock[] = {"alpha", "gamma", "gam",  "m",        "rosa",
                                             "rosc",  "rosm",  "beta", "rosalpha", "rosgamma"};
    char sign[2 * LIMIT_NAME_LENGTH];
    snprintf(sign, sizeof sign, "there is a table %s", name);
    for (size_t i = 0; i < sizeof rosenbrock / sizeof *rosenbrock; i++)
        if (word_is(name, rosenbrock[i]))
            return foreign_refuse_rosenbrock(r, at, sign);
    if (word_is(name, "btilde") || word_is(name, "bbar"))
        return REFUSE(
            r, at,
            "%s, as in a partitioned method; if those are the embedded weights, call them bhat",
            sign);
    if (foreign_is_partition(name))
        return foreign_refuse_partitioned(r, at, sign);
    return REFUSE(r, at, "%s is no part of a tableau; those are a, b, bhat, and c or g, ghat and p",
                  name);
}

bool foreign_check_constants(reader *r) {
    static const char *const stems[] = {"alpha", "gamma", "gam", "m"};
    for (int i = 0; i < r->m->symbol_count; i++) {
        const char *name = r->m->symbols[i].name;
        for (size_t k = 0; k < sizeof stems / sizeof *stems; k++)
            if (word_index(name, stems[k]) > 0)
                return foreign_refuse_matrix(r, stems[k], r->symbol_at[i]);
    }
    return true;
}
