"""NENA log events from real nodes, to services that work, fail and refuse."""
import base64
import gzip
import random
import ssl
from datetime import UTC, datetime
from pathlib import Path

import counties
import lost
import upstream
from counties import IN_RICHMOND, RICHMOND_URI
from forest import BIN, MIB, Case, eventually, finish, join, joined, measures_memory, new_address
from logging_service import LoggingService
from wire import Http1, Http2

AGENCY = "911.agency.example"
RICHMOND = [each for each in counties.FEATURES if each["properties"]["GEOID"] == "51760"]


def ids(call):
    return ('<emergencyCallIncidentId xmlns="urn:emergency:xml:ns:lostExt:Ids"'
            f' callId="{call}" incidentTrackingId="incident of {call}"/>')


def call(name, padding=0, **options):
    return lost.find(IN_RICHMOND, extra=ids(name) + " " * padding, **options)


def problems(node):
    return {each["kind"]: each for each in node.api("status")["problem_details"]
            if each["kind"].startswith("log")}


def count(node, name, service, labels=""):
    return node.metric(f'{name}{{service="{service.url}"{labels}}}')


def lost_events(node, service, reason):
    return count(node, "log_events_lost_total", service, f',reason="{reason}"')


class Logged(Case):
    def setUp(self):
        self.service = self.enterContext(LoggingService())  # so that it outlasts the nodes
        super().setUp()

    def node(self, name, role="tree", services=None, logging=None, **settings):
        urls = [each.url for each in services or [self.service]]
        logging = {"services": urls, "agency_id": AGENCY} | (logging or {})
        return self.forest.node(name, role, logging=logging, **settings)

    def tree(self, **options):
        return self.loaded(self.node("tree.example", **options))

    def loaded(self, tree):
        counties.load(tree.start(), file=counties.write(self.forest.folder / "one.json", RICHMOND))
        return tree

    def reload(self, node, **logging):
        node.settings["logging"] |= logging
        node.write_config()
        node.cli("reload")

    def signing(self, name="log", algorithm="ed448", issuer=None):
        key, certificate = (str(self.forest.folder / f"{name}.{end}") for end in ("key", "pem"))
        signer = ["-CA", issuer["certificate"], "-CAkey", issuer["key"]] if issuer else []
        finish(["openssl", "req", "-x509", "-newkey", algorithm, "-nodes", "-subj", f"/CN={name}",
                "-keyout", key, "-out", certificate, *signer])
        return {"key": key, "certificate": certificate}


