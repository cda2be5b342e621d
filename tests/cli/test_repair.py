"""verify points to the wrong number."""

import json
import random
import re
from fractions import Fraction

from harness import SOURCE, CliTest

NUMBER = re.compile(r"(?<![\w.^/])\d+(?:/\d+|\.\d+(?:e[-+]?\d+)?)?")
CATALOGUE = {path.stem: path.read_text()
             for path in sorted((SOURCE / "method/catalogue").glob("*.epirk"))}
TWO_STAGES = "order = 4\n{}\nY1 = y + c*phi1(c)*hf\nynew = y + phi1*hf + {}*phi3*hr1\n"


def numbers_in(lines):
    """(line index, match) for each coefficient."""
    return [(row, match) for row, line in enumerate(lines)
            if not re.match(r"#|name|source|\w*order", line)
            for match in NUMBER.finditer(line.split("#")[0])]


def corrupt(text, generator):
    """The number with a digit changed, its sign turned, or something else in its place."""
    kind = generator.randrange(4)
    if kind == 0:
        return "-" + text
    if kind == 1:
        return generator.choice(["0", "2", "5/7", "0.3"])
    at = generator.choice([i for i, c in enumerate(text[:9]) if c.isdigit()])
    return text[:at] + generator.choice("123456789".replace(text[at], "")) + text[at + 1:]


def rounded(text, digits):
    """Every fraction and decimal of a method, to so many significant digits."""
    lines = text.splitlines()
    for row, match in reversed(numbers_in(lines)):
        number = f"{float(Fraction(match[0])):#.{digits}g}"
        lines[row] = lines[row][:match.start()] + number + lines[row][match.end():]
    return "\n".join(lines)


