#include "notation/write/format.h"

#include <string.h>

/* How tightly a text holds together. What is looser than its place asks for gets parentheses. */
typedef enum { BINDS_SUM, BINDS_SIGNED, BINDS_PRODUCT, BINDS_POWER, BINDS_ATOM } binding;

/* LaTeX may break a line after this many digits. */
enum { DIGITS_PER_PIECE = 70 };

typedef struct {
    text_buffer *out;
    const method *m;
    int symbol_count; /* those that may be used by name */
    bool is_latex;
} formatter;

static void add_span(text_buffer *out, const char *text, size_t length) {
    for (size_t i = 0; i < length; i++)
        text_add_character(out, (unsigned char)text[i]);
}

static void add_latex_name(text_buffer *out, const char *name) {
    size_t length = strcspn(name, "0123456789_");
    bool has_hat = length > 3 && strncmp(name + length - 3, "hat", 3) == 0;
    text_buffer stem = {0};
    add_span(&stem, name, has_hat ? length - 3 : length);
    char *letters = text_finish(&stem);
    bool is_greek = text_is_greek(letters) && strcmp(letters, "omicron") != 0;
    bool is_word = !is_greek && strlen(letters) > 1;
    text_add(out, has_hat ? "\\widehat{" : "");
    text_add(out, is_greek ? "\\" : "");
    text_add(out, is_word ? "\\mathit{" : "");
    text_add(out, letters);
    add_span(out, "}}", (size_t)has_hat + is_word);
    flint_free(letters);
    if (!name[length])
        return;
    text_add(out, "_{");
    for (const char *c = name + length + (name[length] == '_'); *c; c++)
        text_add_character(out, *c == '_' ? ',' : (uint32_t)*c);
    text_add(out, "}");
}

void format_add_name(text_buffer *out, const char *name, notation style) {
    if (style == NOTATION_LATEX)
        add_latex_name(out, name);
    else
        text_add(out, name);
}

static const char *name_of(const formatter *f, expr_id id) {
    if (f->m->pool.nodes[id].kind == EXPR_UNKNOWN)
        return f->m->pool.nodes[id].text ? f->m->pool.nodes[id].text : "?";
    for (int i = 0; i < f->symbol_count; i++)
        if (f->m->symbols[i].id == id && f->m->symbols[i].is_written)
            return f->m->symbols[i].name;
    return NULL;
}

bool format_is_folded(const method *m, expr_id id) {
    const expr_node *node = &m->pool.nodes[id];
    return m->is_reduced && node->kind != EXPR_NUMBER && node->is_rational && !node->has_rounding;
}

static binding binding_of(const formatter *f, expr_id id) {
    const expr_node *node = &f->m->pool.nodes[id];
    if (name_of(f, id))
        return BINDS_ATOM;
    if (format_is_folded(f->m, id) && fmpq_sgn(node->value) >= 0)
        return fmpz_is_one(fmpq_denref(node->value)) ? BINDS_ATOM : BINDS_PRODUCT;
    if (format_is_folded(f->m, id))
        return BINDS_SIGNED;
    if (node->kind == EXPR_SQRT)
        return BINDS_ATOM;
    if (node->kind == EXPR_ADD || node->kind == EXPR_SUB)
        return BINDS_SUM;
    if (node->kind == EXPR_POW)
        return BINDS_POWER;
    if (node->kind == EXPR_NEG || (node->kind == EXPR_NUMBER && node->text[0] == '-'))
        return BINDS_SIGNED;
    if (node->kind == EXPR_NUMBER)
        return strpbrk(node->text, f->is_latex ? "/eE" : "/") ? BINDS_PRODUCT : BINDS_ATOM;
    return BINDS_PRODUCT;
}

static void add_latex_number(text_buffer *out, const char *text) {
    size_t length = strcspn(text, "/eE");
    bool is_fraction = text[length] == '/';
    text_add(out, is_fraction ? "\\frac{" : "");
    for (size_t done = 0; done < length; done += DIGITS_PER_PIECE) {
        text_add(out, done > 0 ? "\\allowbreak\n" : "");
        add_span(out, text + done, FLINT_MIN(length - done, DIGITS_PER_PIECE));
    }
    if (!text[length])
        return;
    text_add(out, is_fraction ? "}{" : " \\times 10^{");
    text_add(out, text + length + 1);
    text_add(out, "}");
}

static void add_number(const formatter *f, const char *text) {
    if (*text == '-') {
        text_add(f->out, "-");
        text++;
    }
    while (text[0] == '0' && text[1] >= '0' && text[1] <= '9')
        text++;
    if (f->is_latex)
        add_latex_number(f->out, text);
    else
        text_add(f->out, text);
}

