/* The method's own operations, and the list of all the reader's cases. */
#include "tests/method/cases.h"

#include "method/number.h"
#include "notation/read.h"
#include "notation/write/escape.h"
#include "notation/write/write.h"

#include <stdlib.h>
#include <string.h>

void read_or_fail(method *out, const char *text) {
    diagnostic error;
    if (!method_read(out, text, strlen(text), &error))
        fail_msg("%d:%d: %s in\n%s", error.line, error.column, error.message, text);
}

void assert_same_method(const char *text, const char *clean) {
    method a;
    method b;
    read_or_fail(&a, text);
    read_or_fail(&b, clean);
    if (!methods_agree(&a, &b))
        fail_msg("these differ:\n%s\n\n%s", text, clean);
    method_clear(&a);
    method_clear(&b);
}

static void assert_written(const method *m, const char *expected) {
    char *text = written_text(method_write, m);
    assert_string_equal(text, expected);
    free(text);
}

static void long_decimals_are_rounded(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"0.75", "0"},
        {"0.5625", "0"},
        {"0.3513", "0"},
        {"0.015625", "0"},
        {"0.75000000", "0"},
        {"123456/1000001", "0"},
        {"1234567", "0"},
        {"1e-9", "0"},
        {"0.35130", "1/200000"},
        {"1.27271", "1/200000"},
        {"0.000123", "1/2000000"},
        {"-3.5129593e-01", "1/200000000"},
    };
    fmpq *numbers = _fmpq_vec_init(3);
    for (size_t i = 0; i < COUNT(cases); i++) {
        diagnostic error;
        assert_true(number_parse(numbers, numbers + 1, cases[i][0], &error));
        fmpq_set_str(numbers + 2, cases[i][1], 10);
        if (!fmpq_equal(numbers + 1, numbers + 2))
            fail_msg("the rounding of %s is not %s", cases[i][0], cases[i][1]);
    }
    _fmpq_vec_clear(numbers, 3);
}

static void unknowns_are_named_after_their_entries(void **state) {
    (void)state;
    method m;
    read_or_fail(&m, "u1 = 2\nc = ?\na = [?]\nb = [c, ?]\nghat = [1, ?]\ng = [?, ?; 1, u1*?]\n"
                     "p = [1; ?, 0]");
    assert_written(&m, "unknown c, a1_1, b2, ghat2, g1_1, u2, p2_1\nu1 = 2\na = [a1_1]\n"
                       "b = [c, b2]\ng = [g1_1; 1, u1*u2]\nghat = [1, ghat2]\np = [1; p2_1, 0]\n");
    method_clear(&m);
}

static const char TEMPLATE[] = "unknown c, w, z\nY1 = y + c*phi1(c)*hf\n"
                               "ynew = y + z*phi1*hf + w^2/c*phi3*hr1\n";

static void numbers_replace_unknowns(void **state) {
    (void)state;
    method m;
    diagnostic error;
    read_or_fail(&m, TEMPLATE);
    assert_false(method_set_numbers(&m, m.unknowns, (const char *[]){"0", "1"}, 2, &error));
    assert_string_equal(error.message, "division by zero");
    assert_false(method_set_numbers(&m, m.unknowns, (const char *[]){"1/x"}, 1, &error));
    assert_written(&m, TEMPLATE);
    const char *texts[] = {"3/4", "-2", "-0.5"};
    assert_true(method_set_numbers(&m, m.unknowns, texts, 3, &error));
    assert_int_equal(m.unknown_count, 0);
    assert_written(&m, "c = 3/4\nY1 = y + c*phi1(c)*hf\n"
                       "ynew = y - 0.5*phi1*hf + (-2)^2/c*phi3*hr1\n");
    const expr_node *w = &m.pool.nodes[m.rows[1].terms[1].w];
    assert_true(fmpz_equal_si(fmpq_numref(w->value), 16) &&
                fmpz_equal_si(fmpq_denref(w->value), 3));
    method_clear(&m);
}

