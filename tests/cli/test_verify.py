"""The verdict of verify: orders, exactness, tolerances and warnings."""

import re

from harness import SOURCE, CliTest, other_warnings
from polynomials import DATA, read_table

EULER = "ynew = y + phi1*hf\n"


def catalogue_text(name):
    return (SOURCE / "method" / "catalogue" / f"{name}.epirk").read_text(encoding="utf-8")


def rounded(text, digits):
    return re.sub(r"\d\.\d{12,}", lambda number: f"{float(number[0]):#.{digits}g}", text)


class Verify(CliTest):
    def verdict(self, text, *options, status=0):
        return self.json("verify", "-", *options, input=text, status=status)

    def test_expected_orders_residuals_and_norms(self):
        rows = read_table("expected.tsv")
        self.assertEqual(len(rows), 26)
        for row in rows:
            with self.subTest(file=row["file"], solution=row["solution"]):
                folder, name = row["file"].removesuffix(".epirk").split("/")
                published = folder == "published"
                text = catalogue_text(name) if published else (DATA / row["file"]).read_text()
                verdict = self.json("verify", name if published else DATA / row["file"],
                                    status=0 if published else 1)
                self.assertEqual(verdict["claims_hold"], published)
                solution = verdict[row["solution"]]
                for family in "classical", "K", "W":
                    self.assertEqual(solution[family]["order"], int(row[family]))
                own = solution[re.search(r"family = (\w+)", text)[1]]
                self.assertEqual(f"{own['max_residual']:.1e}",
                                 f"{float(row['largest_residual']):.1e}")
                self.assertEqual(own["exact"], row["largest_residual"] == "0")
                self.assertEqual(f"{own['error_norm']:.6g}", row["error_norm"])

    def test_failing_trees(self):
        verdict = self.verdict("order = 3\n" + EULER, status=1)
        self.assertEqual(verdict["main"]["classical"]["failing"],
                         [{"tree": "f[f,f]", "differential": "f''(f, f)", "residual": -1 / 3}])
        self.assertIsNone(verdict["embedded"])
        text = self.epirkgen("verify", "-", input="order = 3\n" + EULER, status=1).stdout
        self.assertRegex(text, r"f\[f,f\] +-0.3333 +f''\(f, f\)")
        self.assertIn("A[f]", self.epirkgen("verify", "-", "--trees", input=EULER).stdout)

    def test_smallest_krylov_dimension(self):
        for name in "epirkk4", "epirkk4b", "epirkw3a", "epirk5", "exprb32":
            k = self.json("verify", name)["main"]["K"]
            orders = [self.json("verify", name, "--krylov", m, status=None)["main"]["K"]["order"]
                      for m in range(1, k["min_krylov"] + 1)]
            self.assertEqual(orders[-1], k["order"])
            self.assertTrue(all(order < k["order"] for order in orders[:-1]))
        self.epirkgen("verify", "epirkk4", "--krylov", 1, status=1)

    def test_exact_only_when_proved(self):
        tiny = self.verdict("order = 1\nynew = y + (1 + 1/10^2000)*phi1*hf\n")["main"]["W"]
        self.assertEqual((tiny["order"], tiny["exact"]), (1, False))
        self.assertIn(tiny["digits"], (1999, 2000))
        root = self.verdict("ynew = y + sqrt(2)*sqrt(1/2)*phi1*hf\n")["main"]["classical"]
        self.assertEqual((root["order"], root["exact"]), (2, True))
        near = self.verdict("ynew = y + sqrt(2)*sqrt(1/2 + 1/10^90)*phi1*hf\n")["main"]["classical"]
        self.assertEqual((near["order"], near["exact"]), (2, False))
        cancelling = "ynew = y + (10^900 + sqrt(2) - 10^900 - sqrt(2) + 1)*phi1*hf\n"
        self.assertEqual(self.verdict(cancelling)["main"]["classical"]["order"], 2)
        long = self.verdict("q = 1.2345678901234567890123\nynew = y + q*(1/q)*phi1*hf\n")
        self.assertTrue(long["main"]["classical"]["exact"])

    def test_identities_between_roots_are_proved(self):
        for one in ("sqrt(3 + 2*sqrt(2)) - sqrt(2)", "sqrt(2) - sqrt(3 - 2*sqrt(2))",
                    "(sqrt(2) + sqrt(3))/sqrt(5 + 2*sqrt(6))", "sqrt(8)*sqrt(15)/sqrt(10)/sqrt(12)",
                    "sqrt(2 + sqrt(2))*sqrt(2 - sqrt(2))/sqrt(2)",
                    "(sqrt(6) + sqrt(2))/(2*sqrt(2 + sqrt(3)))"):
            with self.subTest(one):
                main = self.verdict(f"order = 2\nynew = y + ({one})*phi1*hf\n")["main"]
                self.assertTrue(main["classical"]["exact"])
                off = self.verdict(f"ynew = y + ({one} + sqrt(3)/10^200)*phi1*hf\n")["main"]
                self.assertFalse(off["classical"]["exact"])

    def test_rounded_tables_pass(self):
        for name in "epirk5", "epirk5p1", "epirkw3b":
            for digits in 6, 8, 12, 16:
                with self.subTest(name=name, digits=digits):
                    self.verdict(rounded(catalogue_text(name), digits))

    def test_wrong_digits_fail(self):
        twenty, eight = catalogue_text("epirk5p1"), rounded(catalogue_text("epirk5p1"), 8)
        self.verdict(twenty.replace("1.27271", "1.27281"), status=1)
        self.verdict(twenty.replace("1.272712731735", "1.272712732735"), status=1)
        self.verdict(eight.replace("1.2727127", "1.2727147"), status=1)
        self.verdict("order = 1\nynew = y + 0.999*phi1*hf\n", status=1)
        self.verdict("family = W; order = 2\nY1 = y + 0.00001*phi1(0.00001)*hf\n"
                     "ynew = y + phi1*hf + 140000*phi2*hr1\n", status=1)

    def test_tolerance_is_taken_as_given(self):
        self.verdict(rounded(catalogue_text("epirk5"), 8), "--tol", "1e-12", status=1)
        self.verdict(catalogue_text("epirkk4"), "--tol", "0", status=1)
        self.verdict(catalogue_text("epirkk4b"), "--tol", "0")
        self.json("verify", DATA / "misprinted" / "epirk5.epirk", "--tol", "1e-5")
        root = "order = 2\nynew = y + sqrt(2)*sqrt(1/2)*phi1*hf\n"
        near = root.replace("1/2", "1/2 + 1/10^250")
        self.assertGreater(self.verdict(near, "--tol", "1e-200")["main"]["K"]["digits"], 200)
        self.assertTrue(self.verdict(root, "--tol", "0")["main"]["K"]["exact"])
        self.verdict(root.replace("1/2", "1/2 + 1/10^150"), "--tol", "1e-200", status=1)
        everything = self.verdict(EULER, "--tol", "1")["main"]["classical"]
        self.assertTrue(everything["at_least"])

    def test_warnings(self):
        expected = {"epirkw3b": "more digits", "epirkk4": "A = J", "epirkw3a": "A = J",
                    "epirk5p1": "A = 0"}
        for row in read_table("expected.tsv"):
            name = row["file"].removesuffix(".epirk").removeprefix("published/")
            if row["solution"] == "main" and "/" not in name:
                warnings = other_warnings(self.json("verify", name))
                self.assertEqual(len(warnings), name in expected, name)
                self.assertIn(expected.get(name, ""), "".join(warnings))
        warnings = self.verdict("Y1 = y + 3/2*phi1(-1/2)*hf + 0*phi2(-3)*hf\n"
                                "Y2 = y - 1/5*phi2*hf\n"
                                "ynew = y + phi1*hf + phi3*hr1 + phi3*hr2\n")["warnings"]
        self.assertEqual([re.search(r"Y\d.*?, so|Y\d.*?, whose", w)[0] for w in warnings],
                         ["Y1 has a negative g, -0.5, whose", "Y1 is 1.5, so", "Y2 is -0.1, so"])