class Contents(Logged):
    def test_a_query_and_its_reply_are_two_unsigned_events_with_every_field(self):
        tree = self.tree(logging={"services": [self.service.url + "i3"]})
        began = datetime.now(UTC)
        body = call("c1").replace("><", ">\r\n<")
        reply = tree.ask(body)
        [(query, response)] = self.service.exchanges(1)
        times = [event.pop("timestamp") for event in (query, response)]
        self.assertRegex(query["queryId"], r"^urn:emergency:uid:queryid:\w{32}:tree\.example$")
        common = {"elementId": "tree.example", "agencyId": AGENCY, "callId": "c1",
                  "incidentId": "incident of c1"}
        self.assertEqual(query, common | {
            "logEventType": "LostQueryLogEvent", "direction": "incoming",
            "queryAdapter": body, "queryId": query["queryId"]})
        self.assertEqual(response, common | {
            "logEventType": "LostResponseLogEvent", "direction": "outgoing",
            "responseAdapter": reply.body.decode(), "responseId": query["queryId"]})
        self.assertTrue(all(each.endswith("+00:00") for each in times), times)
        moments = [began, *map(datetime.fromisoformat, times), datetime.now(UTC)]
        self.assertEqual(moments, sorted(moments))
        self.assertEqual([header for header, _ in self.service.tried], 2 * [{"alg": "none"}])
        self.assertEqual(self.service.requests, {("/i3/Logging/v1/LogEvents", "application/json")})

    def test_signed_events_verify_and_carry_the_chain_over_https_with_the_nodes_certificate(self):
        service = self.enterContext(LoggingService(
            certificate=self.forest.certificate("log.example"), client_ca=self.forest.ca))
        root = self.signing("root")
        issuer = self.signing("issuer", issuer=root)
        files = self.signing(issuer=issuer)
        chain = [Path(each["certificate"]).read_text() for each in (files, issuer, root)]
        Path(files["certificate"]).write_text(chain[0] + chain[2] + chain[1])  # out of order
        tree = self.tree(services=[service], logging=files)
        for length in range(3):  # each kind of base64 padding
            tree.ask(call("c1", length))
        service.exchanges(3)
        x5c = [base64.b64encode(ssl.PEM_cert_to_DER_cert(each)).decode() for each in chain]
        self.assertEqual([header for header, _ in service.tried],
                         6 * [{"alg": "EdDSA", "x5c": x5c}])
        self.assertEqual(service.clients, {"tree.example"})

    def test_a_service_with_a_certificate_of_another_ca_is_sent_nothing(self):
        stranger = self.signing("stranger", "rsa:2048")
        service = self.enterContext(LoggingService(
            certificate=(stranger["certificate"], stranger["key"]), client_ca=self.forest.ca))
        tree = self.tree(services=[service])
        tree.ask(call("c1"))
        self.assertIn("TLS", eventually(lambda: problems(tree))["logging-service-failing"]["what"])
        self.assertEqual(service.tried, [])

    def test_however_a_query_is_packed_or_encoded_its_events_hold_its_text_and_ids(self):
        tree = self.tree()
        name, written = 'é"\\\n<\u2028', "é&quot;\\&#10;&lt;&#x2028;"
        for padding in 0, 100_000:  # the second is heavy
            text = call(written, padding)
            latin = '<?xml version="1.0" encoding="ISO-8859-1"?>' + text
            packed = {"content-encoding": "gzip", "accept-encoding": "gzip"}
            for body, expected, headers in [
                    (text.encode("utf-8-sig"), text, {}), (text.encode("utf-16"), text, {}),
                    (text.encode("utf-16-be"), text, {}), (latin.encode("latin-1"), latin, {}),
                    (gzip.compress(text.encode()), text, packed)]:
                for protocol in Http1, Http2:
                    self.service.events.clear()
                    with protocol(tree.http) as client:
                        self.assertEqual(client.request(body, headers=headers).status, 200)
                    [(query, response)] = self.service.exchanges(1)
                    self.assertEqual((query["queryAdapter"], query["callId"], response["callId"]),
                                     (expected, name, name))
                    self.assertIn(RICHMOND_URI, response["responseAdapter"])

    def test_bytes_that_are_no_query_are_logged_as_text_with_the_error(self):
        tree = self.tree()
        noise = b"<a>" + random.Random(1).randbytes(20_000)
        cases = {b"": "", b'"}, "callId": "forged': '"}, "callId": "forged',
                 b"<a>\0\x1b": "<a>\0\x1b", b"<a>\xff\xc3": "<a>\ufffd\ufffd",
                 b"<\0a\0\0\xd8>\0!": "<a\ufffd>\ufffd", noise: noise.decode(errors="replace")}
        for body, text in cases.items():
            self.service.events.clear()
            self.assertEqual(tree.ask(body).outcome, "badRequest")
            [(query, response)] = self.service.exchanges(1)
            self.assertEqual(query["queryAdapter"], text)
            self.assertNotIn("callId", query)
            self.assertIn("badRequest", response["responseAdapter"])

    def test_queries_that_are_shed_are_logged_with_ids_of_their_own(self):
        tree = self.tree(limits={"heavy_queries": 2})
        with Http2(tree.http) as client:
            bodies = [call(f"c{number}", 200_000).encode() for number in range(8)]
            streams = [client.begin(body) for body in bodies]
            replies = [client.response(stream).body.decode() for stream in streams]
        self.assertTrue(any("limits.heavy_queries" in reply for reply in replies))
        pairs = self.service.exchanges(8)
        self.assertCountEqual([response["responseAdapter"] for _, response in pairs], replies)
        self.assertEqual(len({query["queryId"] for query, _ in pairs}), 8)
        self.assertEqual(len({query["callId"] for query, _ in pairs}), 8)


