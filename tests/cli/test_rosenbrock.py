"""Reading and verifying Rosenbrock and explicit methods."""

import csv
import re

from harness import SOURCE, CliTest, other_warnings

DATA = SOURCE / "tests/data/rosenbrock"

# Rodas3, after Sandu, Verwer, Blom, Spee, Carmichael and Potra (1997).
WEIGHTS = "m = [2, 0, 1, 1]\ne = [0, 0, 0, 1]\n"
DIRECT_WEIGHTS = "b = [5/6, -1/6, -1/6, 1/2]\nbhat = [3/4, -1/4, 1/2, 0]\n"
ALPHA = "alpha = [0; 1, 0; 3/4, -1/4, 1/2]\n"
RODAS3 = {
    "triangles": "gamma = 1/2\na = [0; 2, 0; 2, 0, 1]\nC = [4; 1, -1; 1, -1, -8/3]\n" + WEIGHTS,
    "squares": "gamma = 1/2\nA = [0 0 0 0; 0 0 0 0; 2 0 0 0; 2 0 1 0]\n"
               "C = [0 0 0 0; 4 0 0 0; 1 -1 0 0; 1 -1 -8/3 0]\n" + WEIGHTS,
    "no last column": "gamma = 1/2\nA = [0 0 0; 0 0 0; 2 0 0; 2 0 1]\n"
                      "C = [0 0 0; 4 0 0; 1 -1 0; 1 -1 -8/3]\nc = [0, 0, 1, 1]\n" + WEIGHTS,
    "packed": "gamma = 1/2\na = [0, 2, 0, 2, 0, 1]\nC = [4, 1, -1, 1, -1, -8/3]\n" + WEIGHTS,
    "Fortran names": "GAMMA=0.5D0\nA31=2.D0\nA41=A31\nA43=1\nC21=4\nC31=1\nC32=-1\nC41=1\nC42=-1\n"
                     "C43=-8/3\nC3=1\nC4=1\nD2=1.5\nM1=2\nM3=1\nM4=1\nE4=1\n",
    "indices": "gamma = 1/2\nA = zeros(4,4);\nA[3, 1] = 2\nA[4, 1] = A[3, 1]\nA[4, 3] = 1\n"
               "C(2,1) = 4; C(3,1) = 1; C(3,2) = -1; C(4,1) = 1; C(4,2) = -1; C(4,3) = -8/3\n"
               "m = [2, 0, 1, 1]\nmhat = m - [0, 0, 0, 1]\n",
    "KPP in Fortran": "ros_A(2) = 2.0_dp\nros_A(4) = ros_A(2)\nros_A(6) = 1.0_dp\n"
                      "ros_C = [4, 1, -1, 1, -1, -8/3]\nros_M = [2, 0, 1, 1]\nros_E(4) = 1.0_dp\n"
                      "ros_Alpha = [0, 0, 1, 1]\nros_Gamma = [0.5, 1.5, 0, 0]\n",
    "KPP in C": "ros_A[0] = 0;\nros_A[1] = 2;\nros_A[3] = 2;\nros_A[5] = 1;\nros_C[0] = 4;\n"
                "ros_C[1] = 1; ros_C[2] = -1; ros_C[3] = 1; ros_C[4] = -1; ros_C[5] = -8.0/3.0;\n"
                "ros_M[0] = 2; ros_M[2] = 1; ros_M[3] = 1; ros_E[3] = 1; ros_Gamma[0] = 0.5;\n",
    "packed, with b for m": "gamma = 1/2\na = [0, 2, 0, 2, 0, 1]\nC = [4, 1, -1, 1, -1, -8/3]\n"
                            + WEIGHTS.replace("m", "b"),
    "packed Gamma": "gam = 1/2\nc = [0, 0, 1, 1]\na = [0, 1, 0, 3/4, -1/4, 1/2]\n"
                    "Gamma = [1, -1/4, -1/4, 1/12, 1/12, -2/3]\n" + DIRECT_WEIGHTS,
    "g for Gamma": "gam = 1/2\n" + ALPHA + "g21 = 2*gam\ng31 = g32 = -1/4\ng41 = g42 = 1/12\n"
                   "g43 = -2/3\n" + DIRECT_WEIGHTS.replace("bhat", "bembed"),
    "direct": ALPHA + "Gamma = [1/2; 1, 1/2; -1/4, -1/4, 1/2; 1/12, 1/12, -2/3, 1/2]\n"
              + DIRECT_WEIGHTS,
    "strictly lower": "gamma = 1/2\n" + ALPHA + "Gamma = [1; -1/4, -1/4; 1/12, 1/12, -2/3]\n"
                      + DIRECT_WEIGHTS,
    "zero diagonal": "gamma = 1/2\n" + ALPHA + "Gamma = [[0,0,0,0], [1,0,0,0], [-1/4,-1/4,0,0], "
                     "[1/12,1/12,-2/3,0]]\n" + DIRECT_WEIGHTS,
    "Greek entries": "γ = 1/2\nα_{31} = 1\nα_{41} = 3/4\nα_{42} = -1/4\nα_{43} = 1/2\nγ_{21} = 1\n"
                     "γ_{31} = γ_{32} = -1/4\nγ_{41} = γ_{42} = 1/12\nγ_{43} = -2/3\n"
                     + DIRECT_WEIGHTS,
}
RK4 = {
    "matrices": "a = [1/2; 0, 1/2; 0, 0, 1]\nb = [1/6, 1/3, 1/3, 1/6]\n",
    "SciPy": "C = [0, 1/2, 1/2, 1]\nA = [[0,0,0], [1/2,0,0], [0,1/2,0], [0,0,1]]\n"
             "B = [1/6, 1/3, 1/3, 1/6]\n",
    "names": "a21 = a32 = c2 = c3 = 1/2\na43 = c4 = 1\nb1 = b4 = 1/6\nb2 = b3 = 1/3\n",
    "mixed": "a21 = 1/2\na(3,2) = 1/2\na43 = 1\nb[0] = b[3] = 1/6\nb[1] = b[2] = 1/3\n"
             "c1 = c2 = 1/2\nc3 = 1\n",
    "LaTeX": r"\begin{array}{c|cccc} 0 \\ 1/2 & 1/2 \\ 1/2 & 0 & 1/2 \\ 1 & 0 & 0 & 1 \\ \hline"
             r" & 1/6 & 1/3 & 1/3 & 1/6 \end{array}",
    "slopes": "k1 = f(t, y)\nk2 = f(t + h/2, y + h/2*k1)\nk3 = f(t + h/2, y + h/2*k2)\n"
              "k4 = f(t + h, y + h*k3)\nynew = y + h*(k1 + 2*k2 + 2*k3 + k4)/6\n",
    "increments": "k1 = h*f(y)\nk2 = h*f(y + k1/2)\nk3 = h*f(y + k2/2)\nk4 = h*f(y + k3)\n"
                  "ynew = y + k1/6 + k2/3 + k3/3 + k4/6\n",
    "stages": "Y1 = y\nY2 = y + h/2*f(Y1)\nY3 = y + h/2*f(Y2)\nY4 = y + h*f(Y3)\n"
              "ynew = y + h/6*(f(Y1) + 2*f(Y2) + 2*f(Y3) + f(Y4))\n",
}


