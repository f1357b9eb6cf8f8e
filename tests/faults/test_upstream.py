"""A node whose parent or peer sends too much, too little or nothing at all."""
import itertools
import resource

from h2.errors import ErrorCodes
from hyperframe.frame import ContinuationFrame, DataFrame, GoAwayFrame, HeadersFrame

import hostile
import lost
import upstream
from counties import IN_RICHMOND
from forest import MIB, Case, eventually, measures_memory
from lost import nested
from upstream import (SILENCE, URI, Http1Upstream, Http2Upstream, Script, answer, endless, unfinished,
                      whole)
from wire import Http1, Http2

CALL = lost.find(IN_RICHMOND, recursive=True, serviceBoundary="value").encode()
PIZZA = lost.find(IN_RICHMOND, "urn:service:food.pizza", recursive=True).encode()


def extension(content):
    return f'<x xmlns="urn:example:x">{content}</x>'


def padding(size):
    return [("pad", "x" * 4000)] * (size // 4000)


class Replies:
    """What holds in both versions of HTTP."""

    def plant(self, timeout_ms=60_000, **limits):
        self.parent = self.enterContext(self.make_upstream())
        self.edge = self.forest.node("edge.example", "resolver", limits=limits,
                                     resolve={"timeout_ms": timeout_ms})
        self.edge.knows(upstream.NAME, self.parent.url, relation="parent")
        self.edge.start()
        eventually(lambda: self.parent.probes)

    def relayed(self, *replies):
        """The parent gives these in turn, and then repeats the last."""
        self.parent.reply = itertools.chain(replies, itertools.repeat(replies[-1])).__next__
        return self.edge.ask(CALL)

    def assert_fails(self, reply, cause, error="serverError"):
        self.assertEqual(reply.outcome, error, reply)
        self.assertIn(cause, reply.message)

    def assert_unanswered(self, reply, cause):
        """Only a reply that came and could not be read is a serverError."""
        self.assert_fails(reply, cause, "serverTimeout")

    def assert_recovers(self):
        self.assertEqual(self.relayed(whole(answer())).outcome, URI)

    def all_at_once(self, calls):
        client = self.enterContext(Http2(self.edge.http))
        streams = [client.begin(call) for call in calls]
        return [lost.Reply(client.response(stream).body) for stream in streams]

    def test_a_reply_past_a_limit_is_a_server_error_that_names_it(self):
        self.plant()
        for case, (script, cause) in {
            "a byte more": (whole(answer().ljust(16 * MIB + 1)), str(16 * MIB)),
            "endless": (endless(), str(16 * MIB)),
            "headers": (whole(answer(), headers=padding(68_000)), "headers are over the limit of 65536"),
            "many headers": (whole(answer(), headers=[("pad", "x")] * 20_000), "limit of 65536"),
            "a level more": (whole(answer(nested(63))), "depth limit of 64"),
            "deep": (whole(b"<a>" * MIB), "depth limit"),
            "dense": (whole(answer(extension("<e/>" * (4 * MIB - 1000)))), "limit"),
            "entities": (whole(b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "DOCTYPE"),
        }.items():
            with self.subTest(case):
                self.assert_fails(self.relayed(script), cause)
        largest = whole(answer(nested(62)).ljust(16 * MIB), headers=padding(64_000))
        self.assertEqual(self.relayed(largest).outcome, URI)
        self.assert_peak_memory(self.edge, 200)

    def test_a_reply_that_is_stated_to_be_too_large_is_refused_before_it_comes(self):
        self.plant(timeout_ms=5000)
        self.assert_fails(self.relayed(Script(length=99_999_999_999, ends=False)), str(16 * MIB))

    @measures_memory
    def test_a_reply_cannot_multiply_its_namespaces(self):
        self.plant()
        self.relayed(whole(hostile.multiplied_namespaces(answer("{}").decode(), 800).encode()))
        self.assert_peak_memory(self.edge, 100)

    @measures_memory
    def test_a_costly_boundary_does_not_cost_the_caller_the_answer(self):
        self.plant()
        for boundary in (lost.polygon(hostile.ring(200_000, 1)), hostile.saw(200_000, 60),
                         lost.polygon(hostile.ring(200_001, 1, 100_000)),
                         lost.circle(37, -77, 3_000_000) * 20_000):
            self.assertEqual(self.relayed(whole(answer(boundary=boundary))).outcome, URI)
            with Http1(self.edge.admin) as admin:
                admin.request(method="DELETE", path="/api/v1/cache", headers=self.edge.token())
        # Large replies and boundaries are read in turn, so this one comes after the last boundary.
        self.assertEqual(self.relayed(whole(answer().ljust(MIB))).outcome, URI)
        self.assert_peak_memory(self.edge, 300)

    def test_a_reply_that_never_ends_is_a_timeout(self):
        self.plant(timeout_ms=300)
        for script in SILENCE, unfinished(answer()), Script(interims=1000, begins=False):
            self.assertEqual(self.relayed(script).outcome, "serverTimeout")

    def test_many_large_unfinished_replies_share_one_bound(self):
        self.plant()
        large = unfinished(b" " * (16 * MIB))
        self.parent.reply = lambda: large
        with Http2(self.edge.http) as crowd:
            for _ in range(40):
                crowd.begin(CALL)
            eventually(lambda: self.edge.metric("upstream_failures_total") >= 36)
        self.assert_recovers()
        self.assert_peak_memory(self.edge, 200)
        self.edge.kill()

    @measures_memory
    def test_many_large_replies_that_wait_to_be_read_share_one_bound(self):
        self.plant()
        slow_to_read = whole(b"<a>" + b"&#65;" * MIB + b"</a>")
        self.parent.reply = lambda: slow_to_read
        self.assertEqual({reply.outcome for reply in self.all_at_once([CALL] * 100)}, {"serverError"})
        self.assert_peak_memory(self.edge, 300)

    def test_at_three_times_the_recursions_allowed_calls_still_get_through(self):
        self.plant(recursions=32)
        self.parent.reply = lambda: SILENCE
        crowd = self.enterContext(Http2(self.edge.http))
        streams = [crowd.begin(PIZZA) for _ in range(96)]
        for stream in streams[24:]:
            refusal = lost.Reply(crowd.response(stream).body)
            self.assertEqual(refusal.outcome, "internalError")
            self.assertIn("recursions", refusal.message)
        eventually(lambda: len(self.parent.requests) == 24)
        self.parent.reply = lambda: whole(answer())
        self.assertEqual([reply.outcome for reply in self.all_at_once([CALL] * 8)], [URI] * 8)
        self.edge.kill()

    def test_a_recursion_with_no_descriptor_left_fails_and_the_next_one_does_not(self):
        self.plant()
        caller = self.enterContext(Http1(self.edge.http))
        caller.request(method="GET")
        usual = resource.prlimit(self.edge.process.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(self.edge.process.pid, resource.RLIMIT_NOFILE, (3, usual[1]))
        starved = caller.ask(CALL)
        resource.prlimit(self.edge.process.pid, resource.RLIMIT_NOFILE, usual)
        self.assertIn("Too many open files", starved.message)
        self.assert_recovers()

    def test_a_sync_reply_past_a_limit_is_reported_and_changes_nothing(self):
        peer = self.enterContext(self.UPSTREAM(self.forest.certificate(upstream.NAME)))
        guide = self.forest.node("guide.example", "guide", limits={"sync_body_bytes": 2 * MIB})
        guide.knows(upstream.NAME, peer.url, relation="child")
        guide.trusts(upstream.NAME, unsigned=True)

        def page(extra=""):
            region = lost.mapping(upstream.NAME, "1", "2020-01-01T00:00:00Z", lost.square(37, -78, 1),
                                  extra=extra)
            return f"<sync:getMappingsResponse {lost.SYNC}>{region}</sync:getMappingsResponse>".encode()

        def pull(script):
            peer.reply = lambda: script
            with Http1(guide.admin) as admin:
                admin.request(path="/api/v1/sync", headers=guide.token())

        peer.reply = lambda: whole(b"")
        guide.start()
        for script, cause in ((whole(page().ljust(2 * MIB + 1)), f"limit of {2 * MIB}"),
                              (whole(page(), headers=padding(68_000)), "limit of 65536"),
                              (endless(), f"limit of {2 * MIB}"),
                              (whole(page(nested(63))), "depth limit of 64"),
                              (whole(page(extension("<e/>" * 400_000))), "more elements")):
            pull(script)
            eventually(lambda: cause in str(guide.api("topology")))
            self.assertEqual(guide.find(IN_RICHMOND).outcome, "serviceNotImplemented")
        pull(whole(page(nested(62)).ljust(2 * MIB)))
        eventually(lambda: guide.find(IN_RICHMOND).outcome == upstream.NAME)
        self.assert_peak_memory(guide, 80)


class ManyWideCircles(Case):
    """Each is within the limit on one boundary, and is drawn with thousands of vertices."""

    def plant(self, page):
        self.peer = self.enterContext(Http2Upstream(self.forest.certificate(upstream.NAME)))
        self.peer.reply = lambda: whole(
            f"<sync:getMappingsResponse {lost.SYNC}>{page()}</sync:getMappingsResponse>".encode())
        self.guide = self.forest.node("guide.example", "guide", resolve={"timeout_ms": 60_000})
        self.guide.knows(upstream.NAME, self.peer.url, relation="child")
        self.guide.trusts(upstream.NAME, unsigned=True)
        self.guide.start()

    @staticmethod
    def record(number, boundary, uri=None, extra=""):
        return lost.mapping(upstream.NAME, number, "2020-01-01T00:00:00Z", boundary, uri, extra)

    def test_a_pull_takes_them_in_several_steps(self):
        wide = [self.record(n, lost.circle(-30, 100, 3_000_000)) for n in range(60)]
        self.plant(lambda: "".join(wide) + self.record("last", lost.square(37, -78, 1)))
        eventually(lambda: self.guide.find(IN_RICHMOND).outcome == upstream.NAME)
        self.assertRegex(self.guide.log(), r"left to the next pull.*limit of \d+ vertices")
        self.assertEqual(len(self.guide.sync(upstream.NAME, lost.PULL).all("mapping")), 61)

    def test_a_reply_is_relayed_with_only_so_many_of_them_cut(self):
        self.plant(lambda: self.record("region", lost.square(10, -110, 50)))
        eventually(lambda: self.guide.find(IN_RICHMOND).outcome == upstream.NAME)
        for radius in (lambda n: 3_000_000 + n), (lambda n: 3_000_000):
            mappings = "".join(self.record(n, lost.circle(37, -77, radius(n)), URI) for n in range(2000))
            body = f'<findServiceResponse xmlns="{lost.LOST}">{mappings}</findServiceResponse>'.encode()
            self.peer.reply = lambda: whole(body)
            reply = self.guide.find(IN_RICHMOND, recursive=True, serviceBoundary="value")
            self.assertEqual(reply.outcome, URI)
            self.assertLess(len(reply.body), 16 * MIB)
            # Cuts are made in turn, so this waits for them all.
            for reference in reply.all("serviceBoundaryReference")[-1:]:
                self.guide.ask(f'<getServiceBoundary xmlns="{lost.LOST}" key="{reference.get("key")}"/>')
        self.assert_peak_memory(self.guide, 120)


class OverHttp1(Replies, Case):
    UPSTREAM = Http1Upstream

    def make_upstream(self):
        return Http1Upstream()

    def test_interim_replies_without_end_are_a_timeout(self):
        self.plant(timeout_ms=300)
        self.assert_unanswered(self.relayed(Script(interims=10_000, begins=False)), "300 ms")

    def test_megabytes_of_headers_are_refused(self):
        self.plant()
        self.assert_fails(self.relayed(Script(headers=[("pad", "x")] * MIB)), "headers")
        self.assert_peak_memory(self.edge, 80)


def reset(code):
    return lambda connection, stream: connection.session.reset_stream(stream, code)


def half_then(finish):
    def reply(connection, stream):
        connection.session.send_headers(stream, [(":status", "200")])
        connection.session.send_data(stream, answer()[:100])
        finish(connection, stream)
    return reply


def go_away(code=ErrorCodes.NO_ERROR, was_taken=True):
    def reply(connection, stream):
        connection.session.close_connection(code, last_stream_id=stream if was_taken else 0)
        connection.hang_up()
    return reply


class OverHttp2(Replies, Case):
    UPSTREAM = Http2Upstream

    def make_upstream(self):
        return Http2Upstream(self.forest.certificate(upstream.NAME))

    def test_interim_replies_count_towards_the_limit_on_headers(self):
        self.plant()
        self.assert_fails(self.relayed(Script(interims=10_000, begins=False)), "limit of 65536")

    def test_a_reply_past_a_limit_costs_its_stream_and_not_the_connection(self):
        self.plant()
        for script in endless(), Script(headers=padding(68_000), ends=False):
            self.assert_fails(self.relayed(script), "limit")
        self.assert_recovers()
        self.assertEqual(self.parent.resets[:2], [ErrorCodes.CANCEL] * 2)
        self.assertEqual(self.parent.connections, 1)

    def test_a_header_block_that_never_ends_costs_the_connection(self):
        def reply(connection, stream):
            connection.flush(HeadersFrame(stream, b"\x88").serialize())  # RFC 7541: ":status: 200"
            while True:
                connection.flush(ContinuationFrame(stream).serialize() * 100)

        self.plant()
        self.assert_fails(self.relayed(reply), "CONTINUATION")
        self.assert_recovers()

    def test_empty_frames_without_end_do_not_put_off_the_timeout(self):
        def flood(connection, stream):
            while not answered:
                connection.flush(DataFrame(stream).serialize() * 1000)

        answered = False
        self.plant(timeout_ms=500)
        answered = self.relayed(half_then(flood))
        self.assertEqual(answered.outcome, "serverTimeout")
        self.assert_peak_memory(self.edge, 80)

    def test_a_reset_stream_fails_at_once_and_half_a_reply_is_never_relayed(self):
        self.plant()
        self.assert_unanswered(self.relayed(reset(ErrorCodes.INTERNAL_ERROR)), "INTERNAL_ERROR")
        self.assert_unanswered(self.relayed(half_then(reset(ErrorCodes.NO_ERROR))), "reset")
        self.assert_fails(self.relayed(Script([answer()], len(answer()) + 1)), "PROTOCOL_ERROR")
        self.assertEqual(len(self.parent.requests), 3)
        self.assert_recovers()
        self.assertEqual(self.parent.connections, 1)

    def test_a_refused_stream_is_sent_again_but_not_for_ever(self):
        self.plant()
        refuse = reset(ErrorCodes.REFUSED_STREAM)
        self.assert_unanswered(self.relayed(refuse), "REFUSED_STREAM")
        self.assertEqual(len(self.parent.requests), 3)
        self.assertEqual(self.relayed(refuse, refuse, whole(answer())).outcome, URI)

    def test_a_request_that_goaway_turns_back_is_sent_on_a_new_connection_but_not_for_ever(self):
        self.plant()
        self.assert_unanswered(self.relayed(go_away(was_taken=False)), "REFUSED_STREAM")
        self.assertEqual(self.parent.connections, 3)
        self.assertEqual(self.relayed(go_away(was_taken=False), whole(answer())).outcome, URI)
        self.assertEqual(self.parent.connections, 5)

    def test_goaway_in_the_middle_of_a_reply_fails_at_once(self):
        self.plant()
        for code in ErrorCodes.NO_ERROR, ErrorCodes.INTERNAL_ERROR:
            self.assert_unanswered(self.relayed(half_then(go_away(code))), "connection")
        self.assert_recovers()

    def test_a_reply_that_follows_goaway_is_relayed(self):
        def reply(connection, stream):
            connection.flush(GoAwayFrame(last_stream_id=stream).serialize())
            connection.play(stream, whole(answer()))

        self.plant()
        self.assertEqual(self.relayed(reply).outcome, URI)
        self.assert_recovers()
        self.assertEqual(self.parent.connections, 2)

    def test_a_stalled_stream_holds_up_no_other_and_is_cancelled_at_the_timeout(self):
        self.plant(timeout_ms=1500)
        self.parent.reply = iter([unfinished(answer()), whole(answer())]).__next__
        waiting = self.enterContext(Http1(self.edge.http))
        waiting.begin(PIZZA)
        eventually(lambda: self.parent.requests)
        self.assertEqual(self.edge.ask(CALL).outcome, URI)
        self.assertEqual((self.parent.connections, self.parent.resets), (1, []))
        self.assertEqual(lost.Reply(waiting.response().body).outcome, "serverTimeout")
        self.assertEqual(eventually(lambda: self.parent.resets), [ErrorCodes.CANCEL])
