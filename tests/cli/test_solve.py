"""Finding methods. Results are checked on the expanded conditions, in exact arithmetic."""

import re
from fractions import Fraction

from harness import PROGRAM, SOURCE, CliTest, other_warnings
from polynomials import Powers, evaluate, read_table, tableau_values

TWO_STAGES = "unknown c, w\nY1 = y + c*phi1(c)*hf\nynew = y + phi1*hf + w*phi3*hr1\n"


def shape(family, stages, order):
    return "--family", family, "--stages", stages, "--order", order


class SolveTest(CliTest):
    def solve(self, *words):
        """The report, and the tableau's entries if it has any."""
        report = self.json("solve", *words, "-o", "m.epirk")
        shown = self.json("show", "m.epirk")
        return report, tableau_values(shown) if "p" in shown else None

    def text(self):
        return (self.folder / "m.epirk").read_text()

    def largest_residual(self, x, *words):
        conditions = self.json("conditions", *words)["conditions"]
        return max(abs(evaluate(c["expression"], x)) for c in conditions)

    def assert_within_default_bounds(self, x):
        for name, value in list(x.items()):
            if re.fullmatch(r"a\d_1", name):
                self.assertTrue(0 <= value * x["p1_1"] <= 1, name)
            elif "^" not in name:
                self.assertTrue(0 <= value <= 1 if name[0] == "g" else abs(value) <= 4, name)

    def not_found(self, *words, saying):
        self.assertRegex(self.epirkgen("solve", *words, "-o", "no.epirk", status=1).stderr, saying)
        self.assertFalse((self.folder / "no.epirk").exists())