class Repair(CliTest):
    def repairs(self, text, *options):
        return self.json("verify", "-", *options, input=text, status=1)["repairs"]

    def changes(self, text, *options):
        return [(r["from"], r["to"]) for r in self.repairs(text, *options)]

    def assert_mends(self, text, repair):
        """Typing the change where it says makes the claims hold."""
        lines = text.splitlines()
        line, start = lines[repair["line"] - 1], repair["column"] - 1
        self.assertTrue(line.startswith(repair["from"], start), repair)
        lines[repair["line"] - 1] = (line[:start] + repair["to"]
                                     + line[start + len(repair["from"]):])
        self.epirkgen("verify", "-", input="\n".join(lines))

    def test_published_misprints(self):
        cases = [("epirkw3a", "3/4, 3]", "3/4, 6/5]", "line 10, column 19: bhat3 = 3, not 6/5"),
                 ("epirk5", "1.15468", "1.15467",
                  "line 10, column 9: b2 = 1.15468303405015770322,"),
                 ("epirk5s3", "120285/1696", "2187/106",
                  "line 11, column 29: 120285/1696, not 2187/106, in the weight of phi4*hr2")]
        for name, right, wrong, advice in cases:
            with self.subTest(name):
                text = CATALOGUE[name].replace(right, wrong)
                output = self.epirkgen("verify", "-", input=text, status=1).stdout
                self.assertIn(advice, re.search(r"^  line .*", output, re.MULTILINE)[0])
                for repair in self.repairs(text):
                    self.assert_mends(text, repair)

    def check_corruptions(self, text, generator, trials, tolerance):
        """Returns how many of the corruptions broke a claim."""
        broken = 0
        for row, match in generator.choices(numbers_in(text.splitlines()), k=trials):
            lines = text.splitlines()
            wrong = corrupt(match[0], generator)
            lines[row] = lines[row][:match.start()] + wrong + lines[row][match.end():]
            faulty = "\n".join(lines)
            result = self.epirkgen("verify", "-", "--format", "json", input=faulty, status=None)
            if result.returncode == 0 or re.search("by zero|above the diagonal", result.stderr):
                continue
            broken += 1
            with self.subTest(f"{match[0]} as {wrong} in {lines[row]}"):
                right = Fraction(match[0])
                found = [r for r in json.loads(result.stdout)["repairs"]
                         if r["line"] == row + 1 and r["column"] - 1 <= match.start() + 1
                         and r["column"] - 1 + len(r["from"]) == match.start() + len(wrong)
                         and abs(abs(Fraction(r["to"].replace(" ", ""))) - right)
                         <= tolerance * max(right, 1)]
                self.assertTrue(found, result.stdout)
                self.assert_mends(faulty, found[0])
        return broken

    def test_corrupted_number_is_among_the_suggestions(self):
        broken = 0
        for name, text in CATALOGUE.items():
            tolerance = 1e-12 if re.search(r"\d\.\d{9}|sqrt", text) else 0
            broken += self.check_corruptions(text, random.Random(name), 3, tolerance)
        self.assertGreater(broken, 2 * len(CATALOGUE))

    def test_corrupted_number_is_found_in_a_rounded_table(self):
        generator = random.Random(8)
        broken = sum(self.check_corruptions(rounded(CATALOGUE[name], 8), generator, 4, 1e-4)
                     for name in ["epirk5p1", "epirkk4", "epirkw3c", "exprb53s3"])
        self.assertGreater(broken, 8)

    def test_every_root_is_reported(self):
        self.assertCountEqual(self.changes(TWO_STAGES.format("c = 5^2*3/16", "32/9")),
                              [("5", "2"), ("5", "(-2)"), ("3/16", "3/100")])

    def test_numbers_under_roots_and_in_divisors(self):
        cases = [("c = sqrt(9/17)", ("9/17", "9/16")),
                 ("c = 3/sqrt(15)", ("15", "16")),
                 ("q = 3\nc = sqrt(q)/(q + 1) + 7/20", ("3", "4")),
                 ("c = 3/4 + sqrt(2)", ("2", "0"))]
        for constants, change in cases:
            with self.subTest(constants):
                self.assertIn(change, self.changes(TWO_STAGES.format(constants, "32/9")))

    def test_double_root(self):
        text = TWO_STAGES.format("x = 1\nc = 3/4 + (x - 1/3)^2", "32/9")
        self.assertEqual([r["to"] for r in self.repairs(text) if r["entry"] == "x"], ["1/3"])

    def test_signs_are_typed_with_the_number(self):
        for name, right, wrong, change in [
                ("epirkw3c", "-7/94", "7/94", ("7/94", "-7/94")),
                ("epirkw3c", "294/311", "-294/311", ("-294/311", "294/311")),
                ("epirkw3c", "-622/105", "-662/105", ("-662/105", "-622/105")),
                ("erow4", "- 48", "+ 48", ("+ 48", "- 48"))]:
            with self.subTest(wrong):
                self.assertEqual(self.changes(CATALOGUE[name].replace(right, wrong))[0], change)

    def test_slip_in_a_fraction_that_stands_for_a_root(self):
        text = CATALOGUE["epirkk4"].replace("692665874", "692665274")
        self.assertEqual(self.changes(text)[0][1], "692665874901013/799821658665135")

    def test_irrational_value_is_a_decimal(self):
        changes = dict(self.changes(TWO_STAGES.format("c = 1/2*sqrt(2)", "32/9")))
        self.assertEqual(changes, {"1/2": "0.53033008588991064330", "2": "9/4"})

    def test_claims_from_the_command_line(self):
        pasted = (SOURCE / "tests/method/as-typed/latex.epirk").read_text().replace("962", "926")
        self.assertEqual(self.json("verify", "-", input=pasted)["repairs"], [])
        self.assertEqual(self.changes(pasted, "--family", "K", "--order", 4)[0],
                         (r"-\frac{926}{243}", r"-\frac{962}{243}"))
        self.refused("verify", "epirk5", "--embedded", 3, saying="bhat")

    def test_three_wrong_numbers_have_no_repair(self):
        text = CATALOGUE["epirk5p1"].replace("1.27271", "1.27371").replace("0.71111", "0.77111")
        text = text.replace("0.62378", "0.62387")
        self.assertIn("No change", self.epirkgen("verify", "-", input=text, status=1).stdout)
