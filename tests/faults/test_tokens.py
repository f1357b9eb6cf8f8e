"""Named tokens in a forest: an editor's reach through a guide and a resolver, and replicas."""
import random

import counties
import lost
from counties import IN_RICHMOND, RICHMOND_URI
from forest import SEED, Case, eventually, join, joined, replicate, waymark

RICHMOND = next(each for each in counties.FEATURES if each["properties"]["GEOID"] == "51760")
OTHERS = [each for each in counties.FEATURES if each is not RICHMOND]


class Tokens(Case):
    def token(self, node, name, *flags):
        file = self.forest.folder / f"{node.label}-{name}.token"
        file.write_text(node.cli("token", "add", name, *flags).stdout)
        return file

    def bearing(self, token, node, *words):
        return waymark("--admin", joined(node.admin), "--token-file", token, *words, check=False)

    def test_an_editor_moves_only_its_own_calls_as_a_resolver_sees_them(self):
        tree, guide = self.forest.node("tree.example"), self.forest.node("guide.example", "guide")
        edge = self.forest.node("edge.example", "resolver", resolve={"refresh_seconds": 1})
        join(tree, guide)
        edge.knows(guide.name, guide.url, relation="parent")
        for node in guide, tree, edge:
            node.start()
        counties.load(tree, file=counties.write(self.forest.folder / "others.json", OTHERS))
        about = RICHMOND["properties"]
        own = f"country=US,A1={about['STATE']},A2={about['NAME']}"
        token = self.token(tree, "city", "--role", "editor", "--dataset", "city", "--civic", own,
                           "--region", counties.FILE, "--where", "GEOID='51760'")
        near = [spot for spot in counties.spots(random.Random(SEED))
                if spot.county.startswith("510") and spot.name != about["NAME"]]
        outside = [lost.point(spot.lat, spot.lon) for spot in near]
        outside += [lost.civic(country="US", A1=spot.state, A2=spot.name) for spot in near]

        def calls(locations):
            return [edge.find(each, recursive=True).outcome for each in locations]

        eventually(lambda: calls(outside[:1])[0].startswith("sip:"))
        before = calls(outside)
        everywhere = ["import", counties.FILE, "--dataset", "city", "--service", lost.SOS,
                      "--uri", "sip:{GEOID}@city.example", "--civic", own]
        self.assertIn("--clip", self.bearing(token, tree, *everywhere).stderr)
        clipped = self.bearing(token, tree, *everywhere, "--clip")
        self.assertEqual(clipped.returncode, 0, clipped.stderr)
        eventually(lambda: calls([IN_RICHMOND]) == ["sip:51760@city.example"])
        edge.cli("cache", "flush")
        self.assertEqual(calls(outside), before)
        self.assertIn("refuses the token", self.bearing(token, guide, "remove", "city").stderr)

    def test_each_machine_of_a_name_has_its_own_tokens_through_a_copy_and_a_promotion(self):
        primary = self.forest.node("tree.example", label="primary")
        replica = self.forest.node("tree.example", label="replica")
        replicate(primary, replica)
        editor = ("gis", "--role", "editor", "--dataset", "sos")
        first, second = self.token(primary.start(), *editor), self.token(replica.start(), *editor)
        counties.load(primary, file=counties.write(self.forest.folder / "one.json", [RICHMOND]))
        eventually(lambda: replica.find(IN_RICHMOND).outcome == RICHMOND_URI)
        self.assertIn("replica", self.bearing(second, replica, "remove", "sos").stderr)
        self.assertIn("refuses the token", self.bearing(second, primary, "remove", "sos").stderr)

        primary.stop()
        replica.kill()
        replica.start().cli("promote")
        self.assertIn("refuses the token", self.bearing(first, replica, "remove", "sos").stderr)
        self.assertEqual(self.bearing(second, replica, "remove", "sos").returncode, 0)
        self.assertIn(("remove", "gis"), [(each["action"], each["who"])
                                          for each in replica.api("history")["history"]])
