"""The program's help, version and answers to mistyped words."""

from harness import CliTest


class Usage(CliTest):
    def test_version(self):
        self.assertRegex(self.epirkgen("--version").stdout, r"^epirkgen \d+\.\d+\.\d+\n$")

    def test_mistyped_command_gets_a_suggestion(self):
        self.refused("hlep", saying="did you mean 'help'?")
