"""The stiff conditions as conditions prints them."""

import re
from fractions import Fraction

from harness import CliTest
from polynomials import Powers, evaluate


def shape(family, stages, order):
    return "conditions", "--family", family, "--stages", stages, "--stiff", order


def stiff_part(report):
    return [condition for condition in report["conditions"] if "functions" in condition]


class Conditions(CliTest):
    def test_published_totals(self):
        for family, totals in ("W", {2: 1, 3: 3, 4: 7, 5: 16, 6: 36}), \
                              ("classical", {3: 1, 4: 2, 5: 4, 6: 7}):
            for order, total in totals.items():
                equations = self.json(*shape(family, 16, order),
                                      "--operators")["operator_equations"]
                self.assertEqual(len(equations), total)

    def test_hochbruck_and_ostermanns_conditions(self):
        report = self.json(*shape("W", 5, 4), "--strong")
        self.assertEqual([entry["equation"] for entry in report["operator_equations"]], [
            "sum_i b_i(hA) c_i = phi2(hA)",
            "sum_i b_i(hA) c_i^2 = 2 phi3(hA)",
            "sum_i b_i(hA) J1(psi_{2,i}) = 0",
            "sum_i b_i(hA) c_i^3 = 6 phi4(hA)",
            "sum_i b_i(hA) c_i J1(psi_{2,i}) = 0",
            "sum_i b_i(hA) J1(psi_{3,i}) = 0",
            "sum_i b_i(hA) J1(sum_j a_{ij} J2(psi_{2,j})) = 0"])
        self.assertEqual({c["tree"] for c in stiff_part(report)},
                         {entry["tree"] for entry in report["operator_equations"]})
        weak = self.json(*shape("W", 5, 4), "--operators")["operator_equations"]
        self.assertEqual(weak[3]["equation"], "sum_i b_i(0) c_i^3 = 1/4")

    def test_polynomials_by_hand(self):
        self.write("t.epirk", "unknown c, v, w\nY1 = y + c*phi1(c)*hf\n"
                              "ynew = y + phi1*hf + (v*phi1 + w*phi2)*hr1\n")
        report = self.json("conditions", "t.epirk", "--family", "W", "--stiff", 2, "--strong")
        self.assertEqual({c["functions"]: c["expression"] for c in stiff_part(report)},
                         {"phi1(z1)": "c*v", "phi2(z1)": "c*w - 1"})

    def test_a_template_brings_its_claims(self):
        rows = ("family = W\nunknown c, v, w\nY1 = y + c*phi1(c)*hf\n"
                "ynew = y + phi1*hf + w*phi2*hr1\nyhat = y + phi1*hf + v*phi1*hr1\n")
        for claim, solution, expected in (
                ("stiff_order", "main", {"1": "c*w/2 - 1/2"}),
                ("strong_stiff_order", "main", {"phi2(z1)": "c*w - 1"}),
                ("stiff_order", "embedded", {}),
                ("embedded_stiff_order", "embedded", {"1": "c*v - 1/2"})):
            report = self.json("conditions", "-", "--solution", solution,
                               input=f"order = 2\n{claim} = 2\n{rows}")
            self.assertEqual({c["functions"]: c["expression"] for c in stiff_part(report)},
                             expected)

    def test_polynomials_vanish_at_a_published_method_only(self):
        text = self.epirkgen("show", "hochost4").stdout
        self.write("t.epirk",
                   "unknown u\n" + text.replace("(4*phi2 - 8*phi3)", "(4*phi2 - u*phi3)"))
        conditions = stiff_part(self.json("conditions", "t.epirk", "--stiff", 4))
        for u, vanish in (8, True), (9, False):
            values = [evaluate(c["expression"], Powers(u=Fraction(u))) for c in conditions]
            self.assertEqual(not any(values), vanish)

    def test_a_tableau_has_every_tree(self):
        report = self.json("conditions", "epirkw3b", "--stiff", 4, "--operators")
        self.assertEqual(len(report["operator_equations"]), 1 + 2 + 4 + 8)
        self.assertEqual(report["operator_equations"][4]["equation"],
                         "sum_i b_i(hA) p_{1,i}^2 = 2 d_{2}(hA)")

    def test_every_format_has_both_forms(self):
        words = shape("W", 3, 3)
        count = len(self.json(*words)["conditions"])
        for form, end in ("text", " = 0\n"), ("latex", "${} = 0$"), ("mathematica", " == 0"), \
                         ("sympy", '": Add('):
            text = self.epirkgen(*words, "--format", form).stdout
            polynomials, equations = text.split("are the functions of")
            self.assertEqual(polynomials.count(end), count, form)
            self.assertEqual(len(re.findall(r"sum_i b_i", equations)), 3, form)
        script = self.epirkgen(*words, "--format", "sympy").stdout
        compile(script, "conditions", "exec")
        self.assertEqual(len(set(re.findall(r'^    (".*"):', script, re.MULTILINE))), count)

    def test_refusals(self):
        self.refused(*shape("W", 40, 7), saying="too large")
        self.refused(*shape("W", 4, 4), "--order", 3, saying="cannot be above the order")
        self.refused("conditions", "epirkw3b", "--strong", saying="--strong goes with --stiff")
        self.refused("conditions", "epirkw3b", "--operators", saying="goes with --stiff")