class Hops(Logged):
    def test_the_ids_reach_every_hop_and_a_cached_answer_is_logged_where_it_is_given(self):
        tree, guide = self.node("tree.example"), self.node("guide.example", "guide")
        edge = self.node("edge.example", "resolver")
        join(tree, guide)
        edge.knows(guide.name, guide.url, relation="parent")
        guide.start()
        self.loaded(tree)
        eventually(lambda: guide.find(IN_RICHMOND).outcome == tree.name)
        self.assertEqual(edge.start().ask(call("c1", recursive=True)).outcome, RICHMOND_URI)

        def hop(node, direction):
            wanted = {"callId": "c1", "elementId": node.name, "direction": direction}
            return self.service.exchanges(1, **wanted)[0]

        self.assertIn(RICHMOND_URI, hop(edge, "incoming")[1]["responseAdapter"])
        for asker, asked in (edge, guide), (guide, tree):
            (sent, received), (taken, given) = hop(asker, "outgoing"), hop(asked, "incoming")
            self.assertEqual(sent["queryAdapter"], taken["queryAdapter"])
            self.assertEqual(received["responseAdapter"], given["responseAdapter"])
            self.assertEqual((received["direction"], given["direction"]), ("incoming", "outgoing"))
            for event in sent, received, taken, given:
                self.assertEqual((event["callId"], event["incidentId"]), ("c1", "incident of c1"))

        eventually(lambda: edge.metric("cache_entries") == 1)
        edge.ask(call("c2", recursive=True))
        for node in edge, guide, tree:
            node.stop()
        [(cached, _)] = self.service.exchanges(1, callId="c2")
        self.assertEqual((cached["elementId"], cached["direction"]), (edge.name, "incoming"))
        self.assertNotIn("lostsync", str(self.service.events))

    def edge(self, url):
        edge = self.node("edge.example", "resolver", resolve={"timeout_ms": 500})
        edge.knows(upstream.NAME, url, relation="parent")
        return edge.start()

    def outcome_upstream(self, edge, name):
        edge.ask(call(name, recursive=True))
        response = self.service.exchanges(1, callId=name, direction="outgoing")[0][1]
        return response["responseAdapter"], response.get("responseStatus")

    def test_a_request_without_a_sound_reply_is_logged_with_what_came_or_a_status(self):
        with upstream.Http1Upstream() as parent:
            edge = self.edge(parent.url)
            parent.reply = lambda: upstream.SILENCE
            self.assertEqual(self.outcome_upstream(edge, "silent"), ("", "504"))
            parent.reply = lambda: upstream.whole(b"<half\xff")
            self.assertEqual(self.outcome_upstream(edge, "garbled"), ("<half\ufffd", None))
            parent.reply = lambda: upstream.whole(b"\1" * (2 * MIB))
            self.assertEqual(self.outcome_upstream(edge, "no text"), ("\1" * MIB, None))
        [(_, response)] = self.service.exchanges(1, callId="silent", direction="incoming")
        self.assertIn("serverTimeout", response["responseAdapter"])

    def test_a_request_that_finds_no_server_is_logged_with_a_status(self):
        edge = self.edge(f"http://{joined(new_address())}/")
        self.assertEqual(self.outcome_upstream(edge, "c1"), ("", "502"))

    def test_a_reply_that_is_an_http_error_is_logged_with_its_status(self):
        other = self.forest.node("other.example").start()
        edge = self.edge(f"http://{joined(other.admin)}/no-lost-here")
        with Http1(other.admin) as client:
            refusal = client.request(call("c1"), path="/no-lost-here")
        self.assertEqual(self.outcome_upstream(edge, "c1"),
                         (refusal.body.decode(), str(refusal.status)))

    def test_explain_logs_only_what_it_sends_and_health_probes_log_nothing(self):
        parent = self.enterContext(upstream.Http1Upstream())
        edge = self.edge(parent.url)
        eventually(lambda: parent.probes)
        edge.cli("explain", "--at", "37.54,-77.44")
        edge.stop()
        self.assertEqual([(query["direction"], query["queryAdapter"].encode())
                          for query, _ in self.service.exchanges(1)],
                         [("outgoing", body) for _, body in parent.requests])


