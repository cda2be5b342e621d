#include "cli/formats/method_json.h"

#include "notation/write/format.h"
#include "notation/write/write.h"

static void add_order(json *j, const char *key, int order) {
    if (order > 0)
        json_integer(j, key, order);
    else
        json_null(j, key);
}

void method_json_add_summary(json *j, const method *m) {
    json_string(j, "name", m->name);
    json_string(j, "family", m->family == FAMILY_NONE ? NULL : method_family_name(m->family));
    method_claim claims[METHOD_CLAIMS];
    method_get_claims(claims, m);
    for (int i = 0; i < METHOD_CLAIMS; i++)
        add_order(j, claims[i].name, claims[i].order);
    json_string(j, "stability", method_stability_name(m->stability));
    json_string(j, "source", m->source);
    json_string(j, "kind", method_kind_name(m->kind));
    json_integer(j, "stages", m->stages);
    json_string(j, "form", m->tableau ? "tableau" : "stages");
}

static void add_and_free(json *j, const char *key, char *text) {
    json_string(j, key, text);
    flint_free(text);
}

static void add_symbols(json *j, const method *m) {
    json_inline_array(j, "unknowns");
    for (int i = 0; i < m->unknown_count; i++)
        json_string(j, NULL, m->pool.nodes[m->unknowns[i]].text);
    json_end(j);
    json_array(j, "constants");
    for (int i = 0; i < m->symbol_count; i++) {
        if (!format_has_definition(m, i))
            continue;
        json_inline_object(j, NULL);
        json_string(j, "name", m->symbols[i].name);
        add_and_free(j, "value", format_definition(m, i, NOTATION_PLAIN));
        json_end(j);
    }
    json_end(j);
}

static void add_matrix(json *j, const method *m, const method_matrix *matrix) {
    if (!matrix->is_vector)
        json_array(j, matrix->name);
    for (int i = 0; i < matrix->rows; i++) {
        json_inline_array(j, matrix->is_vector ? matrix->name : NULL);
        for (int k = 0; k < method_matrix_length(matrix, i); k++)
            add_and_free(j, NULL, format_expression(m, matrix->entries[i][k], NOTATION_PLAIN));
        json_end(j);
    }
    if (!matrix->is_vector)
        json_end(j);
}

static void add_rows(json *j, const method *m) {
    json_array(j, "rows");
    for (int i = 0; i < method_row_count(m); i++) {
        json_object(j, NULL);
        json_string(j, "name", method_row_name(m, i).text);
        json_array(j, "terms");
        for (int k = 0; k < m->rows[i].count; k++) {
            const method_term *term = &m->rows[i].terms[k];
            json_inline_object(j, NULL);
            add_and_free(j, "w", format_expression(m, term->w, NOTATION_PLAIN));
            json_integer(j, "k", term->k);
            add_and_free(j, "g", format_expression(m, term->g, NOTATION_PLAIN));
            json_string(j, "v", method_vector_name(term).text);
            json_end(j);
        }
        json_end(j);
        json_end(j);
    }
    json_end(j);
}

void method_json_write(FILE *out, const method *m) {
    json j = {.out = out};
    json_object(&j, NULL);
    method_json_add_summary(&j, m);
    add_symbols(&j, m);
    method_matrix matrices[METHOD_MATRICES];
    int count = method_get_matrices(matrices, m);
    for (int i = 0; i < count; i++)
        add_matrix(&j, m, &matrices[i]);
    if (!m->tableau)
        add_rows(&j, m);
    json_end(&j);
}
