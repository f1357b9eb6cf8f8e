"""The man pages under man and the completion under bash, held against what --help prints."""
import functools
import os
import re
import tempfile
import unittest
from pathlib import Path

from forest import BIN, finish, waymark
from terminal import Terminal

DAEMONS = [("waymarkd",), ("waymark-notifier",)]


@functools.cache
def help_of(command):
    return finish([BIN / command[0], *command[1:], "--help"]).stdout


def commands_in(command):
    listing = help_of(command).partition("\nSubcommands:\n")[2].partition("\n\n")[0]
    return re.findall(r"^  (\S+)", listing, re.MULTILINE)


def every_command(command=("waymark",)):
    yield command
    for name in commands_in(command):
        yield from every_command(command + (name,))


def flags_of(command):
    return set(re.findall(r"^  (?:-\w, ?| {4})?(--[\w-]+)",
                          help_of(command).partition("Examples:")[0], re.MULTILINE))


class InFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))


class Help(unittest.TestCase):
    def test_help_says_what_the_flag_says_of_every_command(self):
        self.assertIn(("waymark", "cert", "ca"), list(every_command()))
        for command in every_command():
            self.assertEqual(waymark("help", *command[1:]).stdout, help_of(command))

    def test_a_mistyped_word_is_wrong_usage_and_names_the_one_meant(self):
        for line, meant in {"waymark improt county.gdb --dry-run": "`waymark import`",
                            "waymark --json stauts": "`waymark status`",
                            "waymark cert nod a.example": "`waymark cert node`",
                            "waymark flush": "`waymark cache flush`",
                            "waymark help cache flsh": "`waymark cache flush`",
                            "waymark import --dry": "--dry-run",
                            "waymark init a.example --rol=guide": "--role",
                            "waymark status --confg a.toml": "--config",
                            "waymark query --at 1,1 --service fire": "urn:service:sos.fire",
                            "waymarkd --chek": "--check",
                            "waymark-notifier --confg=a.toml": "--config"}.items():
            program, *arguments = line.split()
            ran = finish([BIN / program, *arguments], check=False)
            self.assertEqual((ran.returncode, ran.stdout), (2, ""), line)
            self.assertIn(f"did you mean {meant}?", ran.stderr)

    def test_a_word_that_resembles_nothing_gets_no_suggestion(self):
        for line in "frobnicate", "help frobnicate", "status --frobnicate", "status peer":
            ran = waymark(*line.split(), check=False)
            self.assertEqual(ran.returncode, 2)
            self.assertIn(line.split()[-1], ran.stderr)
            self.assertNotIn("did you mean", ran.stderr)


class ManPages(InFolder):
    def test_every_page_renders_without_warning_and_has_all_of_its_help(self):
        waymark("help", "--man-pages", self.folder)
        for command in [*every_command(), *DAEMONS]:
            with self.subTest(command):
                man = finish(["man", "--warnings=w", "-M", self.folder, "-".join(command)],
                             env={"PATH": os.environ["PATH"], "LC_ALL": "C.UTF-8"})
                self.assertEqual(man.stderr, "")
                self.assertIn("--help", flags_of(command))
                entries = re.findall(r"^ {7}(?:-\w, )?([\w-]+)", man.stdout, re.MULTILINE)
                self.assertLessEqual(flags_of(command) | set(commands_in(command)), set(entries))
                for example in help_of(command).partition("Examples:\n")[2].splitlines():
                    if example.startswith("  "):
                        self.assertIn(example.strip(), man.stdout)

    def test_whatis_can_read_every_page(self):
        waymark("help", "--man-pages", self.folder)
        self.assertIn('"waymarkd - Run a Waymark LoST node"',
                      finish(["lexgrog", *self.folder.glob("man?/*")]).stdout)

    def test_a_folder_that_cannot_be_made_is_a_failure(self):
        (self.folder / "file").touch()
        ran = waymark("help", "--man-pages", self.folder / "file", check=False)
        self.assertEqual(ran.returncode, 1)
        self.assertIn("cannot make", ran.stderr)


class Completion(InFolder):
    def setUp(self):
        super().setUp()
        (self.folder / ".script").write_text(waymark("help", "--bash-completion").stdout)
        (self.folder / ".bashrc").write_text(r"""
            source /usr/share/bash-completion/bash_completion
            source .script
            bind -x '"\C-t": printf "<%s>%s\n" "$READLINE_LINE" shown; READLINE_LINE='
            PS1='ready '
        """)
        (self.folder / "county lines.zip").touch()
        (self.folder / "copies").mkdir()
        self.bash = self.enterContext(Terminal(["bash", "--rcfile", ".bashrc", "-i"],
                                               {"HOME": str(self.folder)}, self.folder))
        self.bash.read("ready ")

    def line_after(self, keys):
        self.bash.type(keys + "\x14")
        return re.search("<(.*)>shown", self.bash.read(">shown"))[1]

    def offers(self, line):
        """With the key that inserts all completions."""
        return set(self.line_after(line + "\x1b*").split()[line.count(" "):])

    def test_every_command_and_flag_of_the_help_is_offered(self):
        for command in [*every_command(), *DAEMONS]:
            line = " ".join(command)
            self.assertLessEqual(flags_of(command), self.offers(line + " --"), line)
            if commands_in(command):
                self.assertEqual(self.offers(line + " "), set(commands_in(command)))

    def test_tab_completes_each_kind_of_word(self):
        for typed, added in {"waymark imp": "ort ",
                             "waymark -c import --json imp": "ort ",
                             "waymark --config=a.toml cache f": "lush ",
                             "waymark cache flush --js": "on ",
                             "waymark help cert no": "de ",
                             "waymark init a.example --role g": "uide ",
                             "waymark init --role=r": "esolver ",
                             "waymark findings --kind ov": "erlap ",
                             "waymark query --service urn:service:sos.pol": "ice ",
                             "waymark import --dry-run cou": "nty\\ lines.zip ",
                             "waymark import --uri sip:a@b.example cou": "nty\\ lines.zip ",
                             "waymark export roads cou": "nty\\ lines.zip ",
                             "waymark backup co": "pies/",
                             "waymarkd --config cou": "nty\\ lines.zip ",
                             "waymark export cou": "",
                             "waymark query --at cou": "",
                             "waymark status imp": "",
                             "waymark help status imp": ""}.items():
            self.assertEqual(self.line_after(typed + "\t"), typed + added)