def figures(verdict):
    """Those that do not depend on how the method was typed."""
    return [(family["order"], round(family["error_norm"], 9), family.get("stiff_order"))
            for solution in (verdict["main"], verdict["embedded"]) if solution
            for family in solution.values()]


class Reading(CliTest):
    def verdict(self, text, *words, **options):
        return self.json("verify", "-", *words, input=text, **options)

    def test_every_layout_gives_the_same_method(self):
        for layouts, kind, order in (RODAS3, "rosenbrock", 3), (RK4, "explicit", 4):
            expected = figures(self.verdict(next(iter(layouts.values()))))
            self.assertEqual(expected[0][0], order)
            for name, text in layouts.items():
                with self.subTest(name):
                    verdict = self.verdict(text)
                    self.assertEqual((verdict["kind"], other_warnings(verdict)), (kind, []))
                    self.assertEqual(figures(verdict), expected)

    def test_what_is_shown_reads_back(self):
        texts = [RODAS3["Fortran names"], RODAS3["KPP in C"], RK4["slopes"],
                 "stability = L\n" + RODAS3["Greek entries"], (DATA / "rok4a.epirk").read_text()]
        for text in texts:
            plain = self.epirkgen("show", "-", input=text).stdout
            for form in "text", "json", "matlab", "latex":
                with self.subTest(text=text[:20], form=form):
                    shown = self.epirkgen("show", "-", "--format", form, input=text).stdout
                    self.assertEqual(figures(self.verdict(shown)), figures(self.verdict(plain)))
                    again = self.json("show", "-", input=shown)["stability"]
                    self.assertEqual(again, "L" if "stability" in text else None)

    def test_the_forms_convert_exactly(self):
        direct = self.json("show", "-", "--form", "direct", input=RODAS3["triangles"])
        self.assertEqual(direct["Gamma"][3], ["1/12", "1/12", "-2/3", "1/2"])
        self.assertEqual(direct["bhat"], ["3/4", "-1/4", "1/2", "0"])
        stored = self.json("show", "-", "--form", "transformed", input=RODAS3["direct"])
        self.assertEqual((stored["C"][2], stored["m"], stored["d"][1]),
                         (["1", "-1", "-8/3"], ["2", "0", "1", "1"], "3/2"))

    def test_rounded_tables_keep_their_claims_in_both_forms(self):
        for path in DATA.glob("*.epirk"):
            for form in "direct", "transformed":
                with self.subTest(path.name, form=form):
                    self.verdict(self.epirkgen("show", path, "--form", form).stdout)

    def test_missing_weights_come_with_the_lines_to_add(self):
        text = re.sub(r"^[me] = .*\n", "", (DATA / "rodas4.epirk").read_text(), flags=re.M)
        message = self.refused("verify", "-", input=text, saying="the weights m are missing").stderr
        mended = self.verdict(text + "\n".join(re.findall("`(.*?)`", message)))
        self.assertEqual(figures(mended), figures(self.json("verify", DATA / "rodas4.epirk")))

    def test_refusals_name_the_cause(self):
        table = RODAS3["triangles"]
        for text, saying in [
            (table.replace("gamma = 1/2\n", ""), "the diagonal of Gamma is missing"),
            (table.replace("gamma = 1/2", "gamma = 0"), "gamma cannot be 0"),
            (table.replace("C = [4; 1, -1; 1, -1, -8/3]\n", ""), "the matrix C is missing"),
            (table.replace("; 1, -1, -8/3", ""), "C has 2 rows"),
            (table.replace("2, 0, 1]\nC", "2, 0]\nC"), "stage 4 needs 3"),
            (table + ALPHA, "alpha does not go with a"),
            (table + "d = [1, 2]", "d has 2 entries, but there are 4 stages"),
            (table + "stability = B", "must be A or L"),
            (RODAS3["indices"] + "C(2,1) = 3", "C2_1 is set twice"),
            (RK4["names"] + "c0 = 0", "the other entries count from 1"),
            (RK4["names"].replace("a43 = ", ""), "as in `A41 = A31`"),
            (RK4["slopes"].replace("ynew", "y"), "call the result ynew"),
            (RK4["names"] + "btilde1 = 1", "call them bhat"),
            ("a = [1]\nb = [1/2, 1/2; 1, 0]", "embedded weights are bhat"),
            ("a = ?\nb = [0, 1]", "write a = [?]"),
            ("a = [1/4, 0; 1/2, 1/4]\nb = [1/2, 1/2]", "implicit method"),
            ("a = [0, 1; 0, 0]\nb = [1/2, 1/2]", "transposed"),
            (RK4["matrices"] + "btilde = [0, 1, 0, 0]", "call them bhat"),
            ("a = [1/2]\nb = [0, 1]\nbhat = [a[1], 1/2]", "count from 0 or from 1"),
        ]:
            with self.subTest(saying):
                self.refused("verify", "-", input=text, saying=saying)


