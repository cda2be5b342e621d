"""Stiff trees, and the stiff orders, claims and norm of verify."""

import cmath
import math
import re
import xml.etree.ElementTree as ElementTree

from harness import CliTest
from polynomials import DATA, read_table

COUNTS = {"W": [1, 2, 4, 8, 19, 46, 122, 326, 905], "classical": [1, 1, 2, 3, 6, 11, 24, 49, 109]}


def source(name):
    path = DATA / "published" / f"{name}.epirk"
    return path if path.exists() else name


class Trees(CliTest):
    def test_lists_and_counts(self):
        for family, counts in *COUNTS.items(), ("K", COUNTS["classical"]):
            words = "trees", "--stiff", "--family", family, "--order"
            counted = [entry["count"] for entry in self.json(*words, 11, "--count")]
            self.assertEqual(counted[:9], counts)
            trees = self.json(*words, 11)
            self.assertEqual(len({tree["tree"] for tree in trees}), len(trees))
            self.assertEqual([sum(tree["order"] == p for tree in trees) for p in range(1, 12)],
                             counted)

    def test_names_and_symmetries(self):
        trees = self.json("trees", "--stiff", "--family", "W", "--order", 7)
        self.assertEqual([tree["tree"] for tree in trees[:7]],
                         ["u1", "u2", "N[u1]", "u3", "N[u1,u1]", "N[u2]", "N[N[u1]]"])
        symmetry = {tree["tree"]: tree["symmetry"] for tree in trees}
        self.assertEqual([symmetry["N[u1,u1,u2,u2]"], symmetry["N[N[u1,u1],N[u1,u1]]"]], [4, 8])

    def test_drawings(self):
        words = "trees", "--stiff", "--family", "W", "--order", 4
        names = [tree["tree"] for tree in self.json(*words)]
        sheet = ElementTree.fromstring(self.epirkgen(*words, "--format", "svg").stdout)
        kinds = [circle.get("class") for circle in sheet.iterfind(".//{*}circle")]
        self.assertEqual((kinds.count("meagre"), kinds.count("fat")),
                         ("".join(names).count("N"), "".join(names).count("u")))
        latex = self.epirkgen(*words, "--format", "latex").stdout
        self.assertEqual(re.findall(r"tikzpicture\}\}\{(.*?)\}", latex), names)
        self.refused(*words, "--recolour", "K", saying="one colour")


