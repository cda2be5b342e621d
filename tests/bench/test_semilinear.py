"""The semilinear benchmark's rival, equations and interpolation."""

import importlib
import math
import sys
import unittest

from harness import SOURCE

sys.path[:0] = [str(SOURCE / "bench" / folder) for folder in ("semilinear", "common")]
curves = importlib.import_module("curves")


class Semilinear(unittest.TestCase):
    def test_the_rival_is_etdrk4_and_errs_as_an_independent_one_does(self):
        # That one needs these evaluations for an error of 1e-6.
        for name, evaluations in ("allen-cahn", 2289), ("schrodinger", 2305):
            with self.subTest(name), curves.equation(name) as problem:
                rival, emitted = (problem.run(f"{method} {evaluations // 4} 0")
                                  for method in ("by-hand", "etdrk4"))
                self.assertAlmostEqual(rival.error / 1e-6, 1, delta=0.1)
                self.assertAlmostEqual(emitted.error / rival.error, 1, delta=1e-4)
                self.assertEqual(emitted.evaluations, rival.evaluations)

    def test_the_adams_methods_have_their_orders(self):
        with curves.equation("schrodinger") as problem:
            for order, steps in (5, 800), (7, 400):
                coarse, fine = (problem.run(f"adams{order} {steps * n} 0").error for n in (1, 2))
                self.assertAlmostEqual(math.log2(coarse / fine), order, delta=0.8)

    def test_the_references_are_far_better_than_the_least_error(self):
        for name in "burgers", "cahn-hilliard", "benjamin-ono", "kawahara":
            with self.subTest(name), curves.equation(name) as problem:
                self.assertLess(problem.run("epirkw54 0 1e-13").error, 1e-10)

    def test_the_nonlocal_problem_shows_the_stiff_orders(self):
        with curves.equation("nonlocal") as problem:
            for method, order in ("etdrk4", 2), ("krogstad", 3), ("hochost4", 4), ("exprk5s8", 5):
                coarse, fine = (problem.run(f"{method} {steps} 0").error for steps in (32, 64))
                self.assertAlmostEqual(math.log2(coarse / fine), order, delta=0.3)

    def test_a_lucky_run_counts_only_for_the_rival(self):
        runs = [curves.Run("", error, seconds, 0, 0, 0)
                for error, seconds in [(1e-3, 1), (1e-7, 4), (1e-5, 9), (1e-7, 16)]]
        self.assertAlmostEqual(curves.work_at(runs, 1e-6, "seconds"), 12)
        self.assertAlmostEqual(curves.work_at(runs, 1e-6, "seconds", lasting=False), 4 ** 0.75)
        self.assertEqual(curves.work_at(runs, 1e-8, "seconds"), math.inf)
