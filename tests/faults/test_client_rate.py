"""limits.queries_per_client: who gets 429, who does not, and what a resolver makes of one."""
import http.client
import time

import counties
import lost
from counties import IN_RICHMOND, RICHMOND_URI
from forest import HOST, Case, joined
from processes import free_ports
from wire import Http1, Http2

QUERY = lost.find(IN_RICHMOND)


def post(address, source):
    connection = http.client.HTTPConnection(*address, timeout=60, source_address=(source, 0))
    try:
        connection.request("POST", "/", QUERY)
        return connection.getresponse()
    finally:
        connection.close()


class ClientRate(Case):
    def limited(self, rate, **settings):
        return self.forest.node("tree.example", threads=3,
                                limits={"queries_per_client": rate}, **settings)

    def test_one_address_has_one_allowance_over_all_threads_and_versions_of_http(self):
        tree = self.limited(5).start()
        clients = [self.enterContext(each) for each in (
            Http1(tree.http), Http2(tree.http),
            Http2(tree.https, self.forest.tls("proxy.example")))]
        began = time.monotonic()
        statuses = [client.request(QUERY).status for _ in range(40) for client in clients]
        self.assertEqual(statuses[:5], [200] * 5)
        self.assertLessEqual(statuses.count(200), 5 + 5 * (time.monotonic() - began))
        self.assertEqual(tree.metric("queries_limited_total"), statuses.count(429))
        self.assertEqual([post(tree.http, "127.0.0.2").status for _ in range(5)], [200] * 5)

    def test_ipv6_is_limited_too_and_told_when_to_come_back(self):
        tree = self.limited(1)
        address = "::1", free_ports(1)[0]
        tree.settings["listen"]["http"] = f"[::1]:{address[1]}"
        tree.start()
        refusal = next(each for _ in range(50) if (each := post(address, "::1")).status == 429)
        time.sleep(int(refusal.headers["Retry-After"]))
        self.assertEqual(post(address, "::1").status, 200)

    def test_peers_are_exempt_and_a_reload_changes_the_limit(self):
        tree = self.limited(1)
        tree.knows("vendor.example", f"http://{HOST}:9/")
        tree.start()

        def statuses(name):
            with Http1(tree.https, self.forest.tls(name)) as client:
                return {client.request(QUERY).status for _ in range(30)}
        self.assertEqual([statuses("proxy.example"), statuses("vendor.example")],
                         [{200, 429}, {200}])
        tree.settings["limits"]["queries_per_client"] = 0
        tree.write_config()
        tree.cli("reload")
        self.assertEqual(statuses("proxy.example"), {200})

    def test_a_resolver_that_gets_429_loses_no_call_that_another_url_or_parent_can_route(self):
        tight = self.limited(1).start()
        twin = self.forest.node("tree.example", label="twin").start()
        other = self.forest.node("other.example").start()
        richmond = [each for each in counties.FEATURES if each["properties"]["GEOID"] == "51760"]
        for tree in tight, twin, other:
            counties.load(tree, file=counties.write(self.forest.folder / "one.json", richmond))
        by_url, by_parent = (self.forest.node(name, "resolver", resolve={"cache_megabytes": 0})
                             for name in ("a.example", "b.example"))
        urls = [f"http://{joined(each.http)}/" for each in (tight, twin)]
        by_url.knows(tight.name, *urls, relation="parent")
        for parent in tight, other:
            by_parent.knows(parent.name, f"http://{joined(parent.http)}/", relation="parent")
        for edge in by_url, by_parent:
            before = tight.metric("queries_limited_total")
            edge.start()
            self.assertEqual({edge.find(IN_RICHMOND, recursive=True).outcome for _ in range(30)},
                             {RICHMOND_URI})
            self.assertGreater(tight.metric("queries_limited_total"), before)
            edge.stop()
