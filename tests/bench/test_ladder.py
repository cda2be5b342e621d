"""The search for the time to reach an error, on made-up integrators with known answers."""

import importlib
import math
import sys
import unittest

from harness import SOURCE

sys.path[:0] = [str(SOURCE / "bench" / folder) for folder in ("steppers", "common")]
ladder = importlib.import_module("ladder")


class Made(ladder.Ladder):
    def __init__(self, error, seconds):
        super().__init__(None, None, None, 100)
        self.error_at, self.seconds_at = error, seconds

    def measure(self, tolerance):
        if self.seconds_at(tolerance) > self.cap:
            return ladder.Run(tolerance, "capped")
        return ladder.Run(tolerance, "ok", self.error_at(tolerance), self.seconds_at(tolerance))


class TimeToReach(unittest.TestCase):
    def test_the_meaning_of_the_tolerance_does_not_matter(self):
        for slack in (1e-3, 0.07, 1, 40, 2e3):
            made = Made(lambda tol: slack * tol, lambda tol: (slack * tol) ** -0.25)
            self.assertAlmostEqual(made.climb(1e-7).seconds, 1e-7 ** -0.25, msg=slack)

    def test_a_tighter_run_counts_if_it_is_faster(self):
        made = Made(lambda tol: 0.9 * tol, lambda tol: 1 + abs(math.log10(tol) + 8))
        self.assertAlmostEqual(made.climb(1e-6, thorough=True).seconds, 1)

    def test_one_slow_timing_does_not_hide_the_fastest_run(self):
        times = {10: [2, 9], 11: [3], 12: [4]}
        made = Made(lambda tol: 1e-7, lambda tol: 1)
        made.measure = lambda tol: ladder.Run(
            tol, "ok", 1e-7, (times[round(-2 * math.log10(tol))] or [9]).pop())
        for rung in times:
            made.at(rung)
        made.retime(1e-6)
        self.assertEqual(made.seconds(1e-6), 2)

    def test_errors_out_of_reach(self):
        for made in (Made(lambda tol: tol + 1e-5, lambda tol: 1),
                     Made(lambda tol: tol, lambda tol: 1 / tol)):
            self.assertIsNone(made.climb(1e-6))
            self.assertEqual(made.seconds(1e-6), math.inf)
