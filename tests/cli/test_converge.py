"""The converge command: the paper's table, orders from 1 to 8, shortfalls, and faults."""

import os
import shlex
import sys
import tempfile
import xml.etree.ElementTree as ElementTree
from pathlib import Path

from harness import CliTest
from polynomials import DATA

# Fehlberg's Runge-Kutta pair of orders 7 and 8.
FEHLBERG_STAGES = """2/27
    1/36 1/12
    1/24 0 1/8
    5/12 0 -25/16 25/16
    1/20 0 0 1/4 1/5
    -25/108 0 0 125/108 -65/27 125/54
    31/300 0 0 0 61/225 -2/9 13/900
    2 0 0 -53/6 704/45 -107/9 67/90 3
    -91/108 0 0 23/108 -976/135 311/54 -19/60 17/6 -1/12
    2383/4100 0 0 -341/164 4496/1025 -301/82 2133/4100 45/82 45/164 18/41
    3/205 0 0 0 0 -6/41 -3/205 -3/41 3/41 6/41 0
    -1777/4100 0 0 -341/164 4496/1025 -289/82 2193/4100 51/82 33/164 12/41 0 1"""
FEHLBERG_WEIGHTS = {7: "41/840 0 0 0 0 34/105 9/35 9/35 9/280 9/280 41/840",
                    8: "0 0 0 0 0 34/105 9/35 9/35 9/280 9/280 0 41/840 41/840"}


def runge_kutta(stages, weights):
    """A method file for a Butcher tableau; with A = 0, h f(Y_j) is hf + hrj."""
    def row(text):
        slopes = ["hf"] + [f"(hf + hr{j})" for j in range(1, len(stages) + 1)]
        return "y" + "".join(f" + ({w})*phi1(0)*{k}" for w, k in zip(text.split(), slopes))

    return "".join(f"Y{j} = {row(text)}\n" for j, text in enumerate(stages, 1)) + \
        f"ynew = {row(weights)}"


# A compiler that builds the runtime only once, since that is most of the time of each run.
CACHING_CC = """for word; do
    shift
    case $word in */epirk.c)
        [ -f "$0.o" ] || {cc} -c "$word" -o "$0.o" || exit
        word=$0.o
    esac
    set -- "$@" "$word"
done
exec {cc} "$@"
"""


