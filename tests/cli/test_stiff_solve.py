"""Finding methods of a given stiff order."""

import re
from fractions import Fraction

from harness import SOURCE, CliTest


def shape(family, stages, order):
    return "--family", family, "--stages", stages, "--stiff", order


class Solve(CliTest):
    def solve(self, *words):
        """The verdict on what was found."""
        self.report = self.json("solve", *words, "-o", "m.epirk")
        return self.json("verify", "m.epirk")

    def g_in_rows(self):
        rows = self.json("show", "m.epirk")["rows"]
        return [len({term["g"] for term in row["terms"]}) for row in rows]

    def test_derive_shows_the_order_on_both_kinds_of_problem(self):
        report = self.json("derive", *shape("W", 5, 4), "--order", 4, "-o", "out")
        self.assertGreaterEqual(report["digits"], 50)
        studies = report["converge"]["matrices"] + report["converge"]["stiff"]
        self.assertEqual([study["predicted_order"] for study in studies], [4] * 6)
        self.assertTrue(all(study["observed_order"] > 3.65 for study in studies))

    def test_known_cases_with_any_seed(self):
        for family, stages, order in ("W", 5, 4), ("W", 8, 5), ("classical", 3, 5), \
                                     ("classical", 6, 6), ("K", 3, 4):
            for seed in 2, 3:
                with self.subTest(family=family, order=order, seed=seed):
                    main = self.solve(*shape(family, stages, order), "--seed", seed)["main"]
                    self.assertEqual(main[family]["order"], order)
                    self.assertEqual(main[family.replace("K", "classical")]["stiff_order"], order)
                    self.assertLessEqual(sum(count > 1 for count in self.g_in_rows()), 1)

    def test_a_spare_stage_saves_the_second_g(self):
        self.solve(*shape("W", 6, 4))
        self.assertEqual(set(self.g_in_rows()), {1})

    def test_the_bound_on_stages_is_sharp(self):
        cases = [("W", 3, 3), ("W", 4, 3, "--strong"), ("W", 5, 4), ("W", 7, 4, "--strong"),
                 ("classical", 2, 4), ("classical", 5, 5, "--strong"), ("classical", 5, 6)]
        for family, stages, order, *strong in cases:
            with self.subTest(family=family, order=order, strong=strong):
                verdict = self.solve(*shape(family, stages, order), *strong,
                                     "--exact")["main"][family]
                self.assertEqual((verdict["strong_stiff_order" if strong else "stiff_order"],
                                  verdict["stiff_exact"]), (order, True))
                fewer = self.epirkgen("solve", *shape(family, stages - 1, order), *strong,
                                      "-o", "no.epirk", status=1)
                self.assertIn(f"at least {stages} stages", fewer.stderr)
        for stages, order in (7, 5), (11, 6):
            self.epirkgen("solve", *shape("W", stages, order), "-o", "no.epirk", status=1)

    def test_the_bound_against_a_search_that_does_not_know_it(self):
        # With the node's weight as a sum, the shape is not recognised, and the search has to try.
        def template(stages):
            rows = []
            for i in range(1, stages + 1):
                own = f"c{i}" if i < stages else "1"
                nodes = [own] + [f"c{j}" for j in range(1, i) if i == stages - 1]
                terms = [f"?*phi{k}({g})*hr{j}" for j in range(1, i) for g in nodes for k in (2, 3)]
                rows.append(" + ".join([f"{'Y' + str(i) if i < stages else 'ynew'} = y",
                                        *[f"{own}/2*phi1({own})*hf"] * 2, *terms]))
            nodes = ", ".join(f"c{i}" for i in range(1, stages))
            return self.write("t.epirk", f"family = W\nunknown {nodes}\n" + "\n".join(rows))

        words = "--stiff", 4, "--starts", 16, "--max-coefficient", 16
        self.assertEqual(self.solve(template(5), *words)["main"]["W"]["stiff_order"], 4)
        none = self.epirkgen("solve", template(4), *words, "-o", "no.epirk", status=1)
        self.assertIn("none of 16 starts converged", none.stderr)

    def test_the_new_sets_are_exact(self):
        for name, family, stages in ("epirkw6s12", "W", 12), ("epirkc6s5", "classical", 5):
            verdict = self.json("verify", SOURCE / "examples" / "methods" / f"{name}.epirk",
                                "--tol", 0)
            own = verdict["main"][family]
            self.assertEqual((verdict["stages"], own["stiff_order"], own["stiff_exact"]),
                             (stages, 6, True))

    def test_pairs(self):
        verdict = self.solve(*shape("W", 5, 4), "--embedded", 3, "--exact")
        self.assertEqual([verdict["embedded"]["W"][key] for key in ("order", "stiff_order")],
                         [3, 3])
        self.assertEqual(verdict["warnings"], [])
        self.solve(*shape("W", 6, 3), "--order", 4, "--embedded", 3, "--fsal")
        rows = self.json("show", "m.epirk")["rows"]
        self.assertEqual(rows[-3]["terms"], rows[-2]["terms"])
        self.assertIn("hr5", [term["v"] for term in rows[-1]["terms"]])

    def test_no_stage_mends_an_estimate_of_order_one(self):
        words = "solve", *shape("W", 2, 2), "--embedded", 1, "-o", "m.epirk"
        self.assertIn("has order 2 with A = J", self.epirkgen(*words, status=1).stderr)
        self.epirkgen(*words, "--estimate", "0:")

    def test_a_decimal_that_becomes_a_fraction_counts_as_changed(self):
        self.write("t.epirk", "family = classical\nstiff_order = 4\nY1 = y + 3/4*phi1(3/4)*hf\n"
                              "ynew = y + phi1*hf + 3.5555556*phi3*hr1\n")
        self.assertTrue(self.solve("t.epirk")["main"]["classical"]["stiff_exact"])
        self.assertAlmostEqual(self.report["largest_change"], 3.5555556 - 32 / 9, delta=1e-14)

    def test_a_template_whose_g_must_come_out_equal(self):
        self.write("t.epirk", "unknown c, g, v, w\nY1 = y + c*phi1(c)*hf\n"
                              "Y2 = y + 1/2*phi1(1/2)*hf + v*phi2(g)*hr1\n"
                              "ynew = y + phi1*hf + w*phi2*hr2 + ?*phi3*hr2\n")
        words = self.folder / "t.epirk", "--family", "W", "--stiff", 3, "--set", "c=1/3"
        self.epirkgen("solve", *words, "-o", "no.epirk", status=1)
        self.write("t.epirk", (self.folder / "t.epirk").read_text().replace("1/2", "2/3"))
        self.assertEqual(self.solve(*words)["main"]["W"]["stiff_order"], 3)
        self.assertRegex((self.folder / "m.epirk").read_text(), r"4/3\*phi2\(2/3\)\*hr1")

    def test_a_rounded_table_is_polished(self):
        text = self.epirkgen("show", "exprk5s8").stdout
        text = re.sub(r"(\d+)/(\d\d+)", lambda q: f"{int(q[1]) / int(q[2]):.12f}", text)
        verdict = self.solve(self.write("t.epirk", text), "--stiff", 5, "--digits", 40)
        self.assertEqual(verdict["main"]["W"]["stiff_order"], 5)
        self.epirkgen("verify", "m.epirk", "--tol", "1e-40")
        self.assertLess(self.report["largest_change"], 1e-9)

    def test_minimising_beats_the_published_method_on_the_chosen_axis(self):
        norms = {}
        for axis in "negative", "imaginary":
            self.solve(*shape("W", 4, 3), "--order", 4, "--minimize", "--axis", axis, "--starts",
                       32)
            for judged in "negative", "imaginary":
                w = self.json("verify", "m.epirk", "--axis", judged)["main"]["W"]
                norms[axis, judged] = w["stiff_error_norm"]
            self.assertEqual(norms[axis, axis], self.report["stiff_error_norm"])
            rival = self.json("verify", "krogstad", "--axis", axis)["main"]["W"]
            self.assertLess(norms[axis, axis], rival["stiff_error_norm"])
        self.assertLess(norms["negative", "negative"], norms["imaginary", "negative"])
        self.assertLess(norms["imaginary", "imaginary"], norms["negative", "imaginary"])

    def test_bounds_digits_and_shards(self):
        words = *shape("W", 5, 4), "--bound", "c1=1/4:1/3", "--set", "c2=1/2", "--node-range", \
            "1/5:9/10", "--digits", 300, "--starts", 24
        self.solve(*words)
        self.assertGreaterEqual(self.report["digits"] or 300, 300)
        nodes = {c["name"]: Fraction(c["value"]) for c in self.json("show", "m.epirk")["constants"]}
        self.assertTrue(Fraction(1, 4) <= nodes["c1"] <= Fraction(1, 3) and nodes["c2"] == 0.5)
        self.assertTrue(all(Fraction(1, 5) <= c <= Fraction(9, 10) for c in nodes.values()))
        for part in 1, 2:
            self.epirkgen("solve", *words, "--shard", f"{part}/2", "-o", f"{part}.epirk",
                          env={"OMP_NUM_THREADS": "1"})
        self.assertEqual(self.epirkgen("pick", "1.epirk", "2.epirk").stdout,
                         (self.folder / "m.epirk").read_text())

    def test_solve_warns_of_a_low_stiff_order(self):
        result = self.epirkgen("solve", "--family", "W", "--stages", 4, "--order", 4, "-o",
                               "m.epirk")
        self.assertIn("`solve --stiff 4`", result.stderr)
        self.assertEqual(self.epirkgen("solve", *shape("W", 5, 4), "-o", "m.epirk").stderr, "")

    def test_refusals(self):
        for words, saying in ((("--fsal",), "--fsal goes with --embedded"), (("--own-psi",), "own"),
                              (("--phi", "4:2"), "--phi takes"), (("--set", "q=1"), "--set q=1"),
                              (("--embedded", 3, "--ghat"), "not with --stiff"),
                              (("--embedded", 4), "must be below")):
            self.refused("solve", *shape("W", 5, 4), *words, "-o", "m.epirk", saying=saying)
