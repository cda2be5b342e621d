"""verify locates the faults that are no single wrong number."""

import random
import re

from harness import SOURCE
from readings import ReadingTest, apply

TYPED = SOURCE / "tests/method/as-typed"
TERM = re.compile(r"\s+[-+] (?:[\w./]+\*)?phi\d(?:\([\w./]+\))?(?:\*h\w+|(?=\)| [-+]))")


def plant(text, pattern, change, generator):
    """The text with one match after the settings changed, or None."""
    matches = list(re.compile(pattern).finditer(text, text.index("\n\n")))
    if not matches:
        return None
    match = generator.choice(matches)
    return text[:match.start()] + change(match) + text[match.end():]


def matrix(text, name):
    """The span and the rows of a matrix in plain syntax."""
    match = re.search(rf"^{name} = \[([^]]*)\]", text, re.MULTILINE)
    return match and (match.span(1), [[entry.strip() for entry in row.split(",")]
                                      for row in match[1].split(";")])


def transposed(text):
    if not matrix(text, "g"):
        return None
    (start, end), rows = matrix(text, "g")
    columns = zip(*(row + ["0"] * (len(rows) - len(row)) for row in rows))
    return text[:start] + "; ".join(", ".join(column) for column in columns) + text[end:]


def with_error_weights(text):
    if not matrix(text, "bhat"):
        return re.sub(r"(?s)yhat = (.*)", r"yhat = y + ynew - (\1)", text)
    (start, end), [bhat] = matrix(text, "bhat")
    [b] = matrix(text, "b")[1]
    return text[:start] + ", ".join(f"({x}) - ({y})" for x, y in zip(b, bhat)) + text[end:]


def swapped(text):
    names = {"b": "bhat", "bhat": "b", "ynew": "yhat", "yhat": "ynew"}
    if "hat =" not in text or "ghat" in text:
        return None
    return re.sub(r"(?m)^(b|bhat|ynew|yhat)(?= =)", lambda match: names[match[0]], text)


def faults(text, generator):
    """Each kind of fault, and the kind of repair that undoes it."""
    yield plant(text, r"(?<=\()-(?=phi)|(?<= )-(?= phi)", lambda m: "+", generator), "sign"
    yield plant(text, r"phi(\d)", lambda m: f"phi{int(m[1]) + 1}", generator), "index"
    yield plant(text, r"hr([2-9])", lambda m: f"hr{int(m[1]) - 1}", generator), "index"
    yield plant(text, r"(?<=phi\d)\([\d/]+\)", lambda m: "(5/7)", generator), "number"
    yield plant(text, r"(?<=phi\d)\([\d/]+\)", lambda m: "", generator), "argument"
    yield plant(text, TERM, lambda m: "", generator), "term"
    yield swapped(text), "swap"
    yield with_error_weights(text), "error_weights"
    yield transposed(text), "transpose"


