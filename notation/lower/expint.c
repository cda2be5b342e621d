/* The scheme files of the EXPINT package: a MATLAB function that returns u, v, a, b and c. */
#include "notation/lower/reader.h"

#include "method/text.h"
#include "notation/scan/words.h"

#include <string.h>

enum { LONGEST_ARGUMENT = 8 }; /* in tokens */

/* `[first, second] = function(argument, count)` */
typedef struct {
    const token *names[LIMIT_PHI];
    int count;
    const token *function, *argument, *argument_end, *end;
} library_call;

static const token *scan_outputs(library_call *call, const token *t) {
    bool is_list = t->kind == '[';
    for (t += is_list; t->kind == TOKEN_NAME && call->count < (is_list ? LIMIT_PHI : 1);) {
        call->names[call->count++] = t++;
        t += is_list && t->kind == ',';
    }
    return call->count > 0 && (!is_list || t->kind == ']') ? t + is_list : NULL;
}

static bool scan_call(library_call *call, const token *t) {
    *call = (library_call){0};
    t = scan_outputs(call, t);
    if (!t || t->kind != '=' || t[1].kind != TOKEN_NAME || t[2].kind != '(')
        return false;
    call->function = t + 1;
    call->argument = t += 3;
    while (t - call->argument < LONGEST_ARGUMENT &&
           (t->kind == TOKEN_NAME || t->kind == TOKEN_NUMBER || token_is_one_of(t, "*/")))
        t++;
    call->argument_end = t;
    bool fits = token_is_word(call->function, "oneez2") && call->count <= 4 &&
                t == call->argument + 1 && token_is_word(call->argument, "z");
    if (token_is_word(call->function, "phipade") && t->kind == ',' && token_is_integer(t + 1)) {
        fits = word_index(t[1].text, "") == call->count;
        t += t[2].kind == ',' && token_is_integer(t + 3) ? 4 : 2; /* the degree of Pade's form */
    }
    call->end = t + 1;
    return fits && t->kind == ')';
}

/* Adds a token in the place of `like`. */
static void add(token_list *out, const token *like, int kind, const char *text) {
    out->items = array_grow(out->items, out->count, &out->capacity, sizeof *out->items);
    token *t = &out->items[out->count++];
    *t = *like;
    t->kind = kind;
    t->text = text ? text_copy(text) : NULL;
}

/* phipade gives phi_1, phi_2 and so on, and oneez2 gives I, exp(z/2), exp(z) and z. */
static void add_definition(token_list *out, const library_call *call, int output) {
    static const char *const oneez2_divisors[] = {NULL, "2", "1"};
    const token *name = call->names[output];
    token at = *call->function;
    at.after_space = at.starts_line = false;
    bool is_phipade = token_is_word(&at, "phipade");
    bool is_of_z = call->argument_end == call->argument + 1 && token_is_word(call->argument, "z");
    method_label phi;
    snprintf(phi.text, sizeof phi.text, "phi%d", is_phipade ? output + 1 : 0);
    if (is_phipade ? is_of_z && word_is(name->text, phi.text) : output == 3)
        return;
    add(out, name, TOKEN_NAME, name->text);
    add(out, &at, '=', NULL);
    if (!is_phipade && output == 0) {
        add(out, &at, TOKEN_NAME, "I");
    } else {
        add(out, &at, TOKEN_NAME, phi.text);
        add(out, &at, '(', NULL);
        for (const token *t = call->argument; t < call->argument_end; t++)
            add(out, t, t->kind, t->text);
        if (!is_phipade) {
            add(out, &at, '/', NULL);
            add(out, &at, TOKEN_NUMBER, oneez2_divisors[output]);
        }
        add(out, &at, ')', NULL);
    }
    add(out, &at, ';', NULL);
}

static const token *skip_header(const token *t) {
    if (!token_is_word(t, "function") || t[1].kind != '[')
        return t;
    do
        t++;
    while (t->kind != TOKEN_END && !t->starts_line);
    return t;
}

void expint_rewrite(token_list *tokens) {
    const token *t = skip_header(tokens->items);
    const token *end = tokens->items + tokens->count;
    bool is_needed = t > tokens->items;
    for (const token *word = t; !is_needed && word < end; word++)
        is_needed = token_is_word(word, "phipade") || token_is_word(word, "oneez2");
    if (!is_needed)
        return;
    token_list out = {0};
    while (t < end) {
        library_call call;
        if (out.count < LIMIT_TOKENS && scan_call(&call, t)) {
            for (int i = 0; i < call.count; i++)
                add_definition(&out, &call, i);
            t = call.end;
        } else {
            add(&out, t, t->kind, t->text);
            t++;
        }
    }
    tokens_clear(tokens);
    *tokens = out;
}

bool expint_sets_y_weights(const reader *r, const char *name, const value *v) {
    return word_is_listed(name, "u v") && v->kind == VALUE_MATRIX && v->count > 0 &&
           (v->count > 1 || v->cells[0].sum > 0) && definitions_of_part(r, PART_B) &&
           r->at[-1].kind == '}';
}

bool expint_assign_y_weights(reader *r, const char *name, const value *v) {
    if (matrix_rows(v) < v->count || (*name == 'v' && v->count > 1))
        return REFUSE(r, v->at,
                      "%s has several columns, as in a multistep method; only one-step methods are "
                      "read",
                      name);
    if (v->count > LIMIT_STAGES)
        return REFUSE(r, v->at, "%s is beyond the limit of %d stages", name, LIMIT_STAGES);
    for (int i = 0; i < v->count; i++) {
        value *weight = &r->y_weights[*name == 'v' ? STAGE_YNEW : i + 1];
        if (weight->kind != VALUE_NONE)
            return REFUSE(r, v->at, "%s is already set on line %d", name, weight->at.line);
        if (!matrix_get_cell(r, weight, &v->cells[i]))
            return false;
    }
    return true;
}