static void definitions_tie_unknowns(void **state) {
    (void)state;
    method m;
    diagnostic error;
    read_or_fail(&m, TEMPLATE);
    static const char *const faulty[][2] = {{"c", "c + 1"}, {"c", "0"}, {"q", "1"},
                                            {"c", "q"},     {"c", "?"}, {"c", "1 +"}};
    for (size_t i = 0; i < COUNT(faulty); i++)
        assert_false(method_define(&m, faulty[i][0], faulty[i][1], &error));
    assert_written(&m, TEMPLATE);
    assert_true(method_define(&m, "c", "1 - z", &error));
    assert_false(method_define(&m, "z", "c", &error));
    assert_true(method_define(&m, "w", "2*c", &error));
    assert_written(&m, "unknown z\nc = 1 - z\nY1 = y + c*phi1(c)*hf\n"
                       "ynew = y + z*phi1*hf + (2*c)^2/c*phi3*hr1\n");
    method_clear(&m);
}

static void roots_are_enclosed_to_any_precision(void **state) {
    (void)state;
    method m;
    read_or_fail(&m, "q = (1 + sqrt(5))/2\nynew = y + (q^2 - q)*phi1*hf");
    arb_t x;
    arb_init(x);
    expr_get_arb(x, &m.pool, m.rows[0].terms[0].w, 5000);
    assert_true(arb_contains_si(x, 1) && arb_rel_accuracy_bits(x) > 4990);
    arb_clear(x);
    method_clear(&m);
}

static void stiff_claims_read_back_unless_they_are_constants(void **state) {
    (void)state;
    static const method_writer writers[] = {method_write, method_write_latex, method_write_matlab};
    static const char claims[] = "Stiff-Order = 3, strong stiff order = 2; EmbeddedStiffOrder = 1\n"
                                 "ynew = y + phi1*hf\nyhat = y";
    static const char constants[] = "stiff_order = 3\nstiff = 2\nc = stiff\norder = 1\n"
                                    "ynew = y + c*stiff_order*phi1*hf";
    method m;
    read_or_fail(&m, claims);
    assert_true(m.stiff_order == 3 && m.strong_stiff_order == 2 && m.embedded_stiff_order == 1);
    for (size_t i = 0; i < COUNT(writers); i++) {
        char *text = written_text(writers[i], &m);
        assert_same_method(text, claims);
        free(text);
    }
    method_clear(&m);
    assert_same_method(constants, "order = 1\nynew = y + 6*phi1*hf");
    read_or_fail(&m, constants);
    m.stiff_order = 1;
    for (size_t i = 0; i < COUNT(writers); i++) {
        char *text = written_text(writers[i], &m);
        assert_same_method(text, "order = 1\nstiff_order = 1\nynew = y + 6*phi1*hf");
        free(text);
    }
    method_clear(&m);
}

static void assert_escaped(void (*escape)(FILE *, const char *), const char *text,
                           const char *expected) {
    char written[128] = "";
    FILE *out = fmemopen(written, sizeof written, "w");
    escape(out, text);
    fclose(out);
    assert_string_equal(written, expected);
}

static void text_stays_text(void **state) {
    (void)state;
    assert_escaped(escape_xml, "<a b=\"&\">\x01\xff", "&lt;a b=&quot;&amp;&quot;&gt; \uFFFD");
    assert_escaped(escape_c_comment, "a*/b/*c?\?/\n\\", "a* /b/ *c? ?/ \\ .");
    assert_escaped(escape_latex, "5% \\\u03c6\u00e9\u4e2d",
                   "5\\% \\texttt{\\symbol{92}}$\\phi$\u00e9{[U+4E2D]}");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(long_decimals_are_rounded),
        cmocka_unit_test(unknowns_are_named_after_their_entries),
        cmocka_unit_test(numbers_replace_unknowns),
        cmocka_unit_test(definitions_tie_unknowns),
        cmocka_unit_test(roots_are_enclosed_to_any_precision),
        cmocka_unit_test(stiff_claims_read_back_unless_they_are_constants),
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(numbers_have_their_values),
        cmocka_unit_test(matrices_read_in_every_dialect),
        cmocka_unit_test(stages_read_in_every_notation),
        cmocka_unit_test(settings_read_as_typed),
        cmocka_unit_test(encodings_read_alike),
        cmocka_unit_test(faults_in_numbers_are_located),
        cmocka_unit_test(faults_in_tableaus_are_located),
        cmocka_unit_test(faults_in_stages_are_located),
        cmocka_unit_test(faults_in_statements_are_located),
        cmocka_unit_test(random_expressions_keep_their_value),
        cmocka_unit_test(random_methods_read_back),
        cmocka_unit_test(catalogue_reads_back),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    flint_cleanup();
    return failures;
}
