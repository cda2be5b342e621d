"""The stability figures against closed forms and against steps taken directly."""

import math
from xml.etree import ElementTree

from harness import CliTest


def phi(k, z):
    return (math.exp(z) - sum(z ** j / math.factorial(j) for j in range(k))) / z ** k


def epirk4s3a(z, w):
    """One step on y' = (lambda + mu) y from y = 1."""
    r1, r2 = (w * c * phi(1, c * z) * (z + w) for c in (1 / 2, 2 / 3))
    return (1 + phi(1, z) * (z + w) + (32 * phi(3, z) - 144 * phi(4, z)) * r1
            + (-27 / 2 * phi(3, z) + 81 * phi(4, z)) * r2)


class Stability(CliTest):
    def figures(self, text):
        return self.json("stability", "-", input=text)

    def test_exponential_euler(self):
        figures = self.figures("ynew = y + phi1*hf\n")  # R = 1 + w at z = 0, and -rho when stiff
        for key, value in (("real_interval", 2), ("stiff_ratio", 1), ("stiff_ratio_low", -1),
                           ("stiff_ratio_complex", 1)):
            self.assertAlmostEqual(figures[key], value, places=8)

    def test_stiff_limit_in_closed_form(self):
        # R = -rho + 4 rho (1 + rho), which is 1 at rho = -1 and 1/4, and at least -9/16.
        figures = self.figures("Y1 = y + phi1*hf\nynew = y + phi1*hf + 4*phi2*hd1\n")
        self.assertAlmostEqual(figures["stiff_ratio_low"], -1, places=8)
        self.assertAlmostEqual(figures["stiff_ratio"], 1 / 4, places=8)

    def test_w_methods_are_runge_kutta_methods_at_zero(self):
        for name in "epirkw3a", "epirkw3b", "epirkw3c":
            self.assertAlmostEqual(self.json("stability", name)["real_interval"], 2.5127453, 6)

    def test_explicit_term_tolerates_no_ratio(self):
        self.assertEqual(self.json("stability", "epirkk4")["stiff_ratio"], 0)

    def test_against_direct_steps(self):
        figures, z = self.json("stability", "epirk4s3a"), -1e9
        for end in figures["stiff_ratio_low"], figures["stiff_ratio_high"]:
            self.assertLess(max(abs(epirk4s3a(z, z * end * i / 100)) for i in range(100)), 1)
            self.assertGreater(abs(epirk4s3a(z, z * end * 1.001)), 1)

    def test_picture(self):
        self.write("m.epirk", "name = '<a & b>'\nynew = y + phi1*hf\n")
        self.epirkgen("stability", "m.epirk", "--plot", "s.svg")
        picture = ElementTree.parse(self.folder / "s.svg").getroot()
        self.assertIn("<a & b>", "".join(picture.itertext()))
        # With lambda = 0 the region is the unit disc, on 22.5 pixels a unit; the legend follows it.
        disc = [p for p in picture.findall("{*}path") if p.get("fill-opacity")][-1].get("d")
        columns = [part.replace("h1V", " ").removesuffix("h-1Z").split()
                   for part in disc.split("M")[1:-1]]
        area = sum(int(bottom) - int(top) for _, top, bottom in columns) / 22.5 ** 2
        self.assertAlmostEqual(area, math.pi, delta=0.03)