class Search(SolveTest):
    def test_beyond_the_paper(self):
        for words, conditions in (shape("W", 4, 4), 21), (shape("K", 4, 5), 23):
            report, x = self.solve(*words)
            self.assert_within_default_bounds(x)
            self.assertLess(self.largest_residual(x, *words), Fraction(1, 10 ** 50))
            self.assertEqual([report[key] for key in ("conditions", "rank", "free_parameters")],
                             [conditions, 17, 13])

    def test_thousand_digits(self):
        report, x = self.solve(*shape("K", 3, 4), "--digits", 1000)
        paper = [row["condition"] for row in read_table("paper-conditions.tsv")[21:]]
        self.assertLess(max(abs(evaluate(c, x)) for c in paper), Fraction(1, 10 ** 1000))
        self.assertGreaterEqual(report["digits"], 1000)

    def test_coefficients_of_a_double_root_have_all_their_digits(self):
        path = self.write("t.epirk", "unknown u\nynew = y + (1 + (u^2 - 2)^2)*phi1*hf\n")
        self.solve(path, "--family", "W", "--order", 1, "--digits", 300, "--bound", "u=0:")
        u = Fraction(re.search(r"1\.41\d+", self.text())[0])
        self.assertLess(abs(u * u - 2), Fraction(1, 10 ** 298))

    def test_template_with_one_solution(self):
        report, _ = self.solve(self.write("t.epirk", TWO_STAGES), "--family", "classical",
                               "--order", 4)
        self.assertRegex(self.text(), r"(?s)c = 3/4.*32/9\*phi3")
        self.assertEqual((report["exact"], report["free_parameters"]), (True, 0))

    def test_template_that_needs_large_weights(self):
        path = self.write("t.epirk", "Y1 = y + 1/10*phi1(1/10)*hf\nynew = y + phi1*hf + ?*phi3*hr1")
        self.solve(path, "--family", "classical", "--order", 3)
        self.assertIn("200*phi3", self.text())
        self.not_found(path, "--family", "classical", "--order", 3, "--max-coefficient", 4,
                       saying=r"nearest misses f\[f,f\] by 0.29")

    def test_template_with_rounded_numbers(self):
        text = (SOURCE / "method/catalogue/epirk5.epirk").read_text()
        path = self.write("t.epirk", text.replace("1.15468303405015770322", "?"))
        self.assertIn("digits only", self.epirkgen("solve", path, "-o", "m.epirk").stderr)
        self.assertIn("1.154683034050157703", self.text())

    def test_template_with_an_empty_stage(self):
        path = self.write("t.epirk", "Y1 = y\nynew = y + ?*phi1*hf + phi2*hr1\n")
        self.assertTrue(self.solve(path, "--family", "K", "--order", 2)[0]["exact"])
        self.assertAlmostEqual(self.json("stability", "m.epirk")["real_interval"], 2)

    def test_a_jacobian_that_is_not_finite_has_no_rank(self):
        path = self.write("t.epirk", "ynew = y + (1 + sqrt(1/1234567891 - 1/1234567891))*phi1*hf")
        report, _ = self.solve(path, "--family", "W", "--order", 1)
        self.assertEqual([report[key] for key in ("rank", "jacobian_rank", "free_parameters")],
                         [None] * 3)

    def test_constant_condition(self):
        self.not_found(*shape("W", 3, 4), saying=re.escape("f[f[f[f]]] = -1/24"))
        path = self.write("t.epirk", "unknown u\nynew = y + ((u + 1)^2 - u*(u + 2) + 1)*phi1*hf\n")
        self.not_found(path, "--family", "W", "--order", 1, saying="f = 1, whatever")

    def test_nothing_found(self):
        words = *shape("classical", 2, 4), "--node-range", "0:1/2", "--starts", 16
        self.not_found(*words, saying=r"none of 16 starts converged; the nearest misses \S+ by")
        report = self.json("solve", *words, "-o", "no.epirk", status=1)
        self.assertEqual((report["starts"], report["solved"], report["error_norm"]), (16, 0, None))

    def test_minimize(self):
        for words, target in (shape("W", 3, 3), 0.049), (shape("K", 3, 4), 0.0092):
            for seed in 1, 2:
                report, x = self.solve(*words, "--minimize", "--starts", 64, "--seed", seed)
                self.assert_within_default_bounds(x)
                self.assertLessEqual(report["error_norm"], target)
                verdict = self.json("verify", "m.epirk")["main"][words[1]]
                self.assertEqual(verdict["error_norm"], report["error_norm"])

    def test_minimize_may_reach_the_next_order(self):
        words = *shape("K", 3, 3), "--minimize", "--starts", 16
        self.assertIn("even has order 4", self.epirkgen("solve", *words, "-o", "m.epirk").stderr)
        verdict = self.json("verify", "m.epirk")
        self.assertEqual((verdict["main"]["K"]["order"], verdict["warnings"]), (4, []))
        self.assertTrue(self.solve(*words, "--exact")[0]["exact"])

    def test_templates_with_square_roots(self):
        words = self.folder / "t.epirk", "--family", "classical"
        self.write("t.epirk", TWO_STAGES.replace("c*phi1(c)", "sqrt(c)*phi1(sqrt(c))"))
        self.assertTrue(self.solve(*words, "--order", 4, "--exact")[0]["exact"])
        self.assertIn("c = 9/16", self.text())
        self.write("t.epirk", TWO_STAGES.replace("c*phi1(c)", "sqrt(1/2)*phi1(c)"))
        report, _ = self.solve(*words, "--order", 3, "--set", "c=1", "--digits", 200)
        self.assertTrue(report["exact"])
        self.write("t.epirk", TWO_STAGES.replace("c*phi1(c)", "(1 - sqrt(1/2))*phi1(c)"))
        report, _ = self.solve(*words, "--order", 3, "--set", "c=1", "--digits", 200)
        self.assertGreaterEqual(report["digits"], 200)

    def test_many_threads_in_little_memory(self):
        if self.execute("sh", "-c", 'ulimit -v 1048576; "$0" --version', PROGRAM,
                        status=None).returncode:
            self.skipTest("the sanitizers need more address space")
        self.execute("sh", "-c", 'ulimit -v 1048576; exec "$@"', "sh", PROGRAM, "solve",
                     *shape("K", 3, 4), "--exact", "-o", "m.epirk", env={"OMP_NUM_THREADS": "200"})

    def test_embedded_pairs(self):
        for family, stages, order, lower in ("W", 3, 3, 2), ("K", 3, 4, 3), ("W", 4, 4, 2):
            _, x = self.solve(*shape(family, stages, order), "--embedded", lower, "--starts", 96)
            self.assert_within_default_bounds(x)
            verdict = self.json("verify", "m.epirk")
            self.assertEqual(other_warnings(verdict), [])
            for name in family, "classical":
                self.assertEqual(verdict["embedded"][name]["order"], lower)
                self.assertTrue(0.005 < verdict["embedded"][name]["error_norm"] < 0.5)
            # With A = 0 every g is void, and the conditions are those of the meagre TW-trees.
            at_zero = Powers({name: value for name, value in x.items() if "^" not in name})
            at_zero.update({f"ghat{j}": 0 for j in range(1, stages + 1)})
            conditions = self.json("conditions", *shape("W", stages, lower + 1), "--solution",
                                   "embedded")["conditions"]
            self.assertGreater(max(abs(evaluate(c["expression"], at_zero)) for c in conditions
                                   if "A" not in c["tree"]), 0.002)

    def test_structure(self):
        words = shape("W", 3, 3)
        _, x = self.solve(*words, "--horizontal", "--linear-exact", "--set", "p2_1=0",
                          "--set", "p3_2=2*p3_1", "--bound", "b2=1/2:3/4", "--exact")
        self.assertEqual(self.largest_residual(x, *words), 0)
        for i in 1, 2, 3:
            self.assertEqual(len({x[f"g{i}_{j}"] for j in range(1, i + 1)}), 1)
        self.assertEqual([x["a1_1"] * x["p1_1"], x["a2_1"] * x["p1_1"]], [x["g1_1"], x["g2_1"]])
        self.assertEqual((x["p2_1"], x["p3_2"]), (0, 2 * x["p3_1"]))
        self.assertTrue(Fraction(1, 2) <= x["b2"] <= Fraction(3, 4))

    def test_nodes_are_bounded_when_they_are_products(self):
        _, x = self.solve(*shape("K", 3, 4), "--bound", "p1_1=1/2:2", "--node-range", "0:0.8",
                          "--minimize", "--starts", 32)
        nodes = [x["a1_1"] * x["p1_1"], x["a2_1"] * x["p1_1"]]
        self.assertLess(abs(max(nodes) - Fraction(4, 5)), Fraction(1, 10 ** 48))

    def test_own_psi(self):
        report, _ = self.solve(*shape("K", 3, 4), "--own-psi", "--embedded", 3)
        self.assertEqual(report["unknowns"], 22)
        self.assertEqual(self.json("verify", "m.epirk")["main"]["K"]["order"], 4)

    def test_stability_constraints(self):
        self.solve(*shape("K", 3, 4), "--min-interval", 4, "--min-ratio", 0.8, "--minimize",
                   "--starts", 128)
        figures = self.json("stability", "m.epirk")
        self.assertGreaterEqual(figures["real_interval"], 4)
        self.assertGreaterEqual(figures["stiff_ratio"], 0.8)
        self.not_found(*shape("W", 3, 3), "--min-interval", 3, "--starts", 16,
                       saying="met the order conditions")

    def test_exact(self):
        for words in shape("W", 4, 4), shape("K", 4, 5):
            report, x = self.solve(*words, "--exact", "--starts", 64)
            self.assertTrue(report["exact"])
            self.assertLess(max(value.denominator for value in x.values()), 10 ** 9)
            self.assert_within_default_bounds(x)
            self.assertEqual(self.largest_residual(x, *words), 0)

    def test_exact_says_when_it_cannot(self):
        path = self.write("t.epirk", "unknown u\nynew = y + u^2/2*phi1*hf\n")
        self.not_found(path, "--family", "W", "--order", 1, "--exact", saying="no exact solution")

    def test_refusals(self):
        pair = self.write("pair.epirk", TWO_STAGES + "yhat = y + phi1*hf\n")
        single = self.write("single.epirk", TWO_STAGES)
        w3, template = shape("W", 3, 3), ("--family", "classical", "--order", 3)
        for saying, *words in (
                ("below the order", *w3, "--embedded", 3),
                ("--embedded Q", pair, *template),
                ("no embedded solution", single, *template, "--embedded", 2),
                ("no unknown 'q'", *w3, "--bound", "q=0:1"),
                ("empty", *w3, "--bound", "b2=1:0"),
                ("range such as", *w3, "--g-range", "0,5:1"),
                ("range such as", *w3, "--node-range", "0:1/0"),
                ("'='", *w3, "--bound", "b2"),
                ("--starts", *w3, "--shard", "1/2"),
                ("such as 3/8", *w3, "--starts", 8, "--shard", "3/2"),
                ("line break", *w3, "--name", "a\nb"),
                ("--embedded Q", *w3, "--estimate", "1:2"),
                ("--ghat", *w3, "--ghat"),
                ("too large", *shape("W", 16, 9))):
            self.refused("solve", *words, "-o", "no.epirk", saying=saying)
            self.assertFalse((self.folder / "no.epirk").exists())


