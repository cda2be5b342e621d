/*
 * Stages as papers print them. The tokens of h f(y_n), h r(Y_2), h Delta^(2) r(y_n) and
 * phi_3(hA/2) are rewritten as those of hf, hr2, hd2 and phi3(1/2).
 */
#include "notation/lower/reader.h"

#include "method/text.h"
#include "notation/scan/words.h"

#include <string.h>

/* The kind of a token that is to be taken out. */
enum { TOKEN_DROPPED = -1 };

static bool is_state(const token *t) {
    return token_is_word(t, "y") || token_is_word(t, "yn");
}

static int index_after(const token *t, const char *prefix) {
    return t->kind == TOKEN_NAME ? word_index(t->text, prefix) : -1;
}

/* If t begins "h`name`", "h `name`" or "h*`name`", the token after that; else NULL. */
static token *after_h_times(token *t, const char *name) {
    method_label joined;
    snprintf(joined.text, sizeof joined.text, "h%s", name);
    if (token_is_word(t, joined.text))
        return t + 1;
    if (!token_is_word(t, "h"))
        return NULL;
    t += 1 + (t[1].kind == '*');
    return token_is_word(t, name) ? t + 1 : NULL;
}

static void drop(token *first, const token *end) {
    for (; first < end; first++) {
        flint_free(first->text);
        first->text = NULL;
        first->kind = TOKEN_DROPPED;
    }
}

static void replace(token *first, const token *end, int kind, const char *text) {
    drop(first, end);
    first->end_line = end[-1].end_line;
    first->end_column = end[-1].end_column;
    first->kind = kind;
    first->text = text_copy(text);
}

/* Passes over ^2, ^{2}, ^(2) or ^{(2)} and returns the 2, or 1 if there is no power. */
static int read_difference_order(token **at) {
    token *t = *at;
    if (t->kind != '^')
        return 1;
    int depth = 0;
    for (t++; depth < 2 && (t->kind == '{' || t->kind == '('); t++)
        depth++;
    int order = token_is_integer(t) ? word_index(t->text, "") : -1;
    for (; order >= 0 && depth > 0; depth--)
        if ((++t)->kind != '}' && t->kind != ')')
            return -1;
    *at = t + (order >= 0);
    return order;
}

static void rewrite_vector(token *t) {
    method_term term = {.vector = VECTOR_F};
    token *call = after_h_times(t, "f");
    if (!call) {
        term.vector = VECTOR_REMAINDER;
        call = after_h_times(t, "r");
    }
    if (!call) {
        term.vector = VECTOR_DIFFERENCE;
        call = after_h_times(t, "delta");
        term.index = call ? read_difference_order(&call) : -1;
        if (term.index < 0 || !token_is_word(call++, "r"))
            return;
    }
    if (call->kind != '(' || call[1].kind != TOKEN_NAME || call[2].kind != ')')
        return;
    if (term.vector == VECTOR_REMAINDER)
        term.index = index_after(call + 1, "y");
    if (term.vector == VECTOR_REMAINDER ? term.index >= 0 : is_state(call + 1))
        replace(t, call + 3, TOKEN_NAME, method_vector_name(&term).text);
}

static token *after_matrix(token *t) {
    static const char *const names[] = {"a", "j", "an", "jn"};
    token *end = NULL;
    for (size_t i = 0; !end && i < sizeof names / sizeof *names; i++)
        end = after_h_times(t, names[i]);
    /* A small a is a coefficient. */
    return end && strpbrk(end[-1].text, "AJ") ? end : NULL;
}

/* hA goes only where it is one factor of the whole argument, which starts at `first`. */
static void rewrite_argument(token *first) {
    token *factor = NULL;
    int depth = 0;
    for (token *t = first; depth > 0 || t->kind != ')'; t++) {
        bool is_sum = depth == 0 && t > first && (t->kind == '+' || t->kind == '-');
        if (is_sum || t->kind == TOKEN_END || index_after(t, "phi") >= 0)
            return;
        depth += (t->kind == '(' || t->kind == '{') - (t->kind == ')' || t->kind == '}');
        if (t->kind == '*' && t[1].kind == ')' && depth == 0 && !factor) { /* phi(c \cdot) */
            replace(t, t + 1, t == first ? TOKEN_NUMBER : TOKEN_DROPPED, t == first ? "1" : NULL);
            return;
        }
        if (depth == 0 && !factor && after_matrix(t))
            factor = t;
    }
    if (!factor)
        return;
    token *end = after_matrix(factor);
    int before = factor[-1].kind;
    if (before == '/' || before == '^' || end->kind == '^')
        return;
    if (before == '(' || before == '-')
        replace(factor, end, TOKEN_NUMBER, "1");
    else if (end->kind == ')' || end->kind == '/' || end->kind == '*')
        drop(factor - (before == '*'), end);
}

