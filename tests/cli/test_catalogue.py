"""The catalogue's own methods, and the page that tabulates the catalogue."""

import shlex

from harness import SOURCE, CliTest, other_warnings
from polynomials import tableau_values

# family, order, and whether it is in exact fractions
DERIVED = {"epirkk4c": ("K", 4, True), "epirkk5": ("K", 5, True), "epirkk6": ("K", 6, False),
           "epirkw4": ("W", 4, True), "epirkw5": ("W", 5, False)}


class Catalogue(CliTest):
    def test_derived_methods_are_sound(self):
        for name, (family, order, exact) in DERIVED.items():
            with self.subTest(name):
                verdict, shown = self.json("verify", name), self.json("show", name)
                main = verdict["main"][family]
                self.assertEqual((main["order"], main["exact"], other_warnings(verdict)),
                                 (order, exact, []))
                self.assertTrue(exact or main["digits"] >= 60)
                for matrix in family, "classical":
                    self.assertEqual(verdict["embedded"][matrix]["order"], shown["embedded_order"])
                g = [value for entry, value in tableau_values(shown).items() if entry[0] == "g"]
                self.assertTrue(0 < min(g) and max(g) <= 1)

    def test_the_stiff_pairs(self):
        for name, family, orders in (("epirkw43", "W", [4, 3, 3, 3]),
                                     ("epirkw54", "W", [5, 5, 4, 4])):
            verdict = self.json("verify", name, "--tol", 0)
            self.assertEqual([verdict[solution][family][key] for solution in ("main", "embedded")
                              for key in ("order", "stiff_order")], orders)
            self.assertEqual(verdict["warnings"], [])

    def test_the_stiff_example_is_what_its_command_derives(self):
        path = SOURCE / "examples/methods/epirkk4s3.epirk"
        command = shlex.split(self.json("show", path)["source"])
        self.assertEqual(self.epirkgen(*command[1:], "-o", "-").stdout, path.read_text())

    def test_recorded_commands_derive_them(self):
        for name in "epirkk4c", "epirkk5":  # the others are slow under the sanitizers
            command = shlex.split(self.json("show", name)["source"])
            self.assertEqual(self.epirkgen(*command[1:], "-o", "-").stdout,
                             (SOURCE / "method" / "catalogue" / f"{name}.epirk").read_text())

    def test_the_table_in_the_manual(self):
        page = (SOURCE / "docs" / "catalogue.md").read_text(encoding="utf-8")
        for entry in self.json("list"):
            name = entry["name"]
            verdict, stability = self.json("verify", name), self.json("stability", name)
            main, embedded = verdict["main"], verdict["embedded"]
            own = main[entry["family"]]
            cells = [f"`{name}`", entry["family"], entry["stages"],
                     *(f"{main[f]['order']}" + (f"({embedded[f]['order']})" if embedded else "")
                       for f in ("classical", "K", "W")),
                     *(f"{main[f]['stiff_order']}"
                       + (f"({embedded[f]['stiff_order']})" if embedded else "")
                       for f in ("classical", "W")),
                     "exact" if own["exact"] else own["digits"], f"{own['error_norm']:.2g}",
                     f"{stability['real_interval']:.2f}", f"{stability['stiff_ratio']:.2f}"]
            self.assertIn("| " + " | ".join(map(str, cells)) + " |", page)
