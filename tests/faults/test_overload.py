"""More work than a node can do. WAYMARK_OVERLOAD_SECONDS makes it last longer."""
import collections
import os
import selectors
import socket
import statistics
import time
from pathlib import Path

import counties
import hostile
import lost
from counties import IN_RICHMOND, RICHMOND, RICHMOND_URI
from forest import Case, eventually
from wire import Http1, Http2, http1_request

SECONDS = float(os.environ.get("WAYMARK_OVERLOAD_SECONDS", "3"))
FOOD = "urn:service:food"
CALL = lost.find(IN_RICHMOND).encode()
SEARCH = lost.find(lost.circle(*RICHMOND, 40_000), FOOD).encode()


class Crowd:
    """Sends one request at a set rate over many connections, however far behind the replies are."""

    def __init__(self, selector, address, body, connections):
        self.request = http1_request(body)
        self.sockets = [socket.create_connection(address) for _ in range(connections)]
        self.unsent = collections.defaultdict(bytes)
        self.unread = collections.defaultdict(bytes)
        self.sent_at = collections.defaultdict(collections.deque)
        self.offered, self.waits, self.outcomes = 0, [], collections.Counter()
        for one in self.sockets:
            one.setblocking(False)
            one.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            selector.register(one, selectors.EVENT_READ, self)

    def offer(self, total):
        now = time.monotonic()
        for number in range(self.offered, int(total)):
            one = self.sockets[number % len(self.sockets)]
            self.unsent[one] += self.request
            self.sent_at[one].append(now)
            self.offered += 1
        for one, data in list(self.unsent.items()):
            try:
                self.unsent[one] = data[one.send(data):]
            except BlockingIOError:
                pass
            if not self.unsent[one]:
                del self.unsent[one]

    def read(self, one):
        data = one.recv(1 << 20)
        assert data, "the node closed a connection"
        data, at, now = self.unread[one] + data, 0, time.monotonic()
        while (head_end := data.find(b"\r\n\r\n", at)) >= 0:
            end = head_end + 4 + int(data[at:head_end].split(b"Content-Length: ")[1].split()[0])
            if end > len(data):
                break
            reply, at = data[at:end], end
            self.outcomes["answered" if b"sip:51760@" in reply else
                          "shed" if b"limits.shed_after_ms" in reply else reply] += 1
            self.waits.append(now - self.sent_at[one].popleft())
        self.unread[one] = data[at:]

    def is_served(self):
        return len(self.waits) == self.offered

    def close(self):
        for one in self.sockets:
            one.close()