class Misprints(ReadingTest):
    def assert_located(self, text, faulty, kind, repairs):
        mended = [apply(faulty, edits) for edits in repairs if edits[0]["kind"] == kind]
        self.assertTrue(mended, f"no {kind} among {repairs} for\n{faulty}")
        if kind in ["sign", "index", "number", "argument", "swap"]:
            self.assertIn(text.replace("+", ""), [each.replace("+", "") for each in mended])
        else:
            self.epirkgen("verify", "-", input=mended[0])

    def test_each_kind_of_fault_in_each_catalogue_method(self):
        located = set()
        for name in [entry["name"] for entry in self.json("list")]:
            text = self.epirkgen("show", name).stdout
            for faulty, kind in faults(text, random.Random(name)):
                repairs = self.repairs(faulty) if faulty not in (None, text) else None
                if repairs is not None:
                    with self.subTest(name, kind=kind):
                        self.assert_located(text, faulty, kind, repairs)
                        located.add(kind)
        self.assertEqual(len(located), 8)

    def first(self, name, right, wrong):
        text = (TYPED / f"{name}.epirk").read_text()
        self.assertIn(right, text)
        return text, [apply(text.replace(right, wrong, 1), edits)
                      for edits in self.repairs(text.replace(right, wrong, 1))]

    def test_repairs_are_typed_in_the_file_s_own_notation(self):
        for name, right, wrong in [
                ("entries", "- 4*phi3", "- 5*phi3"), ("entries", "3 - phi2", "3 + phi2"),
                ("entries", "a(4,3)", "a(4,2)"), ("entries", " - 4*phi3", ""),
                ("butcher-latex", r"+ \frac14\varphi_{2,4}", r"+ \frac14\varphi_{3,4}"),
                ("remainders-latex", "12 D_{n3}", "12 D_{n2}"), ("slopes", "16*k1", "16*k2"),
                ("slopes", " + 2/3*k4", ""), ("slopes", "+ k2", "- k2")]:
            with self.subTest(wrong):
                text, mended = self.first(name, right, wrong)
                self.assertIn(text, mended)

    def test_error_weights_in_single_entries(self):
        head = "family = classical; order = 4; embedded_order = 3\n"
        rows = "c = [0 1/2 1]; a(3,2) = phi1; b2 = 16*phi3 - 48*phi4; b3 = -2*phi3 + 12*phi4\n"
        table = (r"\begin{array}{c|cc} 1/2 \\ 1 & \varphi_1 \\ & 16\varphi_3 - 48\varphi_4 & "
                 r"-2\varphi_3 + 12\varphi_4 \\ & -48\varphi_4 & 12\varphi_4 \end{array}")
        for text, yhat in [
                (rows + "bhat(2) = -48*phi4; bhat(3) = 12*phi4", "16*phi3*hr1 - 2*phi3*hr2"),
                (rows + "bhat2 = -48*phi4; bhat3 = 12*phi4", "16*phi3*hr1 - 2*phi3*hr2"),
                (table, "16*phi3*hr1 - 2*phi3*hr2"),
                (rows + "bhat(3) = phi4 - phi3/4 % the error", "(16*phi3 - 48*phi4)*hr1 + (-7/4")]:
            with self.subTest(text):
                [edits] = [edits for edits in self.repairs(head + text)
                           if edits[0]["kind"] == "error_weights"]
                mended = self.epirkgen("show", "-", input=apply(head + text, edits)).stdout
                self.assertIn("yhat = y + phi1*hf + " + yhat, mended)

    def test_two_wrong_numbers(self):
        slopes = (TYPED / "slopes.epirk").read_text()
        matlode = slopes.replace("gam = 1/4", "gam = 0.572816062482135").replace("- 1/80", "+ 1/80")
        self.assertEqual([edit["to"] for edit in self.repairs(matlode)[0]], ["0.25", "- 1/80"])
        for name, slips in [("epirk5p1", {"1.27271": "1.27371", "0.71111": "0.77111"}),
                            ("erow4", {"48*": "84*", "1/2*phi1": "1/3*phi1"}),
                            ("epirkw3c", {"282": "228", "13/9": "13/8"})]:
            with self.subTest(name):
                faulty = text = self.epirkgen("show", name).stdout
                for right, wrong in slips.items():
                    faulty = faulty.replace(right, wrong, 1)
                self.assertIn(text, [apply(faulty, edits) for edits in self.repairs(faulty)])

    def test_sixteen_stages(self):
        text = (SOURCE / "tests/data/published/exprk6s16.epirk").read_text()
        for right, wrong in [("625/6*", "626/6*"), ("600*phi6)*hr15", "600*phi5)*hr15"),
                             ("*hr12", "*hr11")]:
            with self.subTest(wrong):
                faulty = text.replace(right, wrong)
                self.assertEqual(apply(faulty, self.repairs(faulty)[0]), text)

    def test_an_index_is_listed_beside_a_number_that_mends_as_much(self):
        text = self.epirkgen("show", "epirkw43").stdout
        faulty = text.replace("phi1", "phi2", 1)
        self.assertIn(text, [apply(faulty, edits) for edits in self.repairs(faulty)])

    def test_absurd_values_are_left_out(self):
        text = "order = 2\nfamily = W\nY1 = y + phi1*hf\nynew = y + phi1*hf + 1/2*phi_12*hr1"
        self.assertEqual([edits[0]["to"] for edits in self.repairs(text)][:1], ["phi_1"])
        self.assertNotIn("number", [edits[0]["kind"] for edits in self.repairs(text)])

    def test_each_wrong_sum_is_located(self):
        """Every number, sign and phi index of these files in turn, where that breaks a sum."""
        slips = [(r"(?<![\w{,/(])\d+(?=\*|\\var)", lambda m: str(int(m[0]) + 1)),
                 (r"(?<= )-(?= )", lambda m: "+"), (r"(?<=hA)/2", lambda m: "/3"),
                 (r"(?<=phi_)\d|(?<=phi)\d|(?<=phi_\{)\d", lambda m: str(int(m[0]) + 1)),
                 (r"(?<=exp\(hA)/2", lambda m: ""), (r" \+ 4\*phi_?3", lambda m: "")]
        located = 0
        for name in ["butcher", "butcher-latex", "recursion", "expint"]:
            text = (TYPED / f"{name}.epirk").read_text()
            text += "\nfamily = W; order = 4" if name == "expint" else ""
            for pattern, change in slips:
                for match in list(re.compile(pattern).finditer(text, text.index("\n")))[-3:]:
                    faulty = text[:match.start()] + change(match) + text[match.end():]
                    repairs = self.repairs(faulty, status=2)
                    if repairs is None:
                        continue
                    with self.subTest(faulty):
                        right = self.read(text)[0]
                        mended = [self.read(apply(faulty, edits))[0] for edits in repairs]
                        self.assertLess(min(max(abs(each[key] - right[key]) for key in right)
                                            for each in mended), 1e-10, repairs)
                        located += 1
        self.assertGreater(located, 30)

    def test_wrong_sums_without_a_claim_and_in_two_rows(self):
        text = re.sub("family.*", "", (TYPED / "butcher.epirk").read_text())
        faulty = text.replace("- 3*phi_2", "- 5*phi_2")
        self.assertEqual([apply(faulty, edits) for edits in self.repairs(faulty, status=2)], [text])
        text = (TYPED / "butcher.epirk").read_text()
        faulty = text.replace("- 3*phi_2", "- 5*phi_2").replace("- 2*phi_{2,4}", "- 7*phi_{2,4}")
        self.assertIn(text, [apply(faulty, edits) for edits in self.repairs(faulty, status=2)])

    def test_an_argument_is_retyped_whole(self):
        for right, wrong in [("3*hA/4", "hA/2"), ("3*h*A/4", "h*A"), ("3/4*hA", "2/3*hA"),
                             (r"\frac{3 A h}{4}", r"\frac{A h}{3}")]:
            text = "order = 4\nY1 = y + 3/4*phi1({})*hf\nynew = y + phi1*hf + 32/9*phi3*hr1"
            with self.subTest(wrong):
                faulty = text.format(wrong)
                self.assertIn(text.format(right),
                              [apply(faulty, edits) for edits in self.repairs(faulty)])
