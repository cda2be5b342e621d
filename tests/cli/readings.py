"""Compares methods by the values of their operators, whatever form they were read in."""

import collections
import json
import math
import re
from fractions import Fraction

from harness import CliTest

Z = Fraction(-7, 10)


def phi(k, z):
    return sum(z ** n / math.factorial(n + k) for n in range(60))


def functions_of(shown, z=Z):
    """For each row and vector of `show`'s JSON, the value at hA = z of what acts on it."""
    names = {}

    def value(formula):
        exact = re.sub(r"(?<![\w.])\d[\d.]*", r"F('\g<0>')", formula.replace("^", "**"))
        return eval(exact, {"F": Fraction, "sqrt": math.sqrt}, names)

    for constant in shown["constants"]:
        names[constant["name"]] = value(constant["value"])
    sums = collections.Counter()
    for row in shown["rows"]:
        for t in row["terms"]:
            sums[row["name"], t["v"]] += value(t["w"]) * phi(t["k"], float(value(t["g"]) * z))
    return sums


def apply(text, edits):
    """The text after the edits of one repair."""
    starts = [0] + [match.end() for match in re.finditer("\n", text)]
    for edit in reversed(edits):
        at = starts[edit["line"] - 1] + edit["column"] - 1
        assert text.startswith(edit["from"], at), edit
        text = text[:at] + edit["to"] + text[at + len(edit["from"]):]
    return text


class ReadingTest(CliTest):
    def read(self, text):
        """The functions of a text, and its warnings."""
        result = self.epirkgen("show", "-", "--format", "json", input=text)
        return functions_of(json.loads(result.stdout)), result.stderr

    def assert_equal_functions(self, found, expected, text):
        for key in {*found, *expected}:
            self.assertAlmostEqual(found[key], expected[key], delta=1e-10, msg=f"{key} in\n{text}")

    def assert_same(self, text, twin, warning=None):
        """A `warning` must be given, and "" allows none."""
        functions, warnings = self.read(text)
        self.assert_equal_functions(functions, self.read(twin)[0], text)
        if warning is not None:
            (self.assertIn if warning else self.assertEqual)(warning, warnings, text)

    def repairs(self, text, status=1):
        """Each a list of edits; None if verify ends with another status."""
        result = self.epirkgen("verify", "-", "--format", "json", input=text, status=None)
        if result.returncode != status or not result.stdout:
            return None
        verdict = json.loads(result.stdout)
        return [[edit] for edit in verdict["repairs"] or []] + verdict["joint_repairs"]
