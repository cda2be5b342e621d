/* Faulty and ambiguous files are refused with the cause, at the place marked by @. */
#include "tests/method/cases.h"

#include "notation/read.h"

#include <string.h>

typedef struct {
    const char *text, *cause;
} refusal;

static void assert_refused(const char *before, const refusal *cases, size_t count,
                           const char *after) {
    for (size_t i = 0; i < count; i++) {
        char text[512];
        snprintf(text, sizeof text, "%s%s%s", before, cases[i].text, after);
        int line = 1;
        int column = 1;
        char *mark = text;
        for (; *mark != '@'; mark++) {
            line += *mark == '\n';
            column = *mark == '\n' ? 1 : column + ((*mark & 0xC0) != 0x80);
        }
        memmove(mark, mark + 1, strlen(mark));
        method m;
        diagnostic error = {0};
        if (method_read(&m, text, strlen(text), &error) || error.line != line ||
            error.column != column || !strstr(error.message, cases[i].cause))
            fail_msg("%s gives %d:%d: %s", cases[i].text, error.line, error.column, error.message);
    }
}

void faults_in_numbers_are_located(void **state) {
    (void)state;
    static const refusal cases[] = {
        {"@1/0", "division by zero"},
        {"1@/(2 - 2)", "division by zero"},
        {"?@/0", "division by zero"},
        {"0@^-1", "division by zero"},
        {"1@/(sqrt(2)^2 - 2)", "division by zero"},
        {"@sqrt(1 - sqrt(2))", "negative"},
        {"@q", "q is not defined"},
        {"@log(1)", "only functions"},
        {"exp(@1)", "multiple of hA"},
        {"0@,5", "decimal point"},
        {"@0{,}5", "decimal point"},
        {"0.123 @456", "digit groups"},
        {"@0.123\u2009456", "groups"},
        {"@1_000", "groups"},
        {"@1'000", "groups"},
        {"@1.2.3", "second decimal point"},
        {"@0.3(3)", "repeat"},
        {"0.333@... + 1", "left out"},
        {"1 @1/2", "two numbers"},
        {"1@\u00bd", "two numbers"},
        {"1@\\frac12", "mixed number"},
        {"1/2@sqrt(3)", "above or below"},
        {"1//2@sqrt(3)", "above or below"},
        {"1.5 \u00d7 @10\u22123", "superscript"},
        {"2^3@^2", "a^b^c"},
        {"2^@(1/3)", "whole number"},
        {"2^@?", "whole number"},
        {"\\sqrt@[3]{2}", "square root"},
        {"@(1 + 2", "never closed"},
        {"1 @// half", "comments start"},
        {"1 @\u00b1 2", "U+00B1"},
        {"@\\log 2", "\\log"},
        {"@1e99999999999999999999", "limit"},
        {"2^@99999999999999999999", "limit"},
        {"(9^9999)@^9999", "limit"},
        {"((sqrt(2) + 1)^9999)@^9999", "limit"},
    };
    assert_refused("x = ", cases, COUNT(cases), "\nynew = y + x*phi1*hf");
}

void faults_in_tableaus_are_located(void **state) {
    (void)state;
    static const refusal for_a[] = {
        {"@a = [1]", "a has 1 row"},
        {"@a = [1; 2, 3; 4, 5, 6]", "a has 3 rows"},
        {"a = [1; @2]", "row 2 of a has 1 entry"},
        {"a = [1, @2; 3, 4]", "above the diagonal"},
        {"a = [1, @?; 3, 4]", "above the diagonal"},
        {"a = [1; 2, 3, 0, @0]", "at most 3"},
        {"a = [0,@5; 1, 1]", "write 0.5"},
        {"a = [1; 0@,5 0,25]", "decimal comma"},
        {"a = [1; 0,@05]", "decimal point"},
        {"a = [1; @2 - 3]", "as in MATLAB"},
        {"a = [1 0 0; 2 @- 3 0]", "as in MATLAB"},
        {"a = [1; 2, 3]@'", "transposed"},
        {"a = [1; 2,@, 3]", "expected an entry"},
        {"a = @[1; 2, 3", "never closed"},
        {"a = {{1}, @2, 3}", "mixes"},
        {"a = \\begin{matrix} @--1 \\\\ 2 & 3 \\end{matrix}", "dash"},
        {"a = {{1}, {2 @3}}", "two numbers"},
        {"a = [1; 2, 3] @+ 1", "multiplied or divided"},
        {"a = [1; 2, @phi1]", "must be a number"},
        {"a = \\begin{matrix} 1 \\\\ @& 3 \\end{matrix}", "empty"},
        {"a = \\begin{matrix} 0@,5 \\\\ 2 & 3 \\end{matrix}", "decimal point"},
        {"a = [1; 2, 3]\n@A = [1; 2, 3]", "already set on line 1"},
        {"a = [1; 2, 3]\n@a = 4", "also set on line 1"},
        {"a = [1; 2, 3]\n@a(2,1) = 4", "one by one"},
        {"a = [1; 2, 3]\n@bhat = [1, 2]", "bhat has 2 entries"},
        {"a = [1; 2, 3]\n@bhat = 1", "bhat has 1 entry"},
        {"a = [1; 2, 3]\n@ghat = [1; 2, 3]", "single row"},
        {"a = [1; 2, 3]\n@c = [1, 2]", "no part of a tableau"},
        {"a = [1; 2, 3]\n@ynew = y", "not both"},
        {"a = [1; 2, 3]\n@embedded_order = 2", "no bhat"},
    };
    assert_refused("", for_a, COUNT(for_a),
                   "\nb = [1, 2, 3]\ng = [1; 1, 1; 1, 1, 1]\np = [1; 1, 1; 1, 1, 1]");
    static const refusal for_others[] = {
        {"@a = [1]\nb = [1, 1]\ng = [1; 1, 1]", "p is missing"},
        {"a = [1]\n@b = [1, 1, 1]\ng = [1; 1, 1]\np = [1; 1, 1]", "b has 3 entries"},
        {"a = [1]\nb = [1, 1]\ng = [0@,5; 1, 1]\np = [1; 1, 1]", "decimal comma"},
        {"a = [1]\nb = [1, 1]\ng = [1; 1, 1]\np = [1; 1@,5, 1]", "decimal comma"},
    };
    assert_refused("", for_others, COUNT(for_others), "");
}

