"""The trees and conditions commands against the paper, and their other formats."""

import re
import runpy
import shutil
from collections import Counter
from fractions import Fraction

from harness import CliTest
from polynomials import parse, read_table, terms

TWO_STAGES = """family = classical
unknown c, w
Y1 = y + c*phi1(c)*hf
ynew = y + phi1*hf + w*phi3*hr1
"""


class Conditions(CliTest):
    def conditions(self, family, stages, order, *more):
        return self.json("conditions", "--family", family, "--stages", stages, "--order", order,
                         *more)["conditions"]

    def test_all_thirty_of_the_paper(self):
        paper = read_table("paper-conditions.tsv")
        ours = self.conditions("W", 3, 4) + self.conditions("K", 3, 4)
        self.assertEqual((len(paper), len(ours)), (30, 30))
        for printed, condition in zip(paper, ours):
            self.assertEqual(condition["tree"], printed["tree"])
            self.assertEqual(parse(condition["expression"]), parse(printed["condition"]))

    def test_trees_have_the_numbers_of_the_paper(self):
        for family in "WK":
            paper = [(row["number"], row["tree"]) for row in read_table("paper-conditions.tsv")
                     if row["family"] == family]
            lines = self.epirkgen("trees", "--family", family, "--order", 4).stdout.splitlines()
            self.assertEqual([(line.split()[0], line.split()[4]) for line in lines[1:]], paper)
        self.assertIn({"tree": "f[f,A[f]]", "order": 4, "density": 8, "symmetry": 1},
                      self.json("trees", "--family", "W", "--order", 4))

    def test_counts_need_no_list(self):
        lines = self.epirkgen("trees", "--family", "classical", "--order", 30, "--count").stdout
        self.assertEqual(lines.splitlines()[3::26], ["4 4", "30 354426847597"])  # OEIS A000081
        self.refused("trees", "--family", "W", "--order", 30, saying="--count")

    def test_numbers_of_terms(self):
        for *shape, count in ("W", 3, 4, 260), ("W", 5, 5, 33952), ("K", 6, 6, 91107):
            conditions = self.conditions(*shape)
            self.assertEqual(sum(len(list(terms(c["expression"]))) for c in conditions), count)

    def test_k_conditions_are_sums_of_w_conditions(self):
        trees = self.json("trees", "--family", "W", "--order", 6, "--recolour", "K")
        sums = {}
        for tree, condition in zip(trees, self.conditions("W", 3, 6)):
            total = sums.setdefault(tree["recoloured"], Counter())
            total.update({monomial: coefficient / tree["symmetry"] for monomial, coefficient
                          in parse(condition["expression"]).items()})
        trees = self.json("trees", "--family", "K", "--order", 6)
        for tree, condition in zip(trees, self.conditions("K", 3, 6)):
            expected = {m: c * tree["symmetry"] for m, c in sums[tree["tree"]].items() if c}
            self.assertEqual(parse(condition["expression"]), expected)

    def test_template(self):
        result = self.json("conditions", self.write("t.epirk", TWO_STAGES), "--order", 4)
        self.assertEqual(result["unknowns"], ["c", "w"])
        found = {c["tree"]: c["expression"] for c in result["conditions"]}
        self.assertEqual([found[tree] for tree in ("f[f]", "f[f,f]", "f[f,f,f]")],
                         ["0", "c^2*w/6 - 1/3", "c^3*w/6 - 1/4"])

    def test_set_and_embedded(self):
        self.assertEqual(self.conditions("K", 2, 2, "--set", "p1_1=2", "--set", "g2_1=b1")[1]
                         ["expression"], "b1^2 - 1/2")
        self.assertEqual(self.conditions("K", 2, 2, "--solution", "embedded")[1]["expression"],
                         "p1_1*bhat1*ghat1/2 - 1/2")

    def test_long_coefficients_and_high_powers(self):
        path = self.write("t.epirk", "unknown w\nynew = y + (10^30*w^300/7 - w)*phi1*hf\n")
        text = self.epirkgen("conditions", path, "--family", "W", "--order", 1).stdout
        self.assertEqual(text, f"f: {10 ** 30}*w^300/7 - w - 1 = 0\n")

    def test_sympy_output_runs(self):
        from sympy import Poly
        script = self.epirkgen("conditions", "--family", "W", "--stages", 3, "--order", 4,
                               "--format", "sympy").stdout
        names = runpy.run_path(self.write("conditions.py", script))
        for row in read_table("paper-conditions.tsv")[:21]:
            polynomial = Poly(names["conditions"][row["tree"]], *names["unknowns"])
            found = {frozenset(f"{x}^{n}" if n > 1 else str(x)
                               for x, n in zip(names["unknowns"], powers) if n):
                     Fraction(c.p, c.q) for powers, c in polynomial.terms()}
            self.assertEqual(found, parse(row["condition"]))

    def test_awkward_names(self):
        path = self.write("t.epirk", "unknown lambda, Add, E, c, c1, x_y\n"
                                     "ynew = y + (lambda + Add + E + c + c1 + x_y)*phi1*hf\n")
        words = "conditions", path, "--family", "W", "--order", 1, "--format"
        names = runpy.run_path(self.write("c.py", self.epirkgen(*words, "sympy").stdout))
        self.assertEqual(names["conditions"]["f"], sum(names["unknowns"]) - 1)
        self.assertEqual(len(set(names["unknowns"])), 6)
        self.assertIn("unknowns = {lambda, $Add$, $E$, c, c1, x$y};",
                      self.epirkgen(*words, "mathematica").stdout)

    def test_mathematica_output_holds_the_same_polynomials(self):
        text = self.epirkgen("conditions", "--family", "K", "--stages", 3, "--order", 4,
                             "--format", "mathematica").stdout
        self.assertNotIn("_", text)
        found = re.findall(r"\(\* (\S+) \*\) (.*?) == 0", text, re.S)
        self.assertEqual(len(found), 9)
        for (tree, expression), row in zip(found, read_table("paper-conditions.tsv")[21:]):
            plain = " ".join(expression.replace(",", "_").replace("[", "").replace("]", "").split())
            self.assertEqual((tree, parse(plain)), (row["tree"], parse(row["condition"])))

    def test_latex_output(self):
        text = self.epirkgen("conditions", "--family", "W", "--stages", 4, "--order", 4,
                             "--format", "latex").stdout
        self.assertIn("$b_{1} p_{1,1} - 1$", text)
        self.assertEqual(text.count("\\item"), 21)
        if shutil.which("pdflatex"):
            self.execute("pdflatex", "-halt-on-error", self.write("c.tex", text))

    def test_refusals(self):
        root = self.write("root.epirk", "family = W\nynew = y + sqrt(2)*?*phi1*hf\n")
        quotient = self.write("quotient.epirk", "family = W\nynew = y + 1/?*phi1*hf\n")
        power = self.write("power.epirk", "family = W\nunknown a1, a2, a3, a4\n"
                                          "ynew = y + (a1 + a2 + a3 + a4 + 1)^5000*phi1*hf\n")
        for saying, *words in (
                ("square root", root, "--order", 2),
                ("divides by an unknown", quotient, "--order", 2),
                ("too large", power, "--order", 2),
                ("too large", "--family", "W", "--stages", 9, "--order", 8),
                ("too large", "--family", "W", "--stages", 16, "--order", 10),
                ("--order", root),
                ("not both", root, "--stages", 2, "--order", 2),
                ("--family", "--stages", 2, "--order", 2),
                ("--krylov", "--family", "W", "--stages", 2, "--order", 2, "--krylov", 2),
                ("a9_9", "--family", "W", "--stages", 2, "--order", 2, "--set", "a9_9=1")):
            self.assertEqual(self.refused("conditions", *words, saying=saying).stdout, "")
