/* Each spelling gives the method that its plain twin gives. */
#include "tests/method/cases.h"

#include "method/text.h"
#include "notation/read.h"

#include <string.h>

void numbers_have_their_values(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"-2^2", "-4"},
        {"(-2)^2", "4"},
        {"2^-2", "1/4"},
        {"2**3", "8"},
        {"1/2^2", "1/4"},
        {"2^1/2", "1"},
        {"12/2/3", "2"},
        {"12/-2/3", "-2"},
        {"12/2*3", "18"},
        {"1 - 2 - 3", "-4"},
        {"1 -2", "-1"},
        {"1--2", "3"},
        {"9^(3/2)", "27"},
        {"4^-0.5", "1/2"},
        {"sqrt(9/4)", "3/2"},
        {"1.", "1"},
        {".5", "1/2"},
        {"1./4", "1/4"},
        {"2.^3", "8"},
        {"1.5e-1", "3/20"},
        {"1.5E+1", "15"},
        {"1.5D-1", "3/20"},
        {"1.d0", "1"},
        {"1.5q1", "15"},
        {"1.5_dp/2.0_8", "3/4"},
        {"1//3", "1/3"},
        {"1/2//3", "3/2"},
        {"1/-2//3", "-3/2"},
        {"1//2//3", "1/6"},
        {"1//2/3", "1/6"},
        {"1//2/3//4", "2/3"},
        {"1/2//3//4", "6"},
        {"1/2^2//3", "3/4"},
        {"1/2//3^2", "9/2"},
        {"4^1//2", "2"},
        {"1.5*^-1", "3/20"},
        {"0.25`20.", "1/4"},
        {"0.25`19.95*^1", "5/2"},
        {"0.25``20 Sqrt[4]", "1/2"},
        {"0.12\\\n5`", "1/8"},
        {"1/2 (1 + Sqrt[9])", "2"},
        {"Rational[-1, 3]", "-1/3"},
        {"1 (* one (* nested *) *) + 2", "3"},
        {"\\frac34", "3/4"},
        {"\\frac1{12}", "1/12"},
        {"-\\tfrac{1 + 2}{\\sqrt4}", "-3/2"},
        {"\\frac{1}{2}\\sqrt{16}", "2"},
        {"3\\sqrt{4}", "6"},
        {"\\left(\\frac12\\right)^{2}", "1/4"},
        {"1.5 \\times 10^{-1}", "3/20"},
        {"0.123\\,456", "1929/15625"},
        {"\u22121.5e\u22121", "-3/20"},
        {"\u20131", "-1"},
        {"1.5 \u00d7 10\u207b\u00b9", "3/20"},
        {"2\u00b3\u00b7\u00bd", "4"},
        {"\u221a9/4", "3/4"},
        {"\uff11\uff12\u20445", "12/5"},
        {"1 + ... the rest\n 2", "3"},
        {"1\n + 2", "3"},
    };
    fmpq_t expected;
    fmpq_init(expected);
    for (size_t i = 0; i < COUNT(cases); i++) {
        char text[256];
        snprintf(text, sizeof text, "x = %s\nynew = y + x*phi1*hf", cases[i][0]);
        method m;
        read_or_fail(&m, text);
        const expr_node *w = &m.pool.nodes[m.rows[0].terms[0].w];
        fmpq_set_str(expected, cases[i][1], 10);
        if (!w->is_rational || !fmpq_equal(w->value, expected))
            fail_msg("%s is not read as %s", cases[i][0], cases[i][1]);
        method_clear(&m);
    }
    fmpq_clear(expected);
}

static void assert_same_part(const char *rest, const char *clean, const char *const *spellings,
                             size_t count) {
    for (size_t i = 0; i < count; i++) {
        char text[512];
        char twin[512];
        snprintf(text, sizeof text, "%s\n%s", spellings[i], rest);
        snprintf(twin, sizeof twin, "%s\n%s", clean, rest);
        assert_same_method(text, twin);
    }
}

