"""list and show, the METHOD argument, and the reader's limits."""

import json
import re
import resource

from harness import PROGRAM, SOURCE, CliTest

AWKWARD = 'a*/b "c" \\d <e>&_#%$^~{}\'é ő ą φ 中'


class Show(CliTest):
    def test_list_names_every_catalogue_file(self):
        files = sorted(path.stem for path in (SOURCE / "method/catalogue").glob("*.epirk"))
        entries = self.json("list")
        self.assertEqual([entry["name"] for entry in entries], files)
        self.assertRegex(self.epirkgen("list").stdout, r"\nepirkk4 +K +4 +3 +3 +Narayanamurthi")

    def test_json_reads_back_in_any_key_order(self):
        self.write("template", "unknown c\nw = 2*c\nY1 = y + c*phi1(?)*hf\nynew = y - w*phi3*hd1")
        for name in [entry["name"] for entry in self.json("list")] + ["template"]:
            with self.subTest(name):
                resaved = json.dumps(self.json("show", name), sort_keys=True)
                self.assertEqual(self.epirkgen("show", "-", input=resaved).stdout,
                                 self.epirkgen("show", name).stdout)

    def test_json_numbers_keep_their_digits(self):
        typed = '{"b": [0.12345678901234567890123], "g": [[1]], "p": [[-1.5E-3]]}'
        shown = self.json("show", "-", input=typed)
        self.assertEqual((shown["b"], shown["p"]), (["0.12345678901234567890123"], [["-1.5e-3"]]))

    def test_name_and_source_stay_text(self):
        method = {**self.json("show", "epirkw3a"), "name": AWKWARD + "😀", "source": AWKWARD}
        self.write("m.json", json.dumps(method))
        for form in ["text", "matlab", "json"]:
            self.epirkgen("show", "m.json", "--format", form, "-o", form)
            shown = self.json("show", form)
            self.assertEqual((shown["name"], shown["source"]), (method["name"], AWKWARD))

    def test_long_coefficients_survive(self):
        digits = "0." + "1234567891" * 1000
        square = "; ".join(", ".join([digits] * i) for i in range(1, 8))
        self.write("long", f"a = [{square.rsplit(';', 1)[0]}]\nb = [{square.split(';')[-1]}]\n"
                           f"g = [{square}]\np = [{square}]")
        self.assertEqual(self.json("show", "long")["p"][6], [digits] * 7)

    def test_dense_method_of_64_stages_reads_back(self):
        def rows(count, most):
            return "; ".join(", ".join(f"-0.{i + 10}{j + 10}1234" for j in range(min(i + 1, most)))
                             for i in range(count))
        self.write("dense", f"a = [{rows(63, 64)}]\nb = [{'1/64 ' * 64}]\ng = [{rows(64, 64)}]\n"
                            f"p = [{rows(64, 16)}]")
        original = self.json("show", "dense")
        for form in ["text", "matlab", "latex", "json"]:
            self.epirkgen("show", "dense", "--format", form, "-o", form)
            shown = self.json("show", form)
            self.assertEqual((shown["stages"], shown["b"]), (64, original["b"]))

    def test_matlab_hides_no_function_or_keyword(self):
        typed = ("source = x\ngamma = 2\ngamma_ = 3\nend = 5\nrun = 7\ne = 11\nc2 = 13\n"
                 "ynew = y + gamma*gamma_*end*run*e*c2*phi1*hf")
        script = self.epirkgen("show", "-", "--format", "matlab", input=typed).stdout
        self.assertEqual(re.findall(r"^(\w+) =", script, re.MULTILINE),
                         ["Source", "t1", "gamma_", "end_", "run_", "e_", "c2", "ynew"])
        self.assertIn("t1*gamma_*end_*run_*e_*c2*phi1", script)
        self.assertEqual(self.json("show", "-", input=script)["source"], "x")

    def test_file_comes_before_catalogue_but_folder_does_not(self):
        self.write("erow4", "name = mine\nynew = y + phi1*hf")
        (self.folder / "epirkk4").mkdir()
        self.assertEqual(self.json("show", "erow4")["name"], "mine")
        self.assertEqual(self.json("show", "epirkk4")["name"], "epirkk4")

    def test_bad_arguments_name_the_cause(self):
        self.write("mine.epirk", "x = 1/0")
        self.refused("show", "exprb23", saying="did you mean 'exprb32'?")
        self.refused("show", "mine", saying="did you mean 'mine.epirk'?")
        self.refused("show", "no/such", saying="No such file")
        self.refused("show", ".", saying="Is a directory")
        self.refused("show", "mine.epirk", "-o", "out", saying="mine.epirk:1:5: error: division")
        self.assertFalse((self.folder / "out").exists())


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


class Limits(CliTest):
    def test_each_limit_refuses_within_a_memory_cap(self):
        long = "7" * 19000
        cases = {
            "4 MiB": "#" * (5 << 20),
            "numbers, names and signs": "x = 1" + "+1" * 2000000,
            "nesting is deeper": "x = " + "(" * 50000,
            "deeper than the limit": "x = " + "-" * 50000 + "1",
            "levels of nesting": '{"a": ' + "[" * 1000000,
            "chain": "x = 1" + "+1" * 2000,
            "digits": "x = 0." + "3" * 4000000,
            "exponent": "x = 1e1000000000",
            "too long": "x0 = 3/7\n" + "".join(f"x{i + 1} = x{i}*x{i}\n" for i in range(99)),
            "too large": "x0 = sqrt(3)\n" + "".join(f"x{i + 1} = x{i}^99\n" for i in range(99)),
            "exact arithmetic": f"u = {long}1/3^19999\nv = 5^19999/{long}3\nx = "
                                + "u" + "*v/v" * 300,
            "constants and unknowns": "".join(f"x{i} = 1\n" for i in range(20000)),
            "name is longer": "x" * 4000000,
            "text is longer": "source = " + "x" * 4000000,
            "more terms": "ynew = y + " + "*".join(["(" + "+".join(["phi1"] * 99) + ")",
                                                    "(" + "+".join(["hf"] * 99) + ")"]),
            "65 stages": "a = [1]\nb = [{0}]\ng = [{0}]\np = [{0}]".format("1;" * 65),
        }
        # The address sanitizer reserves far more than the cap.
        cap = None if b"__asan_init" in PROGRAM.read_bytes() else cap_memory
        for cause, text in cases.items():
            with self.subTest(cause):
                self.write("big", text)
                result = self.refused("show", "big", saying=cause, preexec_fn=cap)
                self.assertIn("limit", result.stderr)
