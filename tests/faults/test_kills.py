"""SIGKILL at random moments, while imports and pushes stream in. WAYMARK_KILLS says how often."""
import collections
import datetime
import os
import random
import threading
import time

import counties
import lost
from forest import SEED, Case, eventually, join, joined, replicate
from upstream import Http1Upstream, whole
from wire import Http1

KILLS = int(os.environ.get("WAYMARK_KILLS", "12"))
STATES = "MD", "VA", "WV"
PUSHER = "pusher.example"
RECORDS = 20


class Stream:
    """Numbered changes, sent one after another until the node stops answering."""

    def __init__(self, node):
        self.node, self.acknowledged, self.refusal = node, 0, None

    def run(self, stop):
        try:
            with self.connect() as client:
                while not stop.is_set():
                    self.send(client, self.acknowledged + 1)
                    self.acknowledged += 1
        except OSError:
            pass
        except AssertionError as refusal:
            self.refusal = refusal


class Imports(Stream):
    """Version N has its number in every URI and lacks one state, so each changes the tree's regions."""

    VERSIONS = 6

    def __init__(self, tree, spots):
        super().__init__(tree)
        self.spots = spots
        # `waymark` spends its time on the file. With its uploads in hand, kills find the node at work.
        with Http1Upstream() as recorder:
            recorder.reply = lambda: whole(b"")
            for version in range(self.VERSIONS):
                tree.cli("--admin", f"http://{joined(recorder.server_address)}", "import", counties.FILE,
                         "--dataset", "sos", "--service", lost.SOS, "--uri", f"sip:{{GEOID}}@v{version}.example",
                         "--where", f"STATE <> '{STATES[version % 3]}'", check=False)
            self.uploads = recorder.requests
        assert len(self.uploads) == self.VERSIONS

    def connect(self):
        return Http1(self.node.admin)

    def send(self, client, number):
        path, body = self.uploads[number % self.VERSIONS]
        response = client.request(body, method="PUT", path=path, headers=self.node.token())
        assert response.status == 200, response

    def expected(self, number):
        return [None if spot.state == STATES[number % 3] else
                f"sip:{spot.county}@v{number % self.VERSIONS}.example" for spot in self.spots]

    def outcomes(self, node):
        with Http1(node.http) as client:
            return [client.ask(lost.find(lost.point(spot.lat, spot.lon))).outcome for spot in self.spots]

    def served(self, node):
        return [outcome if "@" in outcome else None for outcome in self.outcomes(node)]

    def referred(self, guide):
        return [outcome == self.node.name for outcome in self.outcomes(guide)]


class Pushes(Stream):
    """Push N moves every record to row N, and deletes one of them in turn."""

    def connect(self):
        return Http1(self.node.https, self.node.forest.tls(PUSHER))

    @staticmethod
    def stamp(number):
        return f"{datetime.datetime(2020, 1, 1) + datetime.timedelta(seconds=number):%FT%TZ}"

    def send(self, client, number):
        reply = client.ask(lost.push(*(
            lost.mapping(PUSHER, str(n), self.stamp(number),
                         None if n == number % RECORDS else lost.square(number % 60, n, 0.5))
            for n in range(RECORDS))))
        assert reply.outcome in ("pushMappingsResponse", "notDeleted"), reply

    def expected(self, number):
        return {n: self.stamp(number) for n in range(RECORDS) if n != number % RECORDS}

    def stored(self):
        records = self.node.sync(PUSHER, lost.PULL).all("mapping")
        return {int(m.get("sourceId")): m.get("lastUpdated") for m in records if len(m)}

    def served(self, number):
        with Http1(self.node.http) as client:
            return {n for n in range(RECORDS)
                    if client.ask(lost.find(lost.point(number % 60 + 0.2, n + 0.2))).outcome == PUSHER}


class Kills(Case):
    def setUp(self):
        super().setUp()
        self.random, self.counts = random.Random(SEED), collections.Counter()
        self.guide = self.forest.node("guide.example", "guide")
        self.tree = self.forest.node("tree.example")
        self.replica = self.forest.node("tree.example", label="replica")
        join(self.tree, self.guide)
        replicate(self.tree, self.replica)
        self.guide.knows(PUSHER, self.forest.node(PUSHER).url, relation="child")
        self.guide.trusts(PUSHER, unsigned=True)
        for node in self.guide, self.tree, self.replica:
            node.start()
        self.imports = Imports(self.tree, counties.spots(self.random)[::4])
        self.pushes = Pushes(self.guide)

    def kill_while_changing(self, victim):
        stop = threading.Event()
        streams = self.imports, self.pushes
        before = [stream.acknowledged for stream in streams]
        threads = [threading.Thread(target=stream.run, args=(stop,)) for stream in streams]
        for thread in threads:
            thread.start()
        try:
            eventually(lambda: all(s.refusal or s.acknowledged > n for s, n in zip(streams, before)))
            time.sleep(self.random.uniform(0, 0.15))
            victim.kill()
        finally:
            stop.set()
            for thread in threads:
                thread.join()
        self.assertEqual([stream.refusal for stream in streams], [None, None])
        self.counts[f"kills of {victim.label}"] += 1

    def restart(self, victim):
        if self.random.random() < 0.25:
            victim.launch()
            time.sleep(self.random.uniform(0, 0.1))
            victim.kill()
            self.counts["further kills while starting"] += 1
        victim.start()

    def settle(self, stream, found, may_be_ahead):
        """What was found must be the last acknowledged change, or the whole of the next."""
        if may_be_ahead and found == stream.expected(stream.acknowledged + 1):
            stream.acknowledged += 1
            self.counts["changes found whole though never acknowledged"] += 1
        self.assertEqual(found, stream.expected(stream.acknowledged))

    def test_no_acknowledged_change_is_lost_and_none_is_half_applied(self):
        imports, pushes = self.imports, self.pushes
        for number in range(KILLS):
            victim = (self.tree, self.guide, self.tree, self.guide, self.replica)[number % 5]
            self.kill_while_changing(victim)
            self.restart(victim)

            self.settle(imports, imports.served(self.tree), victim is self.tree)
            history = self.tree.api("history?subject=sos&limit=10000")["history"]
            self.assertEqual(len(history), min(imports.acknowledged, 5000))
            self.settle(pushes, pushes.stored(), victim is self.guide)
            self.assertEqual(pushes.served(pushes.acknowledged), set(pushes.expected(pushes.acknowledged)))

            expected = imports.expected(imports.acknowledged)
            eventually(lambda: imports.served(self.replica) == expected)
            eventually(lambda: imports.referred(self.guide) == [uri is not None for uri in expected])
        print(f"\n{imports.acknowledged} imports, {pushes.acknowledged} pushes, {dict(self.counts)}")
