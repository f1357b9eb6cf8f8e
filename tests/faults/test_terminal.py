"""What the programs show a person: colour, hints, times, and text that others wrote."""
import copy
import json
import re
import subprocess

import counties
from forest import BIN, Case, eventually, finish, joined, new_address, waymark
from terminal import Terminal, shown_by

COLOUR = re.compile(r"\x1b\[(?:0|1|32|33|1;31)m")
CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e]")
RICHMOND = "--at", "37.54,-77.44"


class WithTree(Case):
    def setUp(self):
        super().setUp()
        self.tree = self.forest.node("tree.example")
        self.command = BIN / "waymark", "--config", self.tree.config
        self.city = copy.deepcopy(next(feature for feature in counties.FEATURES
                                       if feature["properties"]["GEOID"] == "51760"))

    def load(self, service="urn:service:sos", **options):
        file = counties.write(self.forest.folder / "city.json", [self.city])
        return counties.load(self.tree, service, file=file, **options)


class Colour(WithTree):
    def setUp(self):
        super().setUp()
        self.tree.knows("guide.example", f"https://{joined(new_address())}/", relation="parent")
        self.tree.start()
        self.load()
        eventually(lambda: self.tree.api("status")["peers"]["down"])

    def test_a_terminal_gets_the_text_of_a_pipe_in_colour(self):
        self.assertIn("\x1b[1;31mdown\x1b[0m", shown_by(*self.command, "peers"))
        status = shown_by(*self.command, "status")
        self.assertIn("\x1b[1;31mProblem\x1b[0m", status)
        self.assertIn("\x1b[32mready", status)
        for arguments in ["datasets"], ["history"], ["cache"]:
            shown = shown_by(*self.command, *arguments)
            self.assertRegex(shown, COLOUR)
            self.assertEqual(COLOUR.sub("", shown), self.tree.cli(*arguments).stdout)

    def test_no_color_a_dumb_terminal_and_json_get_none(self):
        for variables in {"NO_COLOR": "1"}, {"NO_COLOR": "0"}, {"TERM": "dumb"}, {"TERM": ""}:
            shown = shown_by(*self.command, "status", "--check", variables=variables)
            self.assertIn("waymark: the node has", shown)
            self.assertNotIn("\x1b", shown)
        self.assertRegex(shown_by(*self.command, "status", variables={"NO_COLOR": ""}), COLOUR)
        self.assertEqual(json.loads(shown_by(*self.command, "status", "--json"))["role"], "tree")

    def test_each_stream_is_coloured_only_if_it_is_the_terminal(self):
        for piped, coloured in ("stdout", "1;31mwaymark:"), ("stderr", "1;31mProblem"):
            with Terminal([*self.command, "status", "--check"],
                          **{piped: subprocess.PIPE}) as terminal:
                self.assertIn(coloured, terminal.read())
                written = b"".join(filter(None, terminal.process.communicate()))
                self.assertTrue(written)
                self.assertNotIn(b"\x1b", written)

    def test_a_dumb_terminal_gets_no_progress_bar(self):
        arguments = ("import", self.forest.folder / "city.json", "--dry-run",
                     "--service", "urn:service:sos", "--uri", "sip:a@psap.example")
        self.assertIn("\r\x1b[K", shown_by(*self.command, *arguments))
        self.assertNotRegex(shown_by(*self.command, *arguments, variables={"TERM": "dumb"}),
                            CONTROL)

    def test_times_have_one_width_in_the_log_and_in_reports(self):
        for _ in range(40):  # one time in ten ends in a zero
            self.tree.cli("reload")
        for line in self.tree.log_file.read_text().splitlines():
            self.assertRegex(line, r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z level=")
        for arguments in (["divert", counties.RICHMOND_URI, "--to", "sip:b@psap.example",
                           "--for", "1h"], ["divert", "--list"], ["status"], ["history"],
                          ["datasets"], ["versions", "sos"], ["query", *RICHMOND]):
            shown = self.tree.cli(*arguments).stdout
            self.assertRegex(shown, r"T\d\d:\d\d:\d\dZ")
            self.assertNotRegex(shown, r":\d\d\.\d+Z")


class Escapes(WithTree):
    TEXT = "a\x1b[31m\x1b]0;title\x07\x9b2J\u202e\rb"

    def assert_harmless(self, *command):
        shown = shown_by(*command)
        self.assertIn("2J", shown, command)
        self.assertNotRegex(COLOUR.sub("", shown).replace("\r\x1b[K", ""), CONTROL)

    def test_text_from_a_file_stays_text(self):
        self.tree.start()
        self.city["properties"]["NAME"] = "a\x9b2J\u202eb"  # what XML can carry
        file = counties.write(self.forest.folder / f"{self.TEXT}.json", [self.city])
        counties.load(self.tree, file=file)
        for arguments in (["query", *RICHMOND], ["query", *RICHMOND, "--xml"],
                          ["query", *RICHMOND, "--json"], ["explain", *RICHMOND], ["datasets"],
                          ["history"], ["versions", "sos"]):
            self.assert_harmless(*self.command, *arguments)

    def test_text_from_the_command_line_stays_text(self):
        self.tree.start()
        self.load()
        for arguments in ([self.TEXT], ["help", self.TEXT], ["import", self.TEXT, "--dataset", "a"],
                          ["query", "--service", self.TEXT], ["export", self.TEXT, "a.gpkg"],
                          ["filter", *RICHMOND, "--id", self.TEXT],
                          ["cert", "ca", "--dir", self.forest.folder / self.TEXT],
                          ["backup", self.forest.folder / f"copy {self.TEXT}"]):
            self.assert_harmless(*self.command, *arguments)

    def test_the_daemons_print_arguments_and_settings_as_text(self):
        file = self.forest.folder / "odd.toml"
        file.write_text(json.dumps(self.TEXT) + " = 1\n")
        for program in "waymarkd", "waymark-notifier":
            self.assert_harmless(BIN / program, self.TEXT)
            self.assert_harmless(BIN / program, "--check", "--config", file)


class Services(WithTree):
    def setUp(self):
        super().setUp()
        self.tree.start()
        for service in "sos", "hospital.trauma":
            self.assertNotIn("did you mean", self.load("urn:service:" + service).stderr)

    def test_a_mistyped_service_gets_a_note_and_the_same_report_and_status(self):
        rows = self.forest.folder / "rows.csv"
        rows.write_text("lat,lon\n37.54,-77.44\n")
        for typed, meant, status in (("sos.polce", "sos.police", 0),
                                     ("hosptal.trauma", "hospital.trauma", 1)):
            for arguments in (["query", *RICHMOND], ["filter", *RICHMOND], ["findings"],
                              ["explain", *RICHMOND], ["query", "--batch", rows]):
                ran = self.tree.cli(*arguments, "--service", "urn:service:" + typed, check=False)
                self.assertIn(f"did you mean urn:service:{meant}?", ran.stderr, arguments)
                self.assertNotIn("did you mean", ran.stdout)
            ran = waymark("query", "--server", f"http://{joined(self.tree.http)}/", *RICHMOND,
                          "--service", "urn:service:" + typed, "--json", check=False)
            self.assertEqual(ran.returncode, status)
            self.assertIn(meant, ran.stderr)
            self.assertEqual(json.loads(ran.stdout)["outcome"] == "answer", status == 0)

    def test_an_import_goes_ahead_with_a_note(self):
        self.assertIn("did you mean urn:service:hospital.trauma?",
                      self.load("urn:service:hospital.truama").stderr)
        for _ in range(2):
            self.assertIn("did you mean urn:service:sos.fire?",
                          self.load("urn:service:sos.frie").stderr)

    def test_a_service_in_an_authority_entry_gets_a_warning(self):
        self.tree.trusts("city.example", services=["urn:service:sos", "urn:service:sos.frie"])
        self.tree.write_config()
        warnings = finish([BIN / "waymarkd", "--config", self.tree.config, "--check"]).stderr
        self.assertEqual(re.findall("did you mean (.*)", warnings), ["urn:service:sos.fire?"])

    def test_a_service_granted_to_a_joining_node_gets_a_note(self):
        ran = self.tree.cli("join", "admit", self.forest.folder / "absent.request",
                            "--service", "urn:service:sos.frie", check=False)
        self.assertIn("did you mean urn:service:sos.fire?", ran.stderr)

    def test_a_registered_an_offered_or_an_unlike_service_gets_none(self):
        for service in "sos.fire", "hospital", "hospital.trauma", "pizza":
            for command in "query", "explain":
                ran = self.tree.cli(command, "--at", "10,10", "--service",
                                    "urn:service:" + service, check=False)
                self.assertNotIn("did you mean", ran.stderr)