class Converge(CliTest):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory(prefix="epirkgen-test-")
        cls.addClassCleanup(scratch.cleanup)
        script = Path(scratch.name, "cc")
        script.write_text(CACHING_CC.format(cc=os.environ.get("CC", "cc")))
        cls.compiler = {"CC": shlex.join(["sh", str(script)])}

    def epirkgen(self, *words, **options):
        return super().epirkgen(*words, **{"env": self.compiler, **options})

    def series(self, *words, **options):
        report = self.json("converge", *words, **options)
        self.assertEqual(report["passed"], all(entry["passed"] for entry in report["matrices"]))
        return {entry["matrix"]: entry for entry in report["matrices"]}

    def check_orders(self, series, expected):
        self.assertEqual(set(series), set(expected))
        for matrix, order in expected.items():
            self.assertEqual(series[matrix]["predicted_order"], round(order), matrix)
            self.assertAlmostEqual(series[matrix]["observed_order"], order, delta=0.15, msg=matrix)

    def test_the_papers_k_method(self):
        series = self.series("epirkk4")
        self.check_orders(series, {"krylov": 4.02, "jacobian": 4.01})
        self.assertLessEqual(series["krylov"]["krylov"], 4)

    def test_the_papers_classical_method_loses_order_in_the_k_form(self):
        self.check_orders(self.series("epirk5", "--matrix", "Jacobian", "--matrix", "krylov"),
                          {"jacobian": 5.02, "krylov": 3.05})

    def test_the_papers_w_method(self):
        self.check_orders(self.series("epirkw3b"),
                          {"jacobian": 2.99, "diagonal": 2.97, "identity": 2.99, "zero": 2.98})

    def test_first_and_second_order(self):
        series = self.series("-", "--matrix", "jacobian", "--matrix", "operator",
                             input="ynew = y + phi1*hf")
        self.check_orders(series, {"jacobian": 2, "operator": 1})

    def test_seventh_and_eighth_order(self):
        for order, weights in FEHLBERG_WEIGHTS.items():
            text = runge_kutta(FEHLBERG_STAGES.splitlines(), weights)
            series = self.series("-", "--matrix", "zero", input=text)["zero"]
            self.assertEqual(series["predicted_order"], order)
            self.assertAlmostEqual(series["observed_order"], order, delta=0.35)

    def test_rounded_coefficients_are_judged_above_their_own_noise(self):
        self.write("rounded.epirk", """
            order = 5
            a = [0.41657016; 0.86246744, 1.32931147]
            b = [1, 1.15468303, 0.30931492]
            g = [0.41657016; 0.86246744, 0.5; 1, 0.73041616, 0.32507697]
            p = [1; 0.66666667, 0.66666667; 0.66666667, 0.5, 1]""")
        self.assertAlmostEqual(self.series("rounded.epirk")["jacobian"]["observed_order"], 5,
                               delta=0.35)

    def stiff(self, *words, **options):
        return {entry["matrix"]: entry for entry in self.json("converge", *words,
                                                              **options)["stiff"]}

    def test_stiff_orders_on_the_nonlocal_problem(self):
        # From an independent implementation, between 32 and 64 steps.
        for name, order in {"etdrk4": 2.2, "krogstad": 3.2, "hochost4": 3.9, "exprk5s8": 5.1,
                            "epirkw3b": 3.0, "epirkw4": 2.2, "epirkw5": 2.3}.items():
            with self.subTest(name):
                series = self.stiff(name)["linear"]
                self.assertEqual((series["problem"], series["predicted_order"]),
                                 ("nonlocal", round(order)))
                self.assertAlmostEqual(series["observed_order"], order, delta=0.2)

    def test_stiff_orders_with_the_jacobian(self):
        for name, order in ("epirk5p1", 3), ("exprb53s3", 5):
            series = self.stiff(name)["jacobian"]
            self.assertEqual(series["predicted_order"], order)
            self.assertAlmostEqual(series["observed_order"], order, delta=0.2)

    def test_stiff_order_six_is_seen_above_rounding(self):
        series = self.stiff(DATA / "published" / "exprk6s16.epirk")["linear"]
        self.assertAlmostEqual(series["observed_order"], 6, delta=0.35)

    def test_an_error_that_changes_sign_does_not_hide_the_stiff_order(self):
        for matrix, family, stages, order, *words in (
                ("linear", "W", 5, 4, "--embedded", 3, "--seed", 482029),
                ("jacobian", "classical", 4, 5, "--starts", 3, "--seed", 210709)):
            self.epirkgen("solve", "--family", family, "--stages", stages, "--stiff", order, *words,
                          "-o", "m.epirk")
            self.assertAlmostEqual(self.stiff("m.epirk")[matrix]["observed_order"], order,
                                   delta=0.35)

    def test_an_explicit_method_fails_only_if_it_claims_a_stiff_order(self):
        euler = "family = W\nynew = y + phi1(0)*hf\n"
        self.assertTrue(self.stiff("-", input=euler)["linear"]["unstable"])
        series = self.stiff("-", input="stiff_order = 1\n" + euler, status=1)["linear"]
        self.assertIn("unstable", series["failure"])

    def test_a_stepper_that_falls_short_of_its_stiff_order_fails(self):
        self.epirkgen("emit", "etdrk4", "--name", "measured", "-o", "other")
        self.write("swap.py", """if True:
            import os, shutil, sys
            shutil.copy("other/measured.c", next(w for w in sys.argv if w.endswith("measured.c")))
            os.execvp("cc", ["cc", *sys.argv[1:]])""")
        report = self.json("converge", "hochost4", env={"CC": f"{sys.executable} swap.py"},
                           status=1)
        self.assertTrue(all(entry["passed"] for entry in report["matrices"]))
        self.assertEqual(report["stiff"][0]["failure"], "the observed order falls short")

    def test_a_misprint_fails(self):
        misprinted = self.epirkgen("show", "epirk5").stdout.replace("1.15468", "1.15467")
        series = self.series("-", input=misprinted, status=1)["jacobian"]
        self.assertEqual((series["claimed_order"], series["predicted_order"]), (5, 2))
        self.assertLess(series["observed_order"], 2.5)

    def test_a_stepper_that_falls_short_of_its_method_fails(self):
        self.write("spoil.py", """if True:
            import os, sys
            path = next(word for word in sys.argv if word.endswith("measured.c"))
            text = open(path).read()
            assert "0.5625" in text
            open(path, "w").write(text.replace("0.5625", "0.6"))
            os.execvp("cc", ["cc", *sys.argv[1:]])""")
        compiler = shlex.join([sys.executable, str(self.folder / "spoil.py")])
        result = self.epirkgen("converge", "epirkk4", env={"CC": compiler}, status=1)
        self.assertRegex(result.stdout, r"A = J +4 +[23]\.\d\d +FAILS: the observed order falls")

    def test_the_plot_keeps_a_name_as_text(self):
        self.write("a<b&c.epirk", "ynew = y + phi1*hf")
        runs = self.series("a<b&c.epirk", "--matrix", "zero", "--plot", "new/p.svg")["zero"]["runs"]
        plot = ElementTree.parse(self.folder / "new/p.svg").getroot()
        self.assertIn("a<b&c on Lorenz-96", list(plot.itertext()))
        self.assertEqual(len(plot.findall(".//{*}circle")), len(runs))

    def test_a_compiler_that_is_missing_fails_or_builds_nothing(self):
        scratch = self.folder / "scratch"
        scratch.mkdir()
        for compiler, saying in (("no-such-cc", "no-such-cc"), ("false", "false"),
                                 ("true", "compiled stepper")):
            self.refused("converge", "epirkk4", "--plot", "p.svg", saying=saying,
                         env={"CC": compiler, "TMPDIR": str(scratch)})
        self.assertEqual(list(self.folder.rglob("*")), [scratch])

    def test_bad_input(self):
        self.refused("converge", "epirkk4", "--matrix", "jacobain", saying="jacobian")
        self.refused("converge", "-", input="ynew = y + ?*phi1*hf", saying="unknown")
