"""Every form of a method verifies alike."""

import json
import random
from fractions import Fraction
from math import comb

from harness import SOURCE, CliTest


def stage_form(tableau):
    """The stages of a tableau in JSON, with the differences written out as remainders."""
    rows = [(f"Y{i + 1}", a, tableau["g"][i]) for i, a in enumerate(tableau["a"])]
    rows.append(("ynew", tableau["b"], tableau["g"][-1]))
    if "bhat" in tableau or "ghat" in tableau:
        rows.append(("yhat", tableau.get("bhat", tableau["b"]),
                     tableau.get("ghat", tableau["g"][-1])))
    text = "".join(f"{c['name']} = {c['value']}\n" for c in tableau.get("constants", []))
    for name, weights, g in rows:
        text += f"{name} = y"
        for j, weight in enumerate(weights):
            psi = " + ".join(f"({p})*phi{k + 1}({g[j]})" for k, p in enumerate(tableau["p"][j]))
            vector = " + ".join(f"{(-1) ** (j - i) * comb(j, i)}*hr{i}" for i in range(1, j + 1))
            text += f"\n + ({weight})*({psi})*({vector or 'hf'})"
        text += "\n"
    return text


def random_tableau(generator, stages):
    """Of order 1 at least, so that the comparison reaches beyond the first tree."""
    def row(length):
        return [str(Fraction(generator.randint(-9, 9), generator.randint(1, 9)))
                for _ in range(length)]
    return {"a": [row(i) for i in range(1, stages)], "b": ["1"] + row(stages - 1),
            "bhat": ["1"] + row(stages - 1), "ghat": row(stages),
            "g": [row(i) for i in range(1, stages)] + [["1"] + row(stages - 1)],
            "p": [["1"]] + [row(i + generator.randrange(2)) for i in range(2, stages + 1)]}


class Forms(CliTest):
    def orders(self, text):
        """For each solution and family: the order, the error norm and the failing trees."""
        verdict = self.json("verify", "-", input=text)
        return {(solution, family): (found["order"], f"{found['error_norm']:.9g}",
                                     {f["tree"]: f"{f['residual']:.9g}" for f in found["failing"]})
                for solution in ["main", "embedded"]
                for family, found in (verdict[solution] or {}).items()}

    def test_tableau_and_stage_form(self):
        generator = random.Random(3)
        tableaus = [random_tableau(generator, 2 + i % 5) for i in range(15)]
        shown = [self.json("show", entry["name"]) for entry in self.json("list")
                 if entry["kind"] == "exponential"]
        for tableau in tableaus + [method for method in shown if method["form"] == "tableau"]:
            with self.subTest(tableau):
                self.assertEqual(self.orders(stage_form(tableau)), self.orders(json.dumps(tableau)))

    def test_differences_written_for_matlab(self):
        stages = ("Y1 = y + phi1*hf\nY2 = y + 1/2*phi1*hf\nY3 = y + 1/3*phi1*hf + phi2*hd2\n"
                  "ynew = y + phi1*hf + 2*phi3*hd1 + (phi3 - 4*phi4)*hd3")
        script = self.epirkgen("show", "-", "--format", "matlab", input=stages).stdout
        self.assertEqual(self.orders(script), self.orders(stages))

    def test_pasted_methods_have_the_orders_of_their_twins(self):
        twins = {"latex.epirk": "epirkk4b", "mathematica.epirk": "epirkk4",
                 "matlab.epirk": "epirkw3c", "pdf.epirk": "epirk5p1", "formulas.epirk": "erow4",
                 "tableau.json": "epirkk4", "stages.json": "exprb53s3"}
        for name, twin in twins.items():
            with self.subTest(name):
                pasted = self.json("verify", SOURCE / "tests/method/as-typed" / name)["main"]
                for family, clean in self.json("verify", twin)["main"].items():
                    self.assertEqual(pasted[family]["order"], clean["order"])
                    self.assertAlmostEqual(pasted[family]["error_norm"], clean["error_norm"], 6)