void matrices_read_in_every_dialect(void **state) {
    (void)state;
    static const char *const weights[] = {
        "b = [1 -2 3]",
        "b = [1 -2 +3];",
        "b = [2 - 1 -2 1+ 2]",
        "b = [1,-2,3,]",
        "b = [1\t\u22122\u00a03]",
        "b = [1; -2; 3]",
        "b = [1\n-2\n3]",
        "b = [1, -2,\n 3]",
        "b = [1 -2 ... % more\n 3]'",
        "b = [1 (-2) sqrt (9)].'",
        "B = 1/2*[2 -4 6]",
        "b = -[-2 4 -6]/2",
        "b = {2 -1, -2, 3}",
        "b := {{1}, {-2}, {3}};",
        "b = [[1, -2, 3]]",
        "$\\mathbf{b} = \\frac12\\left[\\begin{array}{r|rr} 2 & -4 & 6 \\end{array}\\right]^\\top$",
        "b &= \\begin{pmatrix} 1 \\\\[2pt] {-2} \\\\ \\phantom{-}3 \\\\ \\end{pmatrix}^{T},\\\\",
        "%{\nb = [9, 9, 9]\n%}\nb = [1, -2, 3]",
    };
    assert_same_part("a = [1; 2, 3]\ng = [1; 1, 1; 1, 1, 1]\np = [1; 1, 1; 1, 1, 1]",
                     "b = [1, -2, 3]", weights, COUNT(weights));
    static const char *const squares[] = {
        "g = [1 0 0; 2 3 0; 4 5 6]",
        "g = [1 9 9\n 2 3 9\n 4 5 6\n]",
        "g = [1,0,0;2,3,0;4,5,6;]",
        "g = [1,\n 2, 3,\n 4, 5, 6]",
        "g = [1; 2, 3; 4,\n 5, 6]",
        "g = [1 2 4; 0 3 5; 0 0 6]'",
        "g = Transpose[{{1, 2, 4}, {0, 3, 5}, {0, 0, 6}}]",
        "g = [[1],\n [2, 3],\n [4, 5, 6]]",
        "g = {{1}, {2, 3}, {4, 5, 6}}",
        "g = \\begin{bmatrix} 1 & & \\\\ 2 & 3 & \\\\ \\hline 4 & 5 & 6 \\end{bmatrix}.",
        "g = [1 ? ?; 2 3 ?; 4 5 6]",
    };
    assert_same_part("a = [1; 2, 3]\nb = [1, 2, 3]\np = [1; 1, 1; 1, 1, 1]",
                     "g = [1; 2, 3; 4, 5, 6]", squares, COUNT(squares));
    static const char *const pairs[] = {
        "b = [1 2]; b_hat = [3 4]",
        "b = [1 2]; BHat = [3 4]",
        "b = [1 2]; b\u0302 = [3 4]",
        "b = [1 2], \\hat b = [3 4]",
        "b = [1 2] \\quad \\widehat{\\mathbf{b}} = [3 4]",
        "\\begin{bmatrix} b \\\\ \\widehat{b} \\end{bmatrix} = [1 2; 3 4]",
    };
    assert_same_part("a = 5\ng = [1; 1, 1]\np = [1; 1, 1]", "b = [1, 2]\nbhat = [3, 4]", pairs,
                     COUNT(pairs));
}

