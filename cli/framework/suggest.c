#include "cli/framework/suggest.h"

#include "method/numbers.h"
#include "method/text.h"

#include <ctype.h>
#include <string.h>

static char *lower_case(const char *text) {
    char *copy = text_copy(text);
    for (char *c = copy; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return copy;
}

/* Near means that one word begins the other, or that they differ in about a third of their letters.
 */
void suggest_consider(suggestion *s, const char *candidate) {
    char *a = lower_case(s->typed), *b = lower_case(candidate);
    size_t m = strlen(a), n = strlen(b), shorter = FLINT_MIN(m, n);
    int distance = text_distance(a, b);
    bool is_near =
        (shorter >= 3 && strncmp(a, b, shorter) == 0) || distance <= (int)(m + n + 1) / 6;
    if (is_near && (!s->best || distance < s->distance)) {
        s->best = candidate;
        s->distance = distance;
    }
    flint_free(a);
    flint_free(b);
}
