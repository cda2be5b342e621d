"""The whole pipeline, from a shape to a stepper that shows its order."""

import re

from harness import CliTest


class Derive(CliTest):
    def check(self, family, order, matrices):
        text = self.epirkgen("derive", "--family", family, "--stages", 4, "--order", order,
                             "-o", "out").stdout
        name = f"epirk{family.lower()}{order}s4"
        self.assertEqual({path.name for path in (self.folder / "out").iterdir()},
                         {f"{name}.epirk", f"{name}.c", f"{name}.h", "epirk.c", "epirk.h"})
        self.assertEqual(self.json("verify", f"out/{name}.epirk")["main"][family]["order"], order)
        observed = re.findall(rf" {order} +(\d\.\d\d) +ok", text)
        self.assertEqual(len(observed), matrices)
        for slope in observed:
            self.assertAlmostEqual(float(slope), order, delta=0.15)

    def test_w4(self):
        self.check("W", 4, 4)

    def test_k5(self):
        self.check("K", 5, 2)

    def test_json(self):
        report = self.json("derive", "--family", "classical", "--stages", 2, "--order", 4,
                           "--name", "mine", "-o", "out")
        self.assertEqual((report["name"], report["verify"]["claims_hold"]), ("mine", True))
        self.assertIn("converge", report)

    def test_failures_leave_nothing(self):
        words = "derive", "--family", "W", "--stages", 3, "-o", "out", "--order"
        self.assertIn("f[f[f[f]]] = -1/24", self.epirkgen(*words, 4, status=1).stderr)
        self.refused(*words, 3, "--name", "../up", saying="--name")
        self.assertEqual(list(self.folder.iterdir()), [])
