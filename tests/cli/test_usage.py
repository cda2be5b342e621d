"""Help, the manual, completion, and the answers to mistyped words, for every command."""

import re
import shlex
import shutil
import textwrap

from harness import CliTest


class Help(CliTest):
    def options(self, command):
        return re.findall(r"^  (?:-\w, )?(--[\w-]+)", self.epirkgen(command, "--help").stdout, re.M)

    def test_version(self):
        self.assertRegex(self.epirkgen("--version").stdout, r"^epirkgen \d+\.\d+\.\d+\n$")

    def test_no_command_is_an_error_that_lists_the_commands(self):
        self.assertEqual(self.refused(saying="Commands:").stdout, "")

    def test_every_example_runs(self):
        for command in self.commands():
            with self.subTest(command):
                self.setUp()
                example = textwrap.dedent(self.epirkgen(command, "-h").stdout.split("Example:")[1])
                self.assertIn(f"epirkgen {command}", example)
                self.shell("set -eo pipefail" + example)

    def test_mistyped_words_get_suggestions(self):
        self.refused("--verison", saying="did you mean '--version'?")
        for command in self.commands():
            with self.subTest(command):
                swapped = command[1] + command[0] + command[2:]
                self.refused(swapped, saying=f"did you mean '{command}'?")
                for option in self.options(command):
                    self.refused(command, option + option[-1], saying=f"did you mean '{option}'?")

    def test_no_option_is_declared_twice(self):
        for command in self.commands():
            options = self.options(command)
            self.assertCountEqual(options, set(options), command)

    def test_man_page_renders_without_warnings_and_has_every_option(self):
        if not shutil.which("man"):
            self.skipTest("needs man")
        self.write("page.1", self.epirkgen("help", "--format", "man").stdout)
        page = self.execute("man", "--warnings", "-l", "page.1",
                            env={"LC_ALL": "C.UTF-8", "MANWIDTH": "200"})
        self.assertEqual(page.stderr, "")
        for command in self.commands():
            for word in [f"epirkgen {command}", *self.options(command)]:
                self.assertIn(word, page.stdout)


class Completion(CliTest):
    def complete(self, *words):
        return self.shell(f"""
            source <(epirkgen help --format bash)
            COMP_WORDS=(epirkgen {shlex.join(words)}) COMP_CWORD={len(words)}
            _epirkgen && printf '%s\\n' "${{COMPREPLY[@]}}"
        """).stdout.splitlines()

    def test_commands(self):
        self.assertEqual(self.complete(""), self.commands())
        self.assertEqual(self.complete("--v"), ["--version"])

    def test_options_and_choices(self):
        self.assertEqual(self.complete("help", "--f"), ["--format"])
        self.assertEqual(self.complete("help", "--format", "ma"), ["man", "markdown"])
        self.assertEqual(self.complete("help", "--format", "=", "b"), ["bash"])

    def test_methods_and_paths(self):
        self.write("epirkw3 mine/a.epirk", "")
        self.write("epirkw3.epirk", "")
        self.assertLess({"epirkw3b", "epirkw3 mine", "epirkw3.epirk"},
                        set(self.complete("emit", "epirkw3")))
        self.assertEqual(self.complete("emit", "epirkk4", "-o", "epirkw3"), ["epirkw3 mine"])
