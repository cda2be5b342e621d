"""scripts/run on machines in various states, with stand-ins for apt, sudo, meson and ninja."""

import shutil

from harness import SOURCE, CliTest

TOOLS = ["bash", "cat", "chmod", "dirname", "env", "mkdir", "readlink", "sort"]
STAND_INS = {
    "id": 'echo "${USER_ID:-0}"',
    "sudo": 'echo sudo >>"$LOG"; exec "$@"',
    "apt-cache": "",
    "apt-get": 'echo "apt-get $*" >>"$LOG"; echo chatter; cat; exit "${APT_STATUS:-0}"',
    "dpkg-query": 'for p; do [[ $p == "$MISSING" ]] || echo "installed:$p:"; done',
    "meson": 'echo meson >>"$LOG"; echo chatter; cat; : >"${*: -2:1}/build.ninja"',
    "ninja": """echo chatter; cat; mkdir -p "$2/cli"
        printf '#!/usr/bin/env bash\\ncat "$@"; exit 1' >"$2/cli/epirkgen"
        chmod +x "$2/cli/epirkgen"
    """,
}


class Run(CliTest):
    def setUp(self):
        super().setUp()
        self.checkout = self.folder / "a 'new' checkout"
        shutil.copytree(SOURCE / "scripts", self.checkout / "scripts")
        for name, body in STAND_INS.items():
            self.write(f"bin/{name}", f"#!{shutil.which('bash')}\n{body}\n").chmod(0o755)
        for name in TOOLS:
            (self.folder / "bin" / name).symlink_to(shutil.which(name))

    def run_script(self, status=1, **machine):
        """Returns the script's stderr, and what it asked of apt, sudo and meson."""
        log = self.write("log", "")
        self.write("my file", "relative, ")
        result = self.execute(
            self.checkout / "scripts" / "run", "my file", "-", input="stdin", status=status,
            env={"PATH": f"{self.folder}/bin", "LOG": str(log), "EPIRKGEN_BUILD": "", **machine})
        self.assertEqual(result.stdout, "relative, stdin" if status == 1 else "")
        return result.stderr, log.read_text()

    def remove(self, *tools):
        for name in tools:
            (self.folder / "bin" / name).unlink()

    def test_installs_nothing_when_nothing_is_missing_and_configures_once(self):
        self.assertEqual(self.run_script()[1], "meson\n")
        self.assertEqual(self.run_script()[1], "")

    def test_leaves_the_packages_of_the_tests_alone(self):
        self.assertEqual(self.run_script(MISSING="libcmocka-dev")[1], "meson\n")

    def test_root_installs_only_what_is_missing(self):
        self.assertRegex(self.run_script(MISSING="libmpfr-dev")[1],
                         r"^apt-get .* update\napt-get .*-recommends libmpfr-dev\nmeson\n$")

    def test_other_users_install_through_sudo(self):
        self.assertRegex(self.run_script(MISSING="meson", USER_ID="1000")[1],
                         r"sudo\napt-get .* install .* meson\n")

    def test_failed_install_names_the_packages(self):
        stderr, _ = self.run_script(status=2, MISSING="libmpfr-dev", APT_STATUS="100")
        self.assertIn("equivalents: libmpfr-dev\n", stderr)

    def test_without_sudo_a_failure_names_what_is_missing(self):
        self.remove("sudo", "meson")
        stderr, _ = self.run_script(status=2, MISSING="meson", USER_ID="1000")
        self.assertIn("equivalents: meson\n", stderr)

    def test_without_apt_it_builds_if_it_can_and_else_names_the_packages(self):
        self.remove("apt-get", "apt-cache", "dpkg-query")
        self.run_script()
        self.remove("ninja")
        self.assertRegex(self.run_script(status=2)[0], "equivalents: .*libflint-dev.* meson")

    def test_moved_checkout_is_configured_again(self):
        self.run_script()
        self.checkout = self.checkout.rename(self.folder / "moved")
        self.assertEqual(self.run_script()[1], "meson\n")