class Overload(Case):
    def plant(self, **limits):
        tree = self.forest.node("tree.example", limits=limits).start()
        counties.load(tree)
        counties.load(tree, FOOD)
        eventually(lambda: tree.api("status")["derived_current"])
        return tree

    def test_at_three_times_capacity_other_services_are_shed_and_every_call_is_routed(self):
        tree = self.plant()
        with Http1(tree.http) as client:
            before = tree.processor_seconds()
            for _ in range(100):
                client.request(SEARCH)
            capacity = 100 / (tree.processor_seconds() - before)

        selector = self.enterContext(selectors.DefaultSelector())
        searches, calls = Crowd(selector, tree.http, SEARCH, 200), Crowd(selector, tree.http, CALL, 20)
        self.addCleanup(searches.close)
        self.addCleanup(calls.close)
        began, elapsed = time.monotonic(), 0
        while elapsed < SECONDS or not (searches.is_served() and calls.is_served()):
            elapsed = time.monotonic() - began
            self.assertLess(elapsed, SECONDS + 120, "some requests never got a reply")
            searches.offer(3 * capacity * min(elapsed, SECONDS))
            calls.offer(200 * min(elapsed, SECONDS))
            for key, _ in selector.select(0.005):
                key.data.read(key.fileobj)

        print(f"\ncapacity {capacity:.0f}/s; searches {dict(searches.outcomes)}; {calls.offered} calls"
              f" waited {statistics.median(calls.waits):.3f} s in the median, {max(calls.waits):.3f} s"
              f" at most; peak {tree.memory() >> 20} MiB")
        self.assertEqual(calls.outcomes, {"answered": calls.offered})
        self.assertEqual(set(searches.outcomes), {"answered", "shed"})
        self.assert_peak_memory(tree, 100)
        eventually(lambda: tree.ask(SEARCH).outcome.endswith("@psap.example"))

    def test_continent_sized_shapes_hold_up_no_other_caller(self):
        tree = self.plant(request_seconds=600)
        for case, body in {"long edges": hostile.long_edges(15), "many": hostile.long_edges(100),
                           "circles": hostile.continent_circles(2),
                           "circle": hostile.with_shape(lost.circle(*RICHMOND, 4e6))}.items():
            with self.subTest(case):
                before = self.query_thread_seconds(tree), tree.processor_seconds()
                wide = [self.enterContext(Http1(tree.http)) for _ in range(8)]
                for client in wide:
                    client.begin(body.encode())
                self.assertEqual(tree.ask(CALL).outcome, RICHMOND_URI)
                for client in wide:
                    self.assertIn("@psap.example", lost.Reply(client.response().body).outcome)
                on_query_thread = self.query_thread_seconds(tree) - before[0]
                self.assertLess(on_query_thread / (tree.processor_seconds() - before[1]), 0.25)

    @staticmethod
    def query_thread_seconds(node):
        for thread in Path(f"/proc/{node.process.pid}/task").iterdir():
            if (thread / "comm").read_text() == "query-0\n":
                return int((thread / "schedstat").read_text().split()[0]) / 1e9
        raise AssertionError("there is no query thread")

    def test_wide_searches_cannot_fill_the_queue_that_wide_calls_need(self):
        tree = self.plant(heavy_queries=16, request_seconds=600)
        shape = hostile.saw(40, 60)
        searches = [self.enterContext(Http1(tree.http)) for _ in range(48)]
        calls = [self.enterContext(Http1(tree.http)) for _ in range(6)]
        for client in searches:
            client.begin(lost.find(shape, FOOD).encode())
        for client in calls:
            client.begin(lost.find(shape).encode())
        for client in calls:
            self.assertIn("@psap.example", lost.Reply(client.response().body).outcome)
        refusals = [lost.Reply(client.response().body).message for client in searches]
        self.assertTrue(any("limits.heavy_queries" in message for message in refusals))

    def test_on_one_http2_connection_a_call_overtakes_wide_searches_and_the_excess_is_refused(self):
        tree = self.plant(heavy_queries=16, request_seconds=600)
        client = self.enterContext(Http2(tree.http))
        wide = lost.find(hostile.saw(100, 60), FOOD).encode()
        searches = [client.begin(wide) for _ in range(48)]
        self.assertEqual(client.ask(CALL).outcome, RICHMOND_URI)
        self.assertFalse(all(map(client.has_answered, searches)))
        replies = [lost.Reply(client.response(stream).body) for stream in searches]
        self.assertEqual({"refused" if "limits.heavy_queries" in reply.message else
                          reply.outcome.partition("@")[2] for reply in replies},
                         {"refused", "psap.example"})

    def test_over_http2_too_other_services_are_shed_and_no_call_is(self):
        tree = self.plant(shed_after_ms=1)
        clients = [self.enterContext(Http2(tree.http)) for _ in range(8)]
        for client in clients:
            client.ask(CALL)

        def some_are_shed():
            sent = [(client, body, client.begin(body))
                    for body in [SEARCH, SEARCH, SEARCH, CALL] * 20 for client in clients]
            replies = [(body, lost.Reply(client.response(stream).body)) for client, body, stream in sent]
            self.assertEqual({reply.outcome for body, reply in replies if body is CALL}, {RICHMOND_URI})
            return any("limits.shed_after_ms" in reply.message for _, reply in replies)

        eventually(some_are_shed)
        self.assert_peak_memory(tree, 100)