void stages_read_in_every_notation(void **state) {
    (void)state;
    static const char *const clean = "Y1 = y + 1/2*phi1(1/2)*hf\n"
                                     "Y2 = y + 1*phi0(1)*hr1\n"
                                     "ynew = y + 6*phi3(1)*hd2 + (-8)*phi4(1)*hd2";
    static const char *const spellings[] = {
        "c = 1/2; Y1 = c*phi1(c)*hf + y; Y2 = y + hr1*phi0; ynew = y + 2*(3*phi3 - 4*phi4)*hd2",
        "YNEW = y - (8*phi4 - 6*phi3)*0*hd2 + 6 Phi3 hd2\n - 8 phi4[1] hd2\n"
        "y1 = y + phi1(0.5)*hf/2\nY_2 = y + phi0*hr(Y1)",
        "Y_1 &= y_n + \\tfrac12 \\varphi_1(\\tfrac12 h \\mathbf{A}_n)\\, h f(y_n), \\\\\n"
        "Y_{2} &= y_n + \\varphi_0(hJ) h r(Y_1) \\\\\n"
        "y_{n+1} &= y_n + \\left(6\\varphi_3(hA) - 8\\varphi_4(hA)\\right) h\\Delta^{(2)} r(y_n).",
        "Y\u2081 = y + \u00bd \u03c6\u2081(h*A/2) h*f(y)\nY\u2082 = y + \u03c6\u2080 hr1\n"
        "ynew = y + (6\u03c6\u2083 \u2212 8\u03c6\u2084) h \u0394\u00b2r(y)",
    };
    for (size_t i = 0; i < COUNT(spellings); i++)
        assert_same_method(spellings[i], clean);
    assert_same_method("a = [2]\nb = [3, 5]\nghat = [1, 1/4]\ng = [1/2; 1, 1/3]\np = [7, 1; 0, 11]",
                       "Y1 = y + (14*phi1(1/2) + 2*phi2(1/2))*hf\n"
                       "ynew = y + (21*phi1 + 3*phi2)*hf + 55*phi2(1/3)*hd1\n"
                       "yhat = y + (21*phi1 + 3*phi2)*hf + 55*phi2(1/4)*hd1");
}

void settings_read_as_typed(void **state) {
    (void)state;
    static const char *const names[][2] = {
        {"name = my-method 2 # a comment", "my-method 2"},
        {"NAME = x; FAMILY = k", "x"},
        {"Name = 'it''s';", "it's"},
        {"name = \"a \\\"b\\\" \\\\ \\c # d\"", "a \"b\" \\ \\c # d"},
        {"name = \u201cM\u00fcller\u201d", "M\u00fcller"},
        {"name = M\xfcller \x96 Latin-1", "M\u00fcller \u2013 Latin-1"},
        {"name = see#3; or 4%", "see#3; or 4%"},
    };
    for (size_t i = 0; i < COUNT(names); i++) {
        char text[256];
        snprintf(text, sizeof text, "%s\nynew = y + phi1*hf", names[i][0]);
        method m;
        read_or_fail(&m, text);
        assert_string_equal(m.name, names[i][1]);
        method_clear(&m);
    }
    static const char *const claims[] = {
        "Family = 'w'; ORDER = 2; EmbeddedOrder = 1;",
        "family = EPIRK-W, order = 2.0, embedded order = 1",
        "family = \"W\"\norder =\n 2\nembedded-order = 1",
    };
    assert_same_part("ynew = y + phi1*hf\nyhat = y", "family = W\norder = 2\nembedded_order = 1",
                     claims, COUNT(claims));
}

/* Returns the number of bytes. A width of 1 is UTF-8. */
static size_t encode(char *out, const uint32_t *text, int width, bool big_endian) {
    size_t size = 0;
    for (; *text; text++) {
        bool is_pair = width == 2 && *text > 0xFFFF;
        uint32_t units[] = {is_pair ? 0xD7C0 + (*text >> 10) : *text, 0xDC00 + (*text & 0x3FF)};
        if (width == 1)
            size += (size_t)text_encode_utf8(out + size, *text);
        for (int i = 0; width > 1 && i < width * (1 + is_pair); i++)
            out[size++] =
                (char)(units[i / width] >> 8 * (big_endian ? width - 1 - i % width : i % width));
    }
    return size;
}

void encodings_read_alike(void **state) {
    (void)state;
    static const uint32_t text[] = U"\uFEFFname = \u00e9\U0001D711\r\n# one\r# two\u2028"
                                   U"ynew = y +\u00a0\u00bd*phi1*hf\r\r\n";
    for (int variant = 0; variant < 12; variant++) {
        char bytes[sizeof text];
        size_t size = encode(bytes, text + variant % 2, 1 << variant / 4, variant / 2 % 2);
        method m;
        diagnostic error;
        assert_true(method_read(&m, bytes, size, &error));
        assert_string_equal(m.name, "\u00e9\U0001D711");
        const expr_node *half = &m.pool.nodes[m.rows[0].terms[0].w];
        assert_string_equal(half->text, "1/2");
        assert_int_equal(half->line, 4);
        assert_int_equal(half->column, 12);
        method_clear(&m);
    }
}