class Verify(CliTest):
    def text(self, name):
        return self.epirkgen("show", source(name)).stdout

    def orders(self, text, *options):
        w = self.json("verify", "-", *options, input=text, status=None)["main"]["W"]
        return w["stiff_order"], w["strong_stiff_order"], w["stiff_exact"]

    def test_published_orders(self):
        rows = read_table("stiff.tsv")
        verdicts = {name: self.json("verify", source(name)) for name in {r["method"] for r in rows}}
        self.assertEqual(len(rows), 39)
        for row in rows:
            with self.subTest(row["method"], solution=row["solution"]):
                solution = verdicts[row["method"]][row["solution"]]
                self.assertEqual(
                    [solution[family][key] for family in ("classical", "W")
                     for key in ("strong_stiff_order", "stiff_order")],
                    [int(row[key]) for key in ("J_strong", "J_weak", "W_strong", "W_weak")])

    def test_failing_trees(self):
        # Hochbruck and Ostermann: ETDRK4 fails their third-order condition sum b_i J psi_2,i = 0.
        w = self.json("verify", source("etdrk4"))["main"]["W"]
        self.assertEqual([tree["tree"] for tree in w["stiff_failing"]], ["N[N[u1]]"])
        self.assertRegex(self.epirkgen("verify", source("etdrk4"), "--trees").stdout,
                         r"any A, stiff order 3 fails on:\n +N\[N\[u1\]\] .* N' N' u'\n")

    def test_equal_g_in_any_spelling(self):
        text = self.text("hochost4")
        for half in "sqrt(2)/sqrt(8)", "(sqrt(3 + 2*sqrt(2)) - sqrt(2))/2", "0.5":
            self.assertEqual(self.orders(text.replace("phi2(1/2)", f"phi2({half})", 1)),
                             (4, 3, True))
        nearly = text.replace("phi2(1/2)", "phi2(1/2 + 1/10^30)", 1)
        self.assertEqual(self.orders(nearly), (4, 3, False))
        self.assertLess(self.orders(nearly, "--tol", 0)[0], 4)
        self.assertLess(self.orders(text.replace("phi2(1/2)", "phi2(1/2 + 1/10^9)", 1))[0], 4)

    def test_rounded_nodes(self):
        text = self.text("exprk5s8").replace("phi2(2/3)", "phi2(0.66666667)", 1)
        self.assertEqual(self.orders(text.replace("phi3(2/3)", "phi3(0.6666666666667)")),
                         (5, 4, False))

    def test_a_g_of_zero_is_a_constant(self):
        text = self.text("krogstad").replace("ynew = y", "ynew = y + (phi1(0) - 2*phi2(0))*hr1")
        self.assertEqual(self.orders(text), (3, 3, True))

    def test_claims(self):
        plain = re.sub(r".*stiff_order.*\n", "", self.text("hochost4"))
        for claim, status in (("stiff_order = 4", 0), ("stiff_order = 5", 1),
                              ("stiff_order = 9", 1), ("strong_stiff_order = 3", 0),
                              ("strong_stiff_order = 4", 1)):
            path = self.write("m.epirk", f"{claim}\n{plain}")
            self.assertIn("stiff order", self.epirkgen("verify", path, status=status).stdout
                          .splitlines()[-1 - status])
            self.epirkgen("emit", path, "-o", "out", status=status)
        self.assertIn("stiff order 4 with A = J (strong 3), 4 with any A (strong 3)",
                      (self.folder / "out" / "hochost4.h").read_text())
        pair = self.text("exprb53s3")
        self.epirkgen("verify", "-", input="stiff_order = 5; embedded_stiff_order = 3\n" + pair)
        self.epirkgen("verify", "-", input="embedded_stiff_order = 4\n" + pair, status=1)
        self.epirkgen("verify", "exprb53s3", "--stiff", 5, "--strong", status=1)

    def test_repairs_that_only_a_stiff_claim_needs(self):
        text = re.sub(r".*order.*\n", "", self.text("hochost4"))
        for right, wrong, mended in (("phi3(1/2)", "phi3(1/3)", "1/2"),
                                     ("1/4*phi2 ", "1/5*phi2 ", "1/4")):
            faulty = "stiff_order = 4\n" + text.replace(right, wrong, 1)
            repairs = self.json("verify", "-", input=faulty, status=1)["repairs"]
            self.assertEqual(repairs[0]["to"], mended)

    def test_warning(self):
        for name, warned in ("etdrk4", True), ("krogstad", False), ("epirk5p1", True):
            warnings = "".join(self.json("verify", source(name))["warnings"])
            self.assertEqual("--stiff" in warnings, warned, name)

    def test_norm_against_a_closed_form(self):
        # Exponential Euler has ynew(N[u1]) = -phi2(z), and f[f] = -1/2 and A[f] = 1/2.
        sizes = [quarters / 4 for quarters in (2, 3, 4, 6, 9, 13, 19, 28, 40, 56, 84, 120)]
        for axis, units in ("negative", [-1]), ("imaginary", [1j]), ("both", [-1, 1j]):
            squares = [abs((cmath.exp(z) - 1 - z) / z ** 2) ** 2
                       for z in (unit * size for unit in units for size in sizes)]
            w = self.json("verify", "-", "--axis", axis, input="ynew = y + phi1*hf")["main"]["W"]
            self.assertAlmostEqual(w["stiff_error_norm"],
                                   math.sqrt(0.5 + sum(squares) / len(squares)), 11)

    def test_norm_does_not_depend_on_the_spelling(self):
        text = self.text("krogstad")
        split = text.replace("1/2*phi1(1/2)*hf", "1/8*phi1(1/2)*hf + 3/8*phi1(1/2)*hf", 1)
        one, other = (self.json("verify", "-", input=t)["main"] for t in (text, split))
        for family in "W", "classical":
            self.assertAlmostEqual(one[family]["stiff_error_norm"],
                                   other[family]["stiff_error_norm"], 13)
