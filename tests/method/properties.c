/* Seeded properties: what is written reads back as the same method. */
#include "tests/method/cases.h"

#include "method/catalogue.h"
#include "method/text.h"
#include "notation/write/write.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    uint64_t seed;
    text_buffer text;
    bool has_names;
} generator;

static int draw(generator *g, int bound) {
    g->seed = g->seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (int)((g->seed >> 33) % (uint64_t)bound);
}

static void add(generator *g, const char *format, int first, int second) {
    char piece[64];
    snprintf(piece, sizeof piece, format, first, second);
    text_add(&g->text, piece);
}

/* Adds a fully bracketed expression and computes its value on the side. */
static void add_exact(generator *g, fmpq_t value, int depth) {
    int choice = depth > 0 ? draw(g, 7) : 0;
    if (choice == 0) {
        int above = draw(g, 30) + 1;
        int below = draw(g, 2) ? 1 : draw(g, 30) + 1;
        add(g, below > 1 ? "(%d/%d)" : "%d", above, below);
        fmpq_set_si(value, above, (ulong)below);
        return;
    }
    text_add(&g->text, choice == 1 ? "(-" : "(");
    add_exact(g, value, depth - 1);
    if (choice == 1) {
        fmpq_neg(value, value);
    } else if (choice == 2) {
        int power = fmpq_is_zero(value) ? 2 : draw(g, 6) - 2;
        add(g, "^(%d)", power, 0);
        fmpq_pow_si(value, value, power);
    } else {
        void (*const apply[])(fmpq_t, const fmpq_t, const fmpq_t) = {fmpq_add, fmpq_sub, fmpq_mul,
                                                                     fmpq_div};
        fmpq_t right;
        fmpq_init(right);
        size_t sign_at = g->text.length;
        text_add(&g->text, " ");
        add_exact(g, right, depth - 1);
        int op = fmpq_is_zero(right) ? 0 : choice - 3;
        g->text.data[sign_at] = "+-*/"[op];
        apply[op](value, value, right);
        fmpq_clear(right);
    }
    text_add(&g->text, ")");
}

static void assert_reads_back(const char *text, bool with_matlab) {
    method m;
    read_or_fail(&m, text);
    const method_writer writers[] = {method_write, method_write_latex, method_write_matlab};
    for (int i = 0; i < 2 + with_matlab; i++) {
        char *written = written_text(writers[i], &m);
        assert_same_method(written, text);
        free(written);
    }
    method_clear(&m);
}

static void assert_writing_is_stable(const char *text) {
    method m;
    method again;
    read_or_fail(&m, text);
    char *first = written_text(method_write, &m);
    read_or_fail(&again, first);
    char *second = written_text(method_write, &again);
    assert_string_equal(first, second);
    free(first);
    free(second);
    method_clear(&m);
    method_clear(&again);
}

void random_expressions_keep_their_value(void **state) {
    (void)state;
    generator g = {.seed = 1};
    fmpq_t value;
    fmpq_init(value);
    for (int trial = 0; trial < 1000; trial++) {
        text_add(&g.text, "ynew = y + ");
        add_exact(&g, value, 4);
        text_add(&g.text, "*phi1*hf");
        char *text = text_finish(&g.text);
        method m;
        read_or_fail(&m, text);
        assert_true(fmpq_equal(m.pool.nodes[m.rows[0].terms[0].w].value, value));
        assert_reads_back(text, true);
        method_clear(&m);
        flint_free(text);
    }
    fmpq_clear(value);
}

static void add_entry(generator *g) {
    static const char *const forms[] = {
        "%d",      "-%d/%d",    "0.%d%d", "%d.1234567890123456789012345%de-3", "%d - sqrt(%d)",
        "%d*c/%d", "-w^2 + %d", "?"};
    const char *form = forms[draw(g, g->has_names ? 8 : 5)];
    int first = draw(g, 1000);
    add(g, form, first, draw(g, 100000) + 1);
}

static void add_matrix(generator *g, const char *name, int rows, int first_length) {
    text_add(&g->text, name);
    for (int i = 0; i < rows; i++) {
        for (int j = 0; j < first_length + i; j++) {
            text_add(&g->text, j > 0 ? ", " : i > 0 ? "; " : " = [");
            add_entry(g);
        }
    }
    text_add(&g->text, rows > 0 ? "]\n" : " = []\n");
}

static void add_tableau(generator *g, int s) {
    add_matrix(g, "a", s - 1, 1);
    add_matrix(g, "b", 1, s);
    add_matrix(g, "g", s, 1);
    add_matrix(g, "p", s, 1 + draw(g, 2));
    if (draw(g, 2))
        add_matrix(g, "bhat", 1, s);
    if (draw(g, 2))
        add_matrix(g, "ghat", 1, s);
}

static void add_stages(generator *g, int s, bool with_differences) {
    for (int i = 0, rows = s + draw(g, 2); i < rows; i++) {
        add(g, i < s - 1 ? "\nY%d = y" : i < s ? "\nynew = y" : "\nyhat = y", i + 1, 0);
        for (int terms = draw(g, 6); terms > 0; terms--) {
            text_add(&g->text, draw(g, 2) ? " + (" : " - (");
            add_entry(g);
            add(g, ")*phi%d(", draw(g, 5), 0);
            add_entry(g);
            int index = draw(g, FLINT_MIN(i + 1, s));
            add(g, index == 0 ? ")*hf" : with_differences ? ")*hd%d" : ")*hr%d", index, 0);
        }
    }
}

void random_methods_read_back(void **state) {
    (void)state;
    generator g = {.seed = 2};
    for (int trial = 0; trial < 300; trial++) {
        g.has_names = draw(&g, 2);
        add(&g, "name = \"it's \\\"%d\\\" \\\\ */ \u00e9\"\nfamily = K\norder = %d\n", trial,
            draw(&g, 6) + 1);
        text_add(&g.text, g.has_names ? "unknown w\nc = 1/3 + w\n" : "");
        if (trial % 3 == 0)
            add_tableau(&g, draw(&g, 7) + 1);
        else
            add_stages(&g, draw(&g, 7) + 1, trial % 3 == 2);
        char *text = text_finish(&g.text);
        /* MATLAB's differences come back as sums of remainders. */
        assert_reads_back(text, trial % 3 < 2);
        assert_writing_is_stable(text);
        flint_free(text);
    }
}

void catalogue_reads_back(void **state) {
    (void)state;
    assert_true(catalogue_count() >= 12);
    for (int i = 0; i < catalogue_count(); i++) {
        method m;
        read_or_fail(&m, catalogue_text(i));
        assert_string_equal(m.name, catalogue_name(i));
        assert_int_equal(catalogue_find(m.name), i);
        assert_reads_back(catalogue_text(i), m.tableau || !strstr(catalogue_text(i), "hd"));
        assert_writing_is_stable(catalogue_text(i));
        method_clear(&m);
    }
}