/* The bracket that closes (z), (hA), (h_n J_n) or the like at t, or NULL. */
static token *find_end_of_z(token *t) {
    static const char *const steps[] = {"h", "hn", "dt", "tau", "Deltat"};
    char letters[16] = "";
    size_t length = 0;
    for (int count = 0; (++t)->kind != ')'; count++) {
        if (count == 4 || (t->kind != TOKEN_NAME && t->kind != '*'))
            return NULL;
        for (const char *c = t->text; c && *c && length + 1 < sizeof letters; c++)
            if (*c != '_')
                letters[length++] = *c;
    }
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++)
        if (strncmp(letters, steps[i], strlen(steps[i])) == 0 &&
            word_is_listed(letters + strlen(steps[i]), "A J L An Jn Ln"))
            return t;
    return word_is_listed(letters, "z Z Ah Jh Lh") ? t : NULL;
}

/* Papers write the coefficient b_2 as b_2(z) or b_2(hA). */
static void drop_own_argument(token *t) {
    token *end = find_end_of_z(t + 1);
    if (end)
        drop(t + 1, end + 1);
}

static bool is_plus_one(const token *t) {
    return t->kind == '+' && token_is_integer(t + 1) && strcmp(t[1].text, "1") == 0;
}

/* Reads the ^n, ^{n}, ^{n+1} or ^{(2)} at t as a subscript. Returns the token past it, or NULL. */
static token *read_superscript(token *t, const char **index) {
    bool is_braced = t->kind == '^' && t[1].kind == '{';
    if (t->kind != '^')
        return NULL;
    t += 1 + is_braced;
    if (token_is_word(t, "n")) {
        bool is_next = is_braced && is_plus_one(t + 1);
        *index = is_next ? "np1" : "n";
        t += is_next ? 3 : 1;
    } else if (is_braced && t->kind == '(' && token_is_integer(t + 1) && t[2].kind == ')') {
        *index = t[1].text;
        t += 3;
    } else {
        return NULL;
    }
    return !is_braced ? t : t->kind == '}' ? t + 1 : NULL;
}

/* Only a file that sets u^{n+1} means no power by u^n. */
static bool counts_by_superscripts(token *t) {
    for (; t->kind != TOKEN_END; t++) {
        const char *index = NULL;
        const token *end = t->kind == TOKEN_NAME ? read_superscript(t + 1, &index) : NULL;
        if (end && end->kind == '=' && stages_find(t->text) == 0)
            return true;
    }
    return false;
}

/* u^n as u_n, and the `un+1 =` that copying from a PDF leaves as `u_{n+1} =`. */
static void lower_index(token *t, bool has_superscripts) {
    const char *index = "p1";
    token *end = NULL;
    if (has_superscripts && word_is_listed(t->text, "y u Y U yhat uhat f F N g G D"))
        end = read_superscript(t + 1, &index);
    else if (word_is_listed(t->text, "yn un yhatn uhatn") && is_plus_one(t + 1) && t[3].kind == '=')
        end = t + 3;
    if (!end)
        return;
    method_label name;
    snprintf(name.text, sizeof name.text, "%.8s_%.8s", t->text, index);
    replace(t, end, TOKEN_NAME, name.text);
}

static void compact(token_list *tokens) {
    int kept = 0;
    for (int i = 0; i < tokens->count; i++)
        if (tokens->items[i].kind != TOKEN_DROPPED)
            tokens->items[kept++] = tokens->items[i];
    tokens->count = kept;
}

void formulas_rewrite(token_list *tokens) {
    bool has_superscripts = counts_by_superscripts(tokens->items);
    for (int i = 0; i < tokens->count; i++)
        if (tokens->items[i].kind == TOKEN_NAME)
            lower_index(&tokens->items[i], has_superscripts);
    compact(tokens);
    for (int i = 0; i < tokens->count; i++) {
        token *t = &tokens->items[i];
        entry_key key;
        if (index_after(t, "phi") >= 0 && t[1].kind == '(')
            rewrite_argument(t + 2);
        else if (t->kind == TOKEN_NAME && t[1].kind == '(' && !t[1].after_space &&
                 entries_spell(t->text, &key))
            drop_own_argument(t);
        else if (t->kind == TOKEN_NAME)
            rewrite_vector(t);
    }
    compact(tokens);
}
