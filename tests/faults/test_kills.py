"""SIGKILL at random moments, while changes of every kind stream in. WAYMARK_KILLS says how often."""
import collections
import datetime
import json
import os
import random
import shutil
import threading
import time
from pathlib import Path

import counties
import kept_store
import lost
from forest import SEED, Case, eventually, join, joined, replicate
from upstream import Http1Upstream, whole
from wire import Http1

KILLS = int(os.environ.get("WAYMARK_KILLS", "12"))
STATES = "MD", "VA", "WV"
PUSHER = "pusher.example"
RECORDS = 20
POLICE = lost.SOS + ".police"
FOR_POLICE = lost.find(lost.point(-10.05, 10.05), POLICE, recursive=True)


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


class Orders(Stream):
    """Changes by the admin API."""

    def connect(self):
        return Http1(self.node.admin)

    def order(self, client, method, route, body=b""):
        response = client.request(body, method=method, path=route, headers=self.node.token())
        assert response.status == 200, response
        return response.body


class Diversions(Orders):
    """Change N diverts a URI to one with N in it. Every third ends the diversion instead."""

    def __init__(self, node, uri, question):
        super().__init__(node)
        self.uri, self.question = uri, question

    def send(self, client, number):
        order = ("PUT", json.dumps({"to": self.expected(number)})) if number % 3 else ("DELETE", "")
        self.order(client, order[0], f"/api/v1/diversions/{self.uri}", order[1])

    def expected(self, number):
        return f"sip:{number}@relief.example" if number % 3 else self.uri

    def served(self, node):
        return node.ask(self.question).outcome


class Tokens(Orders):
    """An odd change makes a token, and an even one revokes the one before that."""

    def __init__(self, node):
        super().__init__(node)
        self.secrets = {}

    def send(self, client, number):
        if number % 2 or number == 2:
            made = self.order(client, "PUT", f"/api/v1/tokens/t{number}", '{"role": "viewer"}')
            self.secrets[f"t{number}"] = json.loads(made)["secret"]
        else:
            self.order(client, "DELETE", f"/api/v1/tokens/t{number - 3}")

    def expected(self, number):
        made = {n for n in range(1, number + 1) if n % 2 or n == 2}
        return {f"t{n}" for n in made - {n - 3 for n in range(4, number + 1, 2)}}

    def stored(self):
        """Also checks that the latest secrets work just if their tokens are listed."""
        with self.connect() as client:
            names = {token["name"] for token in json.loads(self.order(client, "GET", "/api/v1/tokens"))["tokens"]}
        for name, secret in list(self.secrets.items())[-4:]:
            with self.connect() as client:
                me = client.request(method="GET", path="/api/v1/me", headers={"authorization": f"Bearer {secret}"})
            assert json.loads(me.body).get("name") == (name if name in names else None), (name, me)
        return names - {"admin.token"}


class Rollbacks(Orders):
    """Each takes the kept store's towns to their other content, as a new version."""

    def send(self, client, number):
        self.order(client, "POST", "/api/v1/datasets/towns/rollback")

    def expected(self, number):
        return 2 + number, f"sip:west@{'old' if number % 2 else 'new'}.example"

    def served(self):
        return (self.node.api("datasets/towns/versions")["versions"][0]["number"],
                self.node.find(lost.point(50.05, 10.05)).outcome)


class CacheUse(Orders):
    """Fills a guide's cache, and flushes it now and then, which has it saved within a second."""

    def send(self, client, number):
        if number % 10 == 1:
            self.order(client, "DELETE", "/api/v1/cache")
        self.node.ask(FOR_POLICE)


class Imports(Orders):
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

    def send(self, client, number):
        self.order(client, "PUT", *self.uploads[number % self.VERSIONS])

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


class Killing(Case):
    def setUp(self):
        super().setUp()
        self.random, self.counts = random.Random(SEED), collections.Counter()

    def kill_while_changing(self, victim, streams, is_under_way=all):
        stop = threading.Event()
        before = [stream.acknowledged for stream in streams]
        threads = [threading.Thread(target=stream.run, args=(stop,)) for stream in streams]
        for thread in threads:
            thread.start()
        try:
            eventually(lambda: is_under_way(s.refusal or s.acknowledged > n for s, n in zip(streams, before)))
            time.sleep(self.random.uniform(0, 0.15))
            victim.kill()
        finally:
            stop.set()
            for thread in threads:
                thread.join()
        self.assertEqual([stream.refusal for stream in streams], [None] * len(streams))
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