class Failures(Logged):
    def test_a_silent_service_and_an_absent_one_delay_no_other_and_catch_up_later(self):
        silent, absent = self.enterContext(LoggingService()), new_address()
        silent.status = lambda *_: None
        urls = [silent.url, f"http://{joined(absent)}", self.service.url]
        tree = self.tree(logging={"services": urls})
        for number in range(100):
            self.assertEqual(tree.ask(call(number)).outcome, RICHMOND_URI)
        expected = self.service.exchanges(100)
        self.assertEqual(silent.events, [])
        eventually(lambda: "logging-service-failing" in problems(tree))
        silent.status = lambda *_: 201
        with LoggingService(absent) as late:
            self.assertEqual(late.exchanges(100), expected)
        self.assertEqual(silent.exchanges(100), expected)
        eventually(lambda: not problems(tree))

    def test_what_a_full_queue_drops_is_counted_and_is_a_problem_that_clears_itself(self):
        self.service.status = lambda *_: 503
        tree = self.tree(logging={"queue_megabytes": 1})
        for number in range(600):
            tree.ask(call(number, 5000))
        eventually(lambda: set(problems(tree)) == {"log-events-lost", "logging-service-failing"})
        self.assertEqual(count(tree, "logging_service_up", self.service), 0)
        self.service.status = lambda *_: 201
        eventually(lambda: not problems(tree))
        stored = len(self.service.events)
        self.assertEqual(len(self.service.exchanges(1)), stored / 2)
        self.assertEqual(count(tree, "log_events_stored_total", self.service), stored)
        self.assertEqual(lost_events(tree, self.service, "queue_full"), 1200 - stored)
        self.assertEqual(count(tree, "log_queue_bytes", self.service), 0)

    @measures_memory
    def test_a_service_that_takes_nothing_costs_little_more_memory_than_its_queue(self):
        self.service.status = lambda *_: 503
        tree = self.tree(logging={"queue_megabytes": 4})
        before = tree.memory("VmRSS")
        for number in range(300):
            tree.ask(call(number, 200_000))
        self.assertLess((tree.memory("VmRSS") - before) / MIB, 20)

    def test_an_event_that_is_refused_is_counted_and_not_repeated(self):
        self.service.status = lambda _, event: int(event["callId"])
        tree = self.tree()
        for status in 460, 461, 462, 463, 400, 413, 201:
            tree.ask(call(status))
        eventually(lambda: lost_events(tree, self.service, "refused") == 12)
        self.assertEqual(set(problems(tree)), {"log-events-lost"})
        tree.stop()
        self.assertEqual((len(self.service.tried), len(self.service.events)), (14, 2))

    def test_an_event_stored_despite_its_signature_is_not_repeated_but_is_a_problem(self):
        self.service.status = lambda _, event: int(event["callId"])
        tree = self.tree(logging=self.signing())
        tree.ask(call(434))
        eventually(lambda: count(tree, "log_events_doubted_total", self.service) == 2)
        self.assertIn("signature", problems(tree)["log-events-doubted"]["what"])
        tree.ask(call(201))
        eventually(lambda: not problems(tree))
        tree.stop()
        self.assertEqual(len(self.service.tried), 4)

    def test_events_wait_while_their_algorithm_is_refused_and_are_signed_after_a_reload(self):
        self.service.status = lambda header, _: 438 if header["alg"] == "none" else 201
        tree = self.tree(logging={"queue_megabytes": 1})
        for number in range(100):
            tree.ask(call(number))
        problem = eventually(lambda: problems(tree))["logging-service-failing"]
        self.assertIn("algorithm", problem["what"])
        self.reload(tree, queue_megabytes=2, **self.signing())
        tree.ask(call("later"))
        self.service.exchanges(101)
        eventually(lambda: not problems(tree))
        self.assertEqual(count(tree, "log_queue_capacity_bytes", self.service), 2 * MIB)

    def test_an_event_on_which_the_service_always_fails_is_given_up_and_holds_up_no_other(self):
        self.service.status = lambda _, event: 500 if event["callId"] == "poison" else 201
        tree = self.tree()
        tree.ask(call("poison", 900_000))
        sent = []
        eventually(lambda: sent.append(tree.ask(call("sound"))) or
                   lost_events(tree, self.service, "refused") == 2)
        self.service.exchanges(len(sent), callId="sound")


