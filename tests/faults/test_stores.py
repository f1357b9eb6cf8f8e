"""Stores of every released format, and damaged ones. WAYMARK_DAMAGES says how many to try."""
import collections
import os
import random
import shutil
from pathlib import Path

import counties
import kept_store
import lost
from counties import IN_RICHMOND, RICHMOND_URI
from forest import SEED, Case, eventually, join
from kept_store import ADDRESS, PUSHER, SIGNER

STORES = sorted(Path(__file__).with_name("stores").glob("format-*"))
DAMAGES = int(os.environ.get("WAYMARK_DAMAGES", "30"))
IN_WEST, IN_EAST = lost.point(50.05, 10.05), lost.point(50.05, 10.15)


def damage(chance, folder):
    files = [file for file in sorted(folder.iterdir()) if file.stat().st_size > 0]
    file = chance.choices(files, [1 + 4 * (file.suffix in (".log", ".sst")) for file in files])[0]
    content = bytearray(file.read_bytes())
    at, way = chance.randrange(len(content)), chance.choice(["flip", "flip", "zero", "cut", "lose"])
    if way == "flip":
        content[at] ^= 1 << chance.randrange(8)
    elif way == "zero":
        content[at:at + 512] = bytes(len(content[at:at + 512]))
    file.write_bytes(content[:at] if way == "cut" else content)
    if way == "lose":
        file.unlink()
    return f"{way} {file.name} at {at}"


class Stores(Case):
    def lay_out(self, node, store):
        shutil.rmtree(node.data, ignore_errors=True)
        return shutil.copytree(store, node.data / "db")

    def assert_whole(self, node):
        for location, outcome in ((IN_WEST, "sip:west@new.example"),
                                  (IN_EAST, "sip:east@new.example"),
                                  (lost.civic(country="DE", A1="BY", A2="east"), "sip:east@new.example"),
                                  (lost.civic(**ADDRESS, HNO=1), "sip:west@new.example"),
                                  (lost.civic(**ADDRESS, HNO=2), "sip:east@new.example"),
                                  (lost.point(51.05, 10.05), SIGNER),
                                  (lost.point(52.05, 10.05), "sip:pushed@pusher.example"),
                                  (lost.point(53.05, 10.05), "guide.example")):
            self.assertEqual(node.find(location).outcome, outcome)
        on_the_road = node.find(lost.civic(**ADDRESS, HNO=151), validateLocation=True)
        self.assertIn("HNO", on_the_road.all("valid")[0].text)
        nearest = '<limit xmlns="urn:ietf:params:xml:ns:lost-ext">1</limit>'
        self.assertEqual(node.find(IN_WEST, "urn:service:food", extra=nearest).outcome, "sip:baker@food.example")

        history = node.api("history")["history"]
        self.assertEqual([event["subject"] for event in history if event["action"] == "import"],
                         ["bakers", "roads", "houses", "towns", "towns"])
        self.assertEqual(sum(event["who"] == PUSHER for event in history), 2)
        self.assertIn(b"SignatureValue", node.sync(SIGNER, lost.PULL).body)

    def test_every_kept_store_opens_whole_and_remembers_what_it_must(self):
        self.assertTrue(STORES)
        node = kept_store.plant(self.forest)[0]
        for store in STORES:
            self.lay_out(node, store)
            self.assert_whole(node.start())

            self.assertEqual(node.sync(PUSHER, lost.push(kept_store.doomed())).outcome, "pushMappingsResponse")
            self.assertEqual(node.find(lost.point(53.05, 10.05)).outcome, "guide.example")
            signed = node.sync(SIGNER, lost.PULL).all("mapping")[0]
            later = signed.get("lastUpdated")[:19] + ".999999Z"
            forged = lost.mapping(SIGNER, signed.get("sourceId"), later, lost.square(0, 0, 1))
            self.assertIn("not signed", node.sync(SIGNER, lost.push(forged)).message)

            node.cli("rollback", "towns")
            node.kill()
            self.assertEqual(node.start().find(IN_WEST).outcome, "sip:west@old.example")
            node.stop()

    def test_a_damaged_store_is_refused_with_the_ways_back_or_else_is_whole(self):
        node, chance, counts = kept_store.plant(self.forest)[0], random.Random(SEED), collections.Counter()
        for _ in range(DAMAGES):
            with self.subTest(damage(chance, self.lay_out(node, STORES[-1]))):
                node.log_file.write_text("")
                if node.comes_up():
                    self.assert_whole(node)
                    node.stop()
                    counts["whole"] += 1
                    continue
                status, node.process = node.process.returncode, None
                self.assertEqual(status, 1, node.log())
                self.assertRegex(node.log(), "restore.*resync")
                counts["refused"] += 1
        print(f"\n{dict(counts)}")
        self.assertGreater(counts["refused"], 0)

    def test_a_damaged_saved_cache_never_stops_a_node_and_gives_no_wrong_answer(self):
        guide, tree = self.forest.node("guide.example", "guide"), self.forest.node("tree.example")
        join(tree, guide)
        guide.start()
        counties.load(tree.start())
        chance, counts = random.Random(SEED), collections.Counter()
        calls = {lost.find(lost.point(spot.lat, spot.lon), recursive=True): f"sip:{spot.county}@psap.example"
                 for spot in counties.spots(chance)[::20]}
        eventually(lambda: all(guide.ask(call).outcome == uri for call, uri in calls.items()) and
                   guide.api("cache")["entries"] == len(calls))
        guide.stop()
        tree.stop()
        saved, aside = (guide.data / "cache").read_bytes(), self.forest.folder / "aside"
        aside.mkdir()
        for _ in range(DAMAGES // 2):
            (aside / "cache").write_bytes(saved)
            with self.subTest(damage(chance, aside)):
                (guide.data / "cache").unlink(missing_ok=True)
                for damaged in aside.iterdir():
                    shutil.move(damaged, guide.data)
                (guide.data / "cache.new").write_bytes(saved[:chance.randrange(len(saved))])  # of a cut save
                guide.start()
                for call, uri in calls.items():
                    outcome = guide.ask(call).outcome
                    self.assertIn(outcome, (uri, "serverTimeout"))
                    counts["kept" if outcome == uri else "lost"] += 1
                guide.stop()
        print(f"\n{dict(counts)}")
        self.assertEqual(set(counts), {"kept", "lost"})

    def test_a_guide_that_starts_anew_after_damage_fills_up_from_its_tree(self):
        guide, tree = self.forest.node("guide.example", "guide"), self.forest.node("tree.example")
        join(tree, guide)
        guide.start()
        counties.load(tree.start())
        eventually(lambda: guide.find(IN_RICHMOND).outcome == tree.name)
        guide.kill()
        for log in (guide.data / "db").glob("*.log"):
            log.write_bytes(b"")
        self.assertFalse(guide.comes_up())
        (guide.data / "db").rename(guide.data / "damaged")
        guide.start()
        eventually(lambda: guide.find(IN_RICHMOND, recursive=True).outcome == RICHMOND_URI)
