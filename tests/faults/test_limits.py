"""Each limit at its edge, on every listener and in both versions of HTTP."""
import contextlib
import itertools
import resource
import socket

from h2.errors import ErrorCodes
from hyperframe.frame import HeadersFrame

import counties
import hostile
import lost
from counties import IN_RICHMOND, RICHMOND_URI
from forest import MIB, SANITIZED, Case, eventually, join, measures_memory
from lost import nested
from wire import Http1, Http2

CALL = lost.find(IN_RICHMOND).encode()
VERSIONS = Http1, Http2
PEER = "county.example"
UPDATED = "2020-01-01T00:00:00Z"


def padded(body, size):
    return (body.encode() if isinstance(body, str) else body).ljust(size)


class Limits(Case):
    def plant(self, **limits):
        self.tree = self.forest.node("tree.example", limits=limits)
        self.tree.knows(PEER, self.forest.node(PEER).url, relation="child")
        self.tree.trusts(PEER, unsigned=True)
        counties.load(self.tree.start())
        return self.tree

    def connect(self, version, door, as_name=None):
        """The door "sync" is the HTTPS listener as a peer sees it."""
        if door == "sync":
            door, as_name = "https", PEER
        tls = self.forest.tls(as_name) if door == "https" else None
        return self.enterContext(version(getattr(self.tree, door), tls))

    def each_way(self, *doors):
        return [(version, door) for door in doors for version in VERSIONS]

    def assert_refused(self, response, status, limit):
        self.assertEqual(response.status, status, response.body[:200])
        self.assertIn(str(limit).encode(), response.body)

    def harmless(self, door):
        """The options of a request that `door` answers with 200."""
        if door == "admin":
            return {"body": b"", "method": "GET", "path": "/healthz"}
        return {"body": lost.PULL.encode() if door == "sync" else CALL}

    def assert_routes_calls(self):
        self.assertEqual(self.tree.ask(CALL).outcome, RICHMOND_URI)