class Kills(Killing):
    def setUp(self):
        super().setUp()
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
        kept_store.load(self.tree, "police", [kept_store.square(-10.1, 10, "south")],
                        "--service", POLICE, "--uri", "sip:police@south.example")
        self.diversions = Diversions(self.tree, "sip:police@south.example", FOR_POLICE)
        self.tokens = Tokens(self.tree)
        self.streams = self.imports, self.pushes, self.diversions, self.tokens, CacheUse(self.guide)

    def assert_history_and_versions(self):
        changes = 1 + sum(stream.acknowledged for stream in (self.imports, self.diversions, self.tokens))
        history = self.tree.api("history?limit=10000")["history"]
        self.assertEqual(sum(event["action"] in ("import", "divert", "token") for event in history),
                         min(changes, 5000))
        kept = [version["number"] for version in self.tree.api("datasets/sos/versions")["versions"]]
        self.assertEqual(kept, list(range(self.imports.acknowledged, 0, -1))[:10])
        if len(kept) > 1:
            with self.imports.connect() as client:  # reads that version whole
                self.imports.order(client, "POST", f"/api/v1/datasets/sos/rollback?to={kept[-1]}&dry_run=true")

    def test_no_acknowledged_change_is_lost_and_none_is_half_applied(self):
        imports, pushes = self.imports, self.pushes
        for number in range(KILLS):
            victim = (self.tree, self.guide, self.tree, self.guide, self.replica)[number % 5]
            self.kill_while_changing(victim, self.streams)
            self.restart(victim)

            self.settle(imports, imports.served(self.tree), victim is self.tree)
            self.settle(self.diversions, self.diversions.served(self.tree), victim is self.tree)
            self.settle(self.tokens, self.tokens.stored(), victim is self.tree)
            self.assert_history_and_versions()
            self.assertNotIn("damaged", self.guide.log())
            self.settle(pushes, pushes.stored(), victim is self.guide)
            self.assertEqual(pushes.served(pushes.acknowledged), set(pushes.expected(pushes.acknowledged)))

            expected = imports.expected(imports.acknowledged)
            eventually(lambda: imports.served(self.replica) == expected)
            diverted = self.diversions.expected(self.diversions.acknowledged)
            eventually(lambda: self.diversions.served(self.replica) == diverted)
            eventually(lambda: self.diversions.served(self.guide) == diverted, 10)
            eventually(lambda: imports.referred(self.guide) == [uri is not None for uri in expected])
        print("\n", {type(stream).__name__: stream.acknowledged for stream in self.streams}, dict(self.counts))


class Upgrades(Killing):
    def test_a_store_of_format_1_loses_nothing_to_a_kill_during_its_first_changes(self):
        node = kept_store.plant(self.forest)[0]
        for _ in range(KILLS // 4):
            shutil.rmtree(node.data, ignore_errors=True)
            shutil.copytree(Path(__file__).with_name("stores") / "format-1", node.data / "db")
            self.restart(node)
            pushed = lost.find(lost.point(52.05, 10.05))
            rollbacks, tokens = Rollbacks(node), Tokens(node)
            diversions = Diversions(node, "sip:baker@food.example", lost.find(
                lost.point(50.05, 10.05), "urn:service:food",
                '<limit xmlns="urn:ietf:params:xml:ns:lost-ext">1</limit>'))
            self.kill_while_changing(node, (rollbacks, tokens, diversions), any)
            self.restart(node)

            self.settle(rollbacks, rollbacks.served(), True)
            self.settle(tokens, tokens.stored(), True)
            self.settle(diversions, diversions.served(node), True)
            self.assertEqual(node.ask(pushed).outcome, "sip:pushed@pusher.example")
            house = node.find(lost.civic(**kept_store.ADDRESS, HNO=1))
            self.assertEqual(house.outcome, rollbacks.served()[1])
            node.stop()
        print(f"\n{dict(self.counts)}")