void faults_in_stages_are_located(void **state) {
    (void)state;
    static const refusal cases[] = {
        {"Y1 = y + phi1*@hr1", "only earlier stages"},
        {"Y1 = y + phi1*@hd2\nY2 = y", "only earlier stages"},
        {"Y1 = y\nyhat = y + phi1*@hr2", "no stage Y2"},
        {"Y1 = y + phi1*@hr0", "count from 1"},
        {"Y1 = y + @1/2*hf", "write phi1(0)*hf"},
        {"Y1 = y + @2*phi1", "no vector"},
        {"Y1 = y + @1", "no vector"},
        {"Y1 = y + phi1*hf*@hf", "two vectors"},
        {"Y1 = y + hf/@phi1", "divisor"},
        {"Y1 = y + @hf^2", "base of a power"},
        {"Y1 = y + phi1(@1 + hA)*hf", "argument of phi"},
        {"Y1 = y + phi1(@1/hA)*hf", "argument of phi"},
        {"Y1 = y + @phi17*hf", "limit"},
        {"Y1 = 2*@y", "once and by itself"},
        {"Y1 = phi0*@y", "once and by itself"},
        {"Y1 = y + @y", "once and by itself"},
        {"@Y1 = phi1*hf", "lacks y"},
        {"Y1 = @Y1 + phi1*hf", "only earlier stages"},
        {"Y1 = y\nY3 = y + phi1*@hr2", "no stage Y2"},
        {"Y1 = y\nY3 = y\nyhat = y + phi1*@hd2", "gaps"},
        {"Y2 = y + phi1*@hr1", "no stage Y1"},
        {"@y_n = y", "start of the step"},
        {"@Y65 = y", "limit"},
        {"Y1 = y\n@Y1 = y", "already set"},
        {"Y1 = y + h*phi1*f(@2)", "y or a stage"},
    };
    assert_refused("", cases, COUNT(cases), "\nynew = y + phi1*hf");
}

void faults_in_statements_are_located(void **state) {
    (void)state;
    static const refusal cases[] = {
        {"order = 2\n@Order = 2", "already set on line 1"},
        {"order = @2.5", "whole number"},
        {"order = @11", "limit"},
        {"stiff order = @11", "limit"},
        {"strong stiff order = @0", "whole number"},
        {"order = 4 @+ 1", "end of the statement"},
        {"@order =", "no value"},
        {"family = @X", "W, K or classical"},
        {"@ordr = 4", "did you mean order?"},
        {"@famly = K", "did you mean family?"},
        {"name = @\"open", "not closed"},
        {"c = 1\n@c = 2", "already defined on line 1"},
        {"unknown c, @c", "already defined"},
        {"@hf = 1", "meaning of its own"},
        {"c = 2\nd = @c(1)", "no function"},
        {"alpha = 1\nc = @alpah", "did you mean alpha?"},
        {"@Table 3", "expected a statement"},
        {"@(* open", "never closed"},
    };
    assert_refused("", cases, COUNT(cases), "\nynew = y + phi1*hf");
    static const refusal files[] = {
        {"@# nothing", "no method"},
        {"@Y1 = y", "ynew"},
        {"@unknown b", "a is missing"},
        {"{\"b\": [1] @\"g\": [1]}", "not valid JSON"},
        {"{\"b\": [1], \"@b\": [1]}", "already set"},
        {"{\"@bhut\": [1]}", "no meaning"},
        {"{\"b\": [\"1 + @1/0\"]}", "division by zero"},
        {"{\"b\": [\"1@]; order = 3\"]}", "expected an operator"},
        {"{\"b\": [@true]}", "expected a string"},
        {"{\"name\": \"@a\\nb\"}", "line break"},
        {"{\"rows\": [@{\"name\": \"ynew\"}]}", "lacks \"terms\""},
    };
    assert_refused("", files, COUNT(files), "");
}