class Sizes(Limits):
    def test_a_query_may_have_a_mebibyte_and_not_a_byte_more(self):
        self.plant()
        for version, door in self.each_way("http", "https"):
            for length in None, "unstated":
                with self.subTest(version=version, door=door, length=length):
                    client = self.connect(version, door)
                    largest = client.request(padded(CALL, MIB), length=length)
                    self.assertEqual(lost.Reply(largest.body).outcome, RICHMOND_URI)
                    self.assert_refused(client.request(padded(CALL, MIB + 1), length=length), 413, MIB)
        self.assert_peak_memory(self.tree, 80)

    def test_a_body_that_is_stated_to_be_too_large_is_refused_before_it_comes(self):
        tree = self.plant()
        upload = {"method": "PUT", "path": "/api/v1/datasets/sos"}
        for door, name, options, limit in (
                ("http", None, {}, MIB),
                ("https", None, {}, MIB),
                ("https", "stranger.example", {}, MIB),
                ("https", PEER, {}, 256 * MIB),
                ("admin", None, {"path": "/api/v1/backup", "headers": tree.token()}, MIB),
                ("admin", None, upload | {"headers": tree.token()}, 1024 * MIB)):
            for version in VERSIONS:
                with self.subTest(version=version, door=door, name=name, limit=limit):
                    client = self.connect(version, door, name)
                    self.assert_refused(client.request(length=limit + 1, **options), 413, limit)
        for version in VERSIONS:
            for headers in {}, {"authorization": "Bearer wrong"}:
                response = self.connect(version, "admin").request(length=MIB + 1, headers=headers, **upload)
                self.assert_refused(response, 401, "admin.token")
        self.assert_routes_calls()

    def test_the_admin_port_counts_a_body_whose_length_is_not_stated(self):
        tree = self.plant(import_body_bytes=4 * MIB)
        for version in VERSIONS:
            for method, path, limit in (("PUT", "/api/v1/datasets/sos", 4 * MIB),
                                        ("POST", "/api/v1/backup", MIB)):
                with self.subTest(version=version, path=path):
                    client = self.connect(version, "admin")
                    options = {"method": method, "path": path, "headers": tree.token(),
                               "length": "unstated"}
                    self.assertEqual(client.request(b"[" * limit, **options).status, 400)
                    self.assert_refused(client.request(b"[" * (limit + 1), **options), 413, limit)
        self.assert_routes_calls()
        self.assert_peak_memory(tree, 80)

    def test_headers_may_have_16_kibibytes(self):
        self.plant()
        for version, door in self.each_way("http", "https", "admin", "sync"):
            with self.subTest(version=version, door=door):
                client, options = self.connect(version, door), self.harmless(door)
                self.assertEqual(client.request(headers={"pad": "x" * 16_000}, **options).status, 200)
                self.assert_refused(client.request(headers={"pad": "x" * 16_384}, **options), 431, 16_384)

    def test_xml_may_nest_64_deep_and_a_shape_may_have_10000_vertices(self):
        self.plant()
        for version, door in self.each_way("http", "https"):
            client = self.connect(version, door)
            for body in lost.find(IN_RICHMOND, extra=nested(63)), hostile.vertices(10_000):
                self.assertIn("@psap.example", client.ask(body).outcome)
            for body, error, limit in ((lost.find(IN_RICHMOND, extra=nested(64)), "badRequest", "64"),
                                       ("<a>" * 300_000, "badRequest", "64"),
                                       (hostile.vertices(10_001), "locationInvalid", "10000")):
                reply = client.ask(body)
                self.assertEqual(reply.outcome, error)
                self.assertIn(limit, reply.message)

    @measures_memory
    def test_a_query_that_is_passed_on_cannot_multiply_its_namespaces(self):
        tree = self.plant()
        edge = self.forest.node("edge.example", "resolver")
        edge.knows(tree.name, tree.url, relation="parent")
        query = hostile.multiplied_namespaces(lost.find(IN_RICHMOND, extra="{}", recursive=True), 300)
        reply = edge.start().ask(query)
        self.assertEqual(reply.outcome, "badRequest")
        self.assertIn("too large", reply.message)
        self.assert_peak_memory(edge, 60)

    def test_the_costliest_queries_within_the_limits_get_a_reply(self):
        guide = self.forest.node("guide.example", "guide", resolve={"timeout_ms": 60_000})
        tree = self.forest.node("tree.example")
        join(tree, guide)
        guide.start()
        counties.load(tree.start())
        eventually(lambda: guide.ask(CALL).outcome == tree.name)
        for make, size in hostile.LARGEST.items():
            with self.subTest(make.__name__):
                self.assertRegex(guide.ask(make(size // 100 if SANITIZED else size)).outcome,
                                 "@psap.example$|^badRequest$|^locationInvalid$")
        self.assert_peak_memory(guide, 200)
        self.assert_peak_memory(tree, 200)


class Sync(Limits):
    def push(self, name, **parts):
        return lost.push(lost.mapping(PEER, name, UPDATED, lost.square(10, 10, 1), **parts))

    def held(self):
        return {m.get("sourceId") for m in self.tree.sync(PEER, lost.PULL).all("mapping")}

    def test_a_peer_may_push_up_to_its_own_limit_but_not_query_past_the_usual_one(self):
        self.plant(sync_body_bytes=4 * MIB)
        for version in VERSIONS:
            with self.subTest(version=version):
                client = self.connect(version, "https", PEER)
                taken = client.ask(padded(self.push(version.ALPN), 4 * MIB))
                self.assertEqual(taken.outcome, "pushMappingsResponse")
                self.assert_refused(client.request(padded(CALL, 2 * MIB)), 413, MIB)
                larger = padded(self.push("larger"), 4 * MIB + 1)
                self.assert_refused(client.request(larger, length="unstated"), 413, 4 * MIB)
        self.assertEqual(self.held(), {"http/1.1", "h2"})

    def test_a_push_may_nest_64_deep(self):
        self.plant()
        for version in VERSIONS:
            client = self.connect(version, "sync")
            taken = client.ask(self.push(version.ALPN, extra=nested(62)))
            self.assertEqual(taken.outcome, "pushMappingsResponse")
            self.assertIn("depth limit of 64", client.ask(self.push("deeper", extra=nested(63))).message)
        self.assertEqual(self.held(), {"http/1.1", "h2"})

    def test_pushes_that_wait_share_the_limit_of_one(self):
        # Each counts as 16 KiB more than its size, so one that is being handled fills this.
        self.plant(sync_body_bytes=1024)
        numbers, taken = itertools.count(), set()

        def burst(clients):
            names = [str(next(numbers)) for _ in clients]
            for client, name in zip(clients, names):
                client.begin(self.push(name).encode())
            responses = [client.response() for client in clients]
            taken.update(name for name, response in zip(names, responses) if response.status == 200)
            return [response for response in responses if response.status != 200]

        for version in VERSIONS:
            clients = [self.connect(version, "sync") for _ in range(20)]
            for refusal in eventually(lambda: burst(clients)):
                self.assert_refused(refusal, 503, "limits.sync_body_bytes")
        self.assertTrue(taken)
        self.assertEqual(self.held(), taken)

    @measures_memory
    def test_a_push_that_is_too_deep_or_too_dense_is_refused_within_bounded_memory(self):
        self.plant()
        for extra in (nested(64), '<x xmlns="urn:example:x">' + "<e/>" * (8 * MIB) + "</x>",
                      '<x xmlns="urn:example:x"' + ' a=""' * (6 * MIB) + "/>"):
            reply = self.tree.sync(PEER, self.push("hostile", extra=extra))
            self.assertEqual(reply.outcome, "badRequest", reply)
            self.assertIn("limit", reply.message)
        self.assertEqual(self.held(), set())
        self.assert_peak_memory(self.tree, 200)

    @measures_memory
    def test_a_push_that_needs_more_memory_than_there_is_changes_nothing(self):
        tree = self.plant()
        room = tree.memory("VmData") + 128 * MIB
        resource.prlimit(tree.process.pid, resource.RLIMIT_DATA, (room, room))
        dense = '<x xmlns="urn:example:x">' + "<sixteen-bytes/>" * MIB + "</x>"
        self.assertEqual(tree.sync(PEER, self.push("dense", extra=dense)).outcome, "internalError")
        self.assert_routes_calls()
        self.assertEqual(tree.sync(PEER, self.push("small")).outcome, "pushMappingsResponse")
        self.assertEqual(self.held(), {"small"})

    @measures_memory
    def test_a_boundary_that_costs_far_more_than_its_size_is_refused(self):
        self.plant()
        apart = '</serviceBoundary><serviceBoundary profile="geodetic-2d">'
        circles = [lost.circle(lat, lon, 3_000_000) for lat, lon in hostile.ring(5000, 1)]
        strips = [[(n / 1e4, 0), (n / 1e4, 0.1), ((n + 0.5) / 1e4, 0.05)] for n in range(1000)]
        grid = [lost.polygon([corner[::way] for corner in strip]) for strip in strips for way in (1, -1)]
        for boundary in "".join(circles), apart.join(circles), "".join(grid), apart.join(grid):
            reply = self.tree.sync(PEER, lost.push(lost.mapping(PEER, "1", UPDATED, boundary)))
            self.assertEqual(reply.outcome, "badRequest", reply)
            self.assertRegex(reply.message, "limit of|too often")
        self.assert_peak_memory(self.tree, 200)

    def test_a_push_of_many_costly_shapes_is_refused_though_each_is_taken_by_itself(self):
        self.plant()
        for shape in lost.circle(10, 10, 3_000_000), lost.square(-40, -60, 80):
            records = [lost.mapping(PEER, n, UPDATED, shape) for n in range(2000)]
            push = lost.push(*records)
            reply = self.tree.sync(PEER, push)
            self.assertEqual(reply.outcome, "badRequest", reply)
            self.assertIn(f"limit of {200_000 + len(push) // 4} vertices", reply.message)
            self.assertEqual(self.held(), set())
        self.assert_peak_memory(self.tree, 80)
        self.assertEqual(self.tree.sync(PEER, lost.push(*records[:10])).outcome, "pushMappingsResponse")

    def test_no_push_of_polygons_with_short_edges_has_too_many_vertices(self):
        self.plant()
        detailed = lost.polygon(hostile.ring(5000, 1))
        records = [lost.mapping(PEER, n, UPDATED, detailed) for n in range(100)]
        self.assertEqual(self.tree.sync(PEER, lost.push(*records)).outcome, "pushMappingsResponse")

    @measures_memory
    def test_a_push_cannot_multiply_its_namespaces_by_its_records(self):
        self.plant()
        uses = f"<p0:e>{hostile.many('p{}: ', 500)}</p0:e>"
        push = lost.push(*(lost.mapping(PEER, n, UPDATED, extra=uses) for n in range(400)))
        self.tree.sync(PEER, hostile.multiplied_namespaces(push, 0))
        self.assert_peak_memory(self.tree, 100)

    @measures_memory
    def test_a_push_cannot_multiply_its_namespaces_by_its_extensions(self):
        self.plant()
        record = lost.mapping(PEER, "1", UPDATED, lost.square(10, 10, 1), extra="{}")
        self.tree.sync(PEER, lost.push(hostile.multiplied_namespaces(record, 800)))
        self.assert_peak_memory(self.tree, 100)

    def test_an_import_that_is_no_dataset_changes_nothing(self):
        tree = self.plant()
        for version in VERSIONS:
            response = self.connect(version, "admin").request(
                b"\xff" * (8 * MIB), method="PUT", path="/api/v1/datasets/sos", headers=tree.token())
            self.assertEqual(response.status, 400)
        self.assert_routes_calls()
        self.assert_peak_memory(tree, 100)


class Connections(Limits):
    def setUp(self):
        super().setUp()
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))

    def test_an_unfinished_request_gets_408_and_an_idle_connection_is_closed(self):
        self.plant(request_seconds=1, idle_seconds=2)
        ways = self.each_way("http", "https", "admin")
        waiting = []
        for version, door in ways:
            waiting.append(self.connect(version, door))
            waiting[-1].begin(CALL[:20], length=len(CALL))
        for version in VERSIONS:
            waiting.append(self.connect(version, "https", PEER))
            waiting[-1].begin(b"<", length=200 * MIB)
        idle = [self.connect(*way) for way in ways + self.each_way("sync")]
        for client in waiting:
            self.assert_refused(client.response(), 408, "1000 ms")
        for client in idle:
            client.wait_for_close()
        self.assert_routes_calls()

    def test_http2_offers_128_streams_and_refuses_one_more(self):
        self.plant(request_seconds=600)
        for door in "http", "https", "admin", "sync":
            with self.subTest(door):
                # The client has not read the server's settings yet, so nothing holds it back.
                client = self.connect(Http2, door)
                *allowed, extra = [client.begin(b"<", length=2) for _ in range(129)]
                client.response(extra)
                self.assertEqual(client.resets, {extra: ErrorCodes.REFUSED_STREAM})
                self.assertEqual(client.session.remote_settings.max_concurrent_streams, len(allowed))

    def test_headers_that_never_end_are_cut_off(self):
        self.plant(request_seconds=1)
        clients = [self.connect(Http1, door) for door in ("http", "https", "admin", "sync")]
        for client in clients:
            client.socket.sendall(b"POST / HTTP/1.1\r\nhost: ")
        others = [self.connect(Http2, door) for door in ("http", "https", "admin", "sync")]
        for client in others:
            client.socket.sendall(HeadersFrame(1, b"\x83").serialize())  # RFC 7541: ":method: POST"
        for client in clients:
            self.assert_refused(client.response(), 408, "1000 ms")
        for client in others:
            client.wait_for_close()

    def test_hoarded_bodies_stay_within_the_buffer_limit(self):
        self.plant(buffered_bytes=16 * MIB)
        for version in VERSIONS * 100:
            with contextlib.suppress(OSError):
                self.connect(version, "http").begin(padded(CALL, MIB - 1), length=MIB)
        self.assert_routes_calls()
        self.assertGreater(self.tree.metric('http_refusals_total{listener="http",reason="buffered_bytes"}'), 0)
        self.assert_peak_memory(self.tree, 100)

    def test_bodies_hoarded_over_tls_or_on_the_admin_port_stay_within_the_buffer_limit(self):
        self.plant(buffered_bytes=4 * MIB, request_seconds=600)
        for version, door in self.each_way("https", "admin"):
            with self.subTest(version=version, door=door):
                refusals = f'http_refusals_total{{listener="{door}",reason="buffered_bytes"}}'
                before = self.tree.metric(refusals)
                for _ in range(50):
                    with contextlib.suppress(OSError):
                        self.connect(version, door).begin(padded(CALL, MIB - 1), length=MIB)
                eventually(lambda: self.tree.metric(refusals) - before >= 46)
                self.assertEqual(self.connect(version, door).request(**self.harmless(door)).status, 200)
        self.assert_peak_memory(self.tree, 80)

    def test_a_full_listener_makes_room_for_a_newcomer_and_leaves_the_others_alone(self):
        self.plant(connections=10, request_seconds=600)
        for door in "https", "admin":
            for version in VERSIONS * 5:
                eventually(lambda: self.connect(version, door)).begin(b"<", length=2)
            self.assert_routes_calls()
        for version, door in self.each_way("https", "sync", "admin"):
            with self.subTest(version=version, door=door):
                eventually(lambda: self.connect(version, door).request(**self.harmless(door)).status == 200)
        for door in "https", "admin":
            self.assertLessEqual(self.tree.metric(f'connections{{listener="{door}"}}'), 11)

    def test_clients_that_stall_in_every_seat_do_not_lock_callers_out(self):
        self.plant(connections=50, request_seconds=600)
        for version in VERSIONS * 25:
            self.connect(version, "http").begin(CALL[:20], length=len(CALL))
        self.assertEqual(eventually(lambda: self.tree.ask(CALL), 20).outcome, RICHMOND_URI)
        self.assertLessEqual(self.tree.metric('connections{listener="http"}'), 51)

    def test_a_crowd_that_would_take_every_descriptor_stops_neither_calls_nor_changes(self):
        guide = self.forest.node("guide.example", "guide", limits={"request_seconds": 600})
        tree = self.forest.node("tree.example", limits={"request_seconds": 600})
        join(tree, guide)
        guide.caps["nofile"] = tree.caps["nofile"] = 200
        guide.start()
        counties.load(tree.start())
        eventually(lambda: guide.ask(CALL).outcome == tree.name)
        for node in (guide, tree) * 600:
            self.enterContext(socket.create_connection(node.http)).sendall(b"POST / HT")
        counties.load(tree, uri="sip:{GEOID}@new.example")
        tree.cli("backup", self.forest.folder / "backup")
        call = lost.find(IN_RICHMOND, recursive=True)
        self.assertEqual(eventually(lambda: guide.ask(call)).outcome, "sip:51760@new.example")

    def test_running_out_of_descriptors_altogether_is_survived(self):
        tree = self.plant()
        caller = self.connect(Http1, "http")
        caller.ask(CALL)
        usual = resource.prlimit(tree.process.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(tree.process.pid, resource.RLIMIT_NOFILE, (3, usual[1]))
        newcomer = self.connect(Http1, "http")
        newcomer.begin(CALL)
        others = [self.connect(version, "admin") for version in VERSIONS]
        for client in others:
            client.begin(**self.harmless("admin"))
        secure = self.enterContext(socket.create_connection(tree.https))
        for _ in range(200):
            self.assertEqual(caller.ask(CALL).outcome, RICHMOND_URI)
        resource.prlimit(tree.process.pid, resource.RLIMIT_NOFILE, usual)
        self.assertEqual(lost.Reply(newcomer.response().body).outcome, RICHMOND_URI)
        self.assertEqual([client.response().status for client in others], [200, 200])
        self.forest.tls(PEER).wrap_socket(secure, server_hostname=tree.https[0]).close()
        self.assertEqual(tree.sync(PEER, lost.PULL).outcome, "getMappingsResponse")
        self.assertGreater(tree.metric('connections_refused_total{listener="http"}'), 0)
        counties.load(tree, uri="sip:{GEOID}@new.example")
        self.assertEqual(caller.ask(CALL).outcome, "sip:51760@new.example")