class Polish(SolveTest):
    def test_sixteen_digits(self):
        text = (SOURCE / "method/catalogue/epirk5.epirk").read_text()
        typed = re.sub(r"\d\.\d{12,}", lambda number: f"{float(number[0]):.16g}", text)
        typed = typed.replace("2/3", "0.6666666666666666").replace("[c1", "[0.4165701558065186")
        typed = typed.replace("; c2", "; 0.8624674370127458")
        report, x = self.solve(self.write("t.epirk", typed), "--digits", 200)
        self.assertLess(report["largest_change"], 1e-15)
        self.assertLess(self.largest_residual(x, *shape("classical", 3, 5)), Fraction(1, 10 ** 200))
        self.assertEqual((x["p2_1"], x["g2_2"]), (Fraction(2, 3), Fraction(1, 2)))
        self.assertLess(abs(x["b2"] - Fraction("1.15468303405015770322")), 1e-20)

    def test_smallest_change_with_free_parameters(self):
        path = self.write("t.epirk", "ynew = y + (0.123456789 + 2*0.438271607)*phi1*hf\n")
        self.solve(path, "--family", "W", "--order", 1)  # the residual 3e-9 splits 1 : 2
        self.assertRegex(self.text(), r"(?s)0\.123456788400.*0\.438271605800")

    def test_equal_numbers_stay_equal(self):
        _, x = self.solve("epirkw3b")
        self.assertEqual((x["g2_1"], x["b2"]), (x["g2_2"], x["bhat2"]))
        self.assertEqual(self.json("verify", "m.epirk")["warnings"], [])

    def test_long_fraction_becomes_the_root_it_stands_for(self):
        self.epirkgen("solve", "epirkk4", "-o", "m.epirk")
        self.assertIn("q = 0.866025403784438646763723170752936183471402626905", self.text())

    def test_exact_keeps_the_pair_sound(self):
        report, _ = self.solve("epirkw3b", "--exact")
        verdict = self.json("verify", "m.epirk")
        self.assertEqual((report["exact"], verdict["warnings"]), (True, []))

    def test_given_bounds_hold(self):
        _, x = self.solve("epirkw3b", "--g-range", "0.4:1")
        self.assertGreaterEqual(x["g2_1"], Fraction(2, 5))
        self.assertGreaterEqual(self.json("verify", "m.epirk")["main"]["W"]["digits"], 50)

    def test_misprint(self):
        self.not_found(SOURCE / "tests/data/misprinted/epirkw3a.epirk",
                       saying="(?s)misprint.*cannot be polished")
