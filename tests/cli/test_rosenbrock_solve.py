"""Deriving Rosenbrock and explicit methods."""

import math
from fractions import Fraction

from harness import SOURCE, CliTest

ROSENBROCK = ["--kind", "rosenbrock"]


class Solve(CliTest):
    def solve(self, *words):
        """The verdict on the method found."""
        self.epirkgen("solve", *words, "-o", "m.epirk")
        return self.json("verify", "m.epirk")

    def gamma(self):
        found = self.json("show", "m.epirk")
        values = {constant["name"]: constant["value"] for constant in found["constants"]}
        return float(Fraction(values.get("gamma", found["Gamma"][0][0])))

    def test_pairs_are_l_stable_with_a_sound_estimate(self):
        for family, stages, order in ("W", 7, 4), ("K", 8, 5), ("W", 10, 5):
            with self.subTest(family, order=order):
                verdict = self.solve(*ROSENBROCK, "--family", family, "--stages", stages,
                                     "--order", order, "--embedded", order - 1, "--seed", stages,
                                     "--starts", 48)
                for name, expected in ("main", order), ("embedded", order - 1):
                    exact = verdict[name]["classical"]
                    self.assertEqual((verdict[name][family]["order"], exact["order"]),
                                     (expected, expected))
                    self.assertTrue(exact["l_stable"] and exact["stiffly_accurate"])
                self.assertFalse([w for w in verdict["warnings"] if "estimate" in w])

    def test_l_stability_fixes_gamma(self):
        """With as many stages as the order, 1 / gamma is a root of a Laguerre polynomial."""
        roots = [1, 1 - math.sqrt(0.5), 0.43586652150846, 0.57281606248213]
        for stages, gamma in enumerate(roots, 1):
            with self.subTest(stages):
                self.solve(*ROSENBROCK, "--family", "classical", "--stages", stages, "--order",
                           stages)
                self.assertAlmostEqual(self.gamma(), gamma, 12)

    def test_stiff_and_exact_goals(self):
        verdict = self.solve(*ROSENBROCK, "--family", "classical", "--stages", 6, "--stiff", 4)
        self.assertEqual(verdict["main"]["classical"]["stiff_order"], 4)
        verdict = self.solve(*ROSENBROCK, "--family", "W", "--stages", 4, "--order", 3, "--exact",
                             "--set", "gamma=1/2")
        self.assertTrue(verdict["main"]["W"]["exact"] and verdict["main"]["classical"]["l_stable"])

    def test_minimising_and_bounds(self):
        words = [*ROSENBROCK, "--family", "classical", "--stages", 4, "--order", 3, "--starts", 32,
                 "--bound", "gamma=0.4:0.45"]
        plain = self.solve(*words)["main"]["classical"]["error_norm"]
        self.assertLess(self.solve(*words, "--minimize")["main"]["classical"]["error_norm"], plain)
        self.assertTrue(0.4 <= self.gamma() <= 0.45)

    def test_a_transformed_template_fills_in_its_sums(self):
        path = self.write("t.epirk", "family = classical\norder = 3\nstability = L\ngamma = 1/2\n"
                          "a = [0; 2, 0; 2, 0, 1]\nC = [4; ?, ?; 1, -1, ?]\nm = [2, 0, 1, 1]\n"
                          "d = [?, ?, 0, 0]\n")
        self.solve(path, "--exact")
        found = self.json("show", "m.epirk")
        self.assertEqual((found["C"][2][2], found["d"][1]), ("-8/3", "3/2"))

    def test_polishing_keeps_the_sums(self):
        verdict = self.solve(SOURCE / "tests/data/rosenbrock/rodas4.epirk", "--digits", 40)
        self.assertGreaterEqual(verdict["main"]["classical"]["digits"], 40)
        self.epirkgen("verify", "m.epirk", "--tol", "1e-38")

    def test_the_classical_method_of_order_4(self):
        self.solve("--kind", "explicit", "--stages", 4, "--order", 4, "--exact",
                   "--set", "a2_1=1/2", "--set", "a3_1=0", "--set", "a3_2=1/2")
        self.assertEqual(self.json("show", "m.epirk")["b"], ["1/6", "1/3", "1/3", "1/6"])
        self.epirkgen("solve", "--kind", "explicit", "--stages", 5, "--order", 5, "--starts", 32,
                      "-o", "none.epirk", status=1)

    def test_the_conditions_of_order_2(self):
        text = self.epirkgen("conditions", *ROSENBROCK, "--family", "W", "--stages", 2, "--order",
                             2).stdout
        self.assertEqual(text.splitlines()[1:], ["f[f]: alpha2_1*b2 - 1/2 = 0",
                                                 "A[f]: gamma*b1 + gamma*b2 + Gamma2_1*b2 = 0"])

    def test_options_of_another_kind_are_refused(self):
        words = ["solve", "--family", "W", "--stages", 3, "--order", 2, "-o", "m.epirk"]
        self.refused(*words, *ROSENBROCK, "--horizontal", saying="for exponential methods only")
        self.refused(*words, "--stability", "L", saying="for Rosenbrock methods only")
        self.refused(*words, "--kind", "explicit", "--stiff", 2, saying="no stiff order")