static void add_value(const formatter *f, const fmpq_t value) {
    char *text = fmpq_get_str(NULL, 10, value);
    add_number(f, text);
    flint_free(text);
}

static void add_expression(const formatter *f, expr_id id, binding least);

static void add_around(const formatter *f, const char *before, expr_id id, binding least,
                       const char *after) {
    text_add(f->out, before);
    add_expression(f, id, least);
    text_add(f->out, after);
}

/* A product may start with a minus only where `least` allows one. */
static void add_operation(const formatter *f, const expr_node *node, binding least) {
    binding first = least > BINDS_SIGNED ? BINDS_PRODUCT : BINDS_SIGNED;
    char power[24];
    switch (node->kind) {
    case EXPR_NEG:
        add_around(f, "-", node->left, BINDS_PRODUCT, "");
        break;
    case EXPR_ADD:
    case EXPR_SUB:
        add_around(f, "", node->left, BINDS_SUM, node->kind == EXPR_ADD ? " + " : " - ");
        add_expression(f, node->right, BINDS_PRODUCT);
        break;
    case EXPR_MUL:
        add_around(f, "", node->left, first, f->is_latex ? " \\cdot " : "*");
        add_expression(f, node->right, BINDS_PRODUCT);
        break;
    case EXPR_DIV:
        if (f->is_latex) {
            add_around(f, "\\frac{", node->left, BINDS_SUM, "}");
            add_around(f, "{", node->right, BINDS_SUM, "}");
        } else {
            add_around(f, "", node->left, first, "/");
            add_expression(f, node->right, BINDS_POWER);
        }
        break;
    case EXPR_POW:
        snprintf(power, sizeof power, f->is_latex ? "^{%d}" : "^%d", node->exponent);
        add_around(f, "", node->left, BINDS_ATOM, power);
        break;
    case EXPR_SQRT:
        add_around(f, f->is_latex ? "\\sqrt{" : "sqrt(", node->left, BINDS_SUM,
                   f->is_latex ? "}" : ")");
        break;
    default:
        add_number(f, node->text);
    }
}

static void add_expression(const formatter *f, expr_id id, binding least) {
    const char *name = name_of(f, id);
    if (name)
        format_add_name(f->out, name, f->is_latex ? NOTATION_LATEX : NOTATION_PLAIN);
    else if (binding_of(f, id) >= least && format_is_folded(f->m, id))
        add_value(f, f->m->pool.nodes[id].value);
    else if (binding_of(f, id) >= least)
        add_operation(f, &f->m->pool.nodes[id], least);
    else
        add_around(f, f->is_latex ? "\\left(" : "(", id, BINDS_SUM, f->is_latex ? "\\right)" : ")");
}

static char *format_with(const method *m, expr_id id, int symbols, notation style, binding least) {
    text_buffer text = {0};
    add_expression(&(formatter){&text, m, symbols, style == NOTATION_LATEX}, id, least);
    return text_finish(&text);
}

char *format_expression(const method *m, expr_id id, notation style) {
    return format_with(m, id, m->symbol_count, style, BINDS_SUM);
}

char *format_definition(const method *m, int index, notation style) {
    return format_with(m, m->symbols[index].id, index, style, BINDS_SUM);
}

bool format_has_definition(const method *m, int index) {
    const method_symbol *symbol = &m->symbols[index];
    const expr_node *node = &m->pool.nodes[symbol->id];
    return symbol->is_written &&
           (node->kind != EXPR_UNKNOWN || strcmp(node->text, symbol->name) != 0);
}

bool format_is_implied(const method *m, expr_id id) {
    const expr_node *node = &m->pool.nodes[id];
    bool is_one = format_is_folded(m, id)
                      ? fmpq_is_one(node->value)
                      : node->kind == EXPR_NUMBER && strcmp(node->text, "1") == 0;
    return is_one && !name_of(&(formatter){.m = m, .symbol_count = m->symbol_count}, id);
}

bool format_add_weight(text_buffer *out, const method *m, expr_id w, notation style) {
    char *text = format_with(m, w, m->symbol_count, style, BINDS_SIGNED);
    bool is_negative = *text == '-';
    if (strcmp(text + is_negative, "1") != 0) {
        text_add(out, text + is_negative);
        text_add(out, style == NOTATION_LATEX ? "\\," : "*");
    }
    flint_free(text);
    return is_negative;
}

int format_group_length(const method_row *row, int first) {
    const method_term *terms = row->terms + first;
    int length = 1;
    while (first + length < row->count && terms[length].vector == terms->vector &&
           terms[length].index == terms->index)
        length++;
    return length;
}