class Running(Logged):
    def test_a_reload_turns_events_on_moves_them_and_turns_them_off(self):
        other = self.enterContext(LoggingService())
        tree = self.tree(logging={"services": []})
        tree.ask(call("before"))
        for service in self.service, other:
            self.reload(tree, services=[service.url])
            tree.ask(call(service.url))
            service.exchanges(1)
        self.reload(tree, services=[])
        tree.ask(call("after"))
        tree.stop()
        for service in self.service, other:
            self.assertEqual([event["callId"] for event in service.events], 2 * [service.url])

    def test_a_refused_reload_leaves_events_going_where_they_went(self):
        tree = self.tree()
        tree.settings["logging"] |= {"services": [], "key": "no.key", "certificate": "no.pem"}
        tree.write_config()
        self.assertNotEqual(tree.cli("reload", check=False).returncode, 0)
        tree.ask(call("c1"))
        self.service.exchanges(1)

    def test_a_stop_sends_the_backlog_and_gives_up_on_a_silent_service(self):
        silent = self.enterContext(LoggingService())
        silent.status, self.service.status = lambda *_: None, lambda *_: 503
        tree = self.tree(services=[silent, self.service])
        for number in range(50):
            tree.ask(call(number))
        # By now the node pauses for seconds between tries.
        eventually(lambda: count(tree, "log_send_failures_total", self.service) >= 5)
        self.service.status = lambda *_: 201
        tree.stop()
        self.assertEqual(len(self.service.events), 100)
        [line] = [line for line in tree.log().splitlines() if "log events left unsent" in line]
        self.assertIn(silent.url, line)
        self.assertIn("events=100", line)


class Settings(Logged):
    def test_check_names_the_line_and_the_cause_of_each_wrong_setting(self):
        good, other, rsa = self.signing(), self.signing("other"), self.signing("rsa", "rsa:2048")
        for wrong, cause in [
                ({"services": ["http://log.example"]}, "must be https"),
                ({"services": ["log.example"]}, "not a URL"),
                ({"services": "https://log.example"}, "must be a list"),
                ({"services": ["https://log.example", "https://LOG.example:443/"]}, "twice"),
                ({"services": ["https://log.example/Logging/v1/LogEvents"]}, "must end before"),
                ({"services": ["https://log.example/?a=b"]}, "no query"),
                ({"services": [f"https://log{n}.example" for n in range(5)]}, "4 at most"),
                ({"services": None}, "logging.services"),
                ({"agency_id": None}, "logging.agency_id"),
                ({"agency_id": "New Jersey"}, "not a domain name"),
                ({"queue_megabytes": 0}, "logging.queue_megabytes"),
                ({"key": good["key"]}, "logging.certificate"),
                (good | {"key": "absent.key"}, "absent.key"),
                (good | {"key": good["certificate"]}, "cannot read a PEM private key"),
                (good | {"certificate": good["key"]}, "cannot read a PEM certificate"),
                (good | {"key": other["key"]}, "is not the key of"),
                (rsa, "is not an Ed448 key")]:
            with self.subTest(cause):
                node = self.node("tree.example", logging=wrong)
                node.settings["logging"] = {
                    key: value for key, value in node.settings["logging"].items()
                    if value is not None}
                node.write_config()
                result = finish([BIN / "waymarkd", "--config", node.config, "--check"], check=False)
                self.assertEqual(result.returncode, 1)
                self.assertRegex(result.stderr, r"tree\.example\.toml:\d+: logging")
                self.assertIn(cause, result.stderr)