class Verdicts(CliTest):
    def test_the_published_tables(self):
        with open(DATA / "expected.tsv") as table:
            rows = list(csv.DictReader(table, delimiter="\t"))
        self.assertEqual(len(rows), 19)
        for row in rows:
            with self.subTest(row["method"], solution=row["solution"]):
                own = self.json("verify", DATA / (row["method"] + ".epirk"))[row["solution"]]
                exact = own["classical"]
                found = [own[family]["order"] for family in ("classical", "K", "W")]
                found += [own[family][key] for family in ("classical", "W")
                          for key in ("strong_stiff_order", "stiff_order")]
                self.assertEqual(found, [int(value) for value in list(row.values())[2:9]])
                self.assertAlmostEqual(exact["r_infinity"], float(row["R_infinity"]), 5)
                self.assertAlmostEqual(exact["angle"], float(row["angle"]), delta=0.01)
                self.assertEqual(exact["stiffly_accurate"], row["method"].startswith("rodas")
                                 or (row["method"], row["solution"]) == ("ros34pw2", "main"))

    def test_the_misprints_are_located(self):
        def edits(name):
            verdict = self.json("verify", DATA / "misprinted" / f"{name}.epirk", status=1)
            first = verdict["repairs"][:1] or verdict["joint_repairs"][0]
            return {edit["entry"]: float(edit["to"]) for edit in first}

        self.assertEqual(edits("kr4"), {"a3_1": 4.52470820736, "a4_1": 4.52470820736,
                                        "C3_2": 0.159750684673, "m4": 1.282612945268})
        self.assertEqual(edits("rok4p"), {f"Gamma{i}_{i}": 0.572816 for i in range(1, 6)})
        self.assertEqual(edits("rosenbrock4"), {"d4": -0.03620000000000023})

    def test_a_slip_in_any_layout_is_found(self):
        for name, text in [*RODAS3.items(), *RK4.items()]:
            right, wrong = next(pair for pair in [("-8/3", "-8/5"), ("-2/3", "-2/5"),
                                                  ("-8.0", "-9.0"), ("2*", "3*"), ("/3", "/5")]
                                if pair[0] in text)
            with self.subTest(name):
                verdict = self.json("verify", "-", "--order", 3 + (name in RK4), status=1,
                                    input=text.replace(right, wrong, 1))
                self.assertIn(verdict["repairs"][0]["to"].strip("-"), [right.strip("-*/"), "1/3"])

    def test_stability_of_the_theta_method(self):
        """R(z) = (1 + (1 - gamma) z) / (1 - gamma z)."""
        for gamma, limit, angle in [(1, 0, 90), (0.75, -1 / 3, 90), (0.5, -1, 90), (0.25, -3, 0),
                                    (-1, 2, 0)]:
            text = f"gamma = {gamma}\nb = [1]"
            own = self.json("verify", "-", input=text)["main"]["classical"]
            self.assertAlmostEqual(own["r_infinity"], limit)
            self.assertEqual(own["angle"], angle)
            self.epirkgen("verify", "-", "--stability", "A", input=text, status=int(angle < 90))
            self.epirkgen("verify", "-", input=text + "\nstability = L", status=int(limit != 0))

    def test_a_narrow_miss_of_a_stability_fails_the_claim(self):
        result = self.epirkgen("verify", DATA / "w6s4os.epirk", "--stability", "L", status=1)
        self.assertIn("stable only up to an angle of 89.8", result.stdout)

    def test_unequal_diagonal_entries(self):
        """The trapezoidal rule, as an explicit slope and an implicit one."""
        text = "alpha = [1]\nGamma = [0; -1, 1]\nb = [1/2, 1/2]"
        own = self.json("verify", "-", input=text)["main"]
        self.assertEqual((own["W"]["order"], own["classical"]["r_infinity"]), (2, None))
        text = "alpha = [1]\nGamma = [0; -1/2, 1/2]\nb = [1/2, 1/2]"
        self.assertEqual(self.json("verify", "-", input=text)["main"]["W"]["order"], 2)
        self.refused("show", "-", "--form", "transformed", input=text, saying="whole diagonal")

    def test_an_estimate_that_vanishes_on_linear_problems(self):
        def warns(*words, **options):
            verdict = self.json("verify", *words, **options)
            return any("on linear problems" in warning for warning in verdict["warnings"])

        self.assertEqual([path.stem for path in DATA.glob("*.epirk") if warns(path)], ["ros3p"])
        pair = ("Y1 = y + phi1({0})*hf\nynew = y + phi1({0})*hf + 2*phi3*hr1\n"
                "yhat = y + phi1({0})*hf")
        self.assertTrue(warns("-", input=pair.format("1/2")))
        self.assertFalse(warns("-", input=pair.format("1")))  # which is exact there

    def test_the_order_with_zero_for_a(self):
        for method, order in ("epirkw3a", 3), ("rodas4", 1), (DATA / "w6s4os.epirk", 4):
            self.assertEqual(self.json("verify", method)["main"]["W"]["order_at_zero"], order)
