"""A resolver whose parent sends too much, too little or nothing at all."""
import itertools

import hostile
import lost
import upstream
from counties import IN_RICHMOND
from forest import MIB, Case, eventually, measures_memory
from upstream import URI, Upstream, answer, whole
from wire import Http1, Http2

CALL = lost.find(IN_RICHMOND, recursive=True, serviceBoundary="value").encode()
PIZZA = lost.find(IN_RICHMOND, "urn:service:food.pizza", recursive=True).encode()


def extension(content):
    return f'<x xmlns="urn:example:x">{content}</x>'


class Replies(Case):
    def plant(self, timeout_ms=60_000, **limits):
        self.parent = self.enterContext(Upstream())
        self.edge = self.forest.node("edge.example", "resolver", limits=limits,
                                     resolve={"timeout_ms": timeout_ms})
        self.edge.knows(upstream.NAME, self.parent.url, relation="parent")
        self.edge.start()

    def relayed(self, pieces):
        self.parent.reply = lambda: pieces
        return self.edge.ask(CALL)

    def all_at_once(self, calls):
        client = self.enterContext(Http2(self.edge.http))
        streams = [client.begin(call) for call in calls]
        return [lost.Reply(client.response(stream).body) for stream in streams]

    def test_a_reply_past_a_limit_is_a_server_error_that_names_it(self):
        self.plant()
        megabyte = b"%x\r\n%s\r\n" % (MIB, b" " * MIB)
        chunked = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
        for case, (pieces, cause) in {
            "stated": ([b"HTTP/1.1 200 OK\r\nContent-Length: 99999999999\r\n\r\n"], str(16 * MIB)),
            "streamed": (itertools.chain([chunked], itertools.repeat(megabyte, 2000)), str(16 * MIB)),
            "headers": ([b"HTTP/1.1 200 OK\r\n", b"Pad: x\r\n" * MIB], "headers"),
            "deep": ([whole(b"<a>" * MIB)], "depth limit"),
            "dense": ([whole(answer(extension("<e/>" * (4 * MIB - 1000))))], "limit"),
            "entities": ([whole(b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')], "DOCTYPE"),
        }.items():
            with self.subTest(case):
                reply = self.relayed(pieces)
                self.assertEqual(reply.outcome, "serverError")
                self.assertIn(cause, reply.message)
        self.assertEqual(self.relayed([whole(answer().ljust(16 * MIB))]).outcome, URI)
        self.assert_peak_memory(self.edge, 200)

    @measures_memory
    def test_a_costly_boundary_does_not_cost_the_caller_the_answer(self):
        self.plant()
        for boundary in (lost.polygon(hostile.ring(200_000, 1)), hostile.saw(200_000, 60),
                         lost.polygon(hostile.ring(200_001, 1, 100_000)),
                         lost.circle(37, -77, 3_000_000) * 20_000):
            self.assertEqual(self.relayed([whole(answer(boundary=boundary))]).outcome, URI)
            with Http1(self.edge.admin) as admin:
                admin.request(method="DELETE", path="/api/v1/cache", headers=self.edge.token())
        # Large replies and boundaries are read in turn, so this one comes after the last boundary.
        self.assertEqual(self.relayed([whole(answer().ljust(MIB))]).outcome, URI)
        self.assert_peak_memory(self.edge, 300)

    def test_a_reply_that_never_ends_is_a_timeout(self):
        self.plant(timeout_ms=300)
        for pieces in [], [whole(answer())[:-1]], [b"HTTP/1.1 100 Continue\r\n\r\n" * 10_000]:
            self.assertEqual(self.relayed(pieces).outcome, "serverTimeout")

    def test_many_large_unfinished_replies_share_one_bound(self):
        self.plant()
        unfinished = whole(b" " * (16 * MIB))[:-1]
        self.parent.reply = lambda: [unfinished]
        with Http2(self.edge.http) as crowd:
            for _ in range(40):
                crowd.begin(CALL)
            eventually(lambda: self.edge.metric("upstream_failures_total") >= 36)
        self.assertEqual(self.relayed([whole(answer())]).outcome, URI)
        self.assert_peak_memory(self.edge, 200)
        self.edge.kill()

    @measures_memory
    def test_many_large_replies_that_wait_to_be_read_share_one_bound(self):
        self.plant()
        slow_to_read = whole(b"<a>" + b"&#65;" * MIB + b"</a>")
        self.parent.reply = lambda: [slow_to_read]
        self.assertEqual({reply.outcome for reply in self.all_at_once([CALL] * 100)}, {"serverError"})
        self.assert_peak_memory(self.edge, 300)

    def test_at_three_times_the_recursions_allowed_calls_still_get_through(self):
        self.plant(recursions=32)
        self.parent.reply = lambda: []
        crowd = self.enterContext(Http2(self.edge.http))
        streams = [crowd.begin(PIZZA) for _ in range(96)]
        for stream in streams[24:]:
            refusal = lost.Reply(crowd.response(stream).body)
            self.assertEqual(refusal.outcome, "internalError")
            self.assertIn("recursions", refusal.message)
        eventually(lambda: len(self.parent.requests) == 24)
        self.parent.reply = lambda: [whole(answer())]
        self.assertEqual([reply.outcome for reply in self.all_at_once([CALL] * 8)], [URI] * 8)
        self.edge.kill()
