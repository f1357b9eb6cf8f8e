"""What a node says of certificates, clocks and refusals, and whether Prometheus would raise it."""
import email.utils
import json
import re
import time

import counties
import lost
import upstream
from forest import HOST, ROOT, Case, eventually, finish, join, joined, new_address


def problems(node):
    return {(each["kind"], each["subject"]) for each in node.api("status")["problem_details"]}


class Certificates(Case):
    def issue(self, name, days, issuer=None, is_ca=True):
        """The files of a certificate and its key."""
        certificate, key = (self.forest.folder / f"{name}-{days}.{end}" for end in ("pem", "key"))
        extensions = ["-addext", f"basicConstraints=critical,CA:{str(is_ca).upper()}",
                      "-addext", f"subjectAltName=DNS:{name},IP:{HOST}"]
        signer = ["-CA", issuer[0], "-CAkey", issuer[1]] if issuer else []
        finish(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={name}",
                "-days", days, "-out", certificate, "-keyout", key, *extensions, *signer])
        return certificate, key

    def equip(self, node, root, intermediate=None):
        certificate, key = self.issue(node.name, 90, intermediate or root, is_ca=False)
        if intermediate:
            certificate.write_text(certificate.read_text() + intermediate[0].read_text())
        node.settings["tls"].update(certificate=str(certificate), key=str(key), ca=str(root[0]))

    def plant(self, root, intermediate=None):
        self.tree = self.forest.node("tree.example", sync={"interval_seconds": 1})
        self.guide = self.forest.node("guide.example", "guide", sync={"interval_seconds": 1})
        join(self.tree, self.guide)
        self.equip(self.tree, root, intermediate)
        self.equip(self.guide, root)
        self.guide.start()
        self.tree.start()

    def test_an_ending_intermediate_is_a_problem_on_both_sides_until_it_is_replaced(self):
        root = self.issue("root", 365)
        self.plant(root, self.issue("middle", 13, root))
        eventually(lambda: problems(self.tree) == {("certificate-expiring", "/CN=middle")})
        eventually(lambda: problems(self.guide) == {("peer-certificate-expiring", "tree.example")})
        self.equip(self.tree, root, self.issue("middle", 15, root))
        self.tree.write_config()
        self.tree.cli("reload")
        eventually(lambda: not problems(self.tree) and not problems(self.guide))

    def test_an_ending_root_is_a_problem_although_no_server_sends_it(self):
        self.plant(self.issue("root", 13))
        eventually(lambda: problems(self.guide) == {("certificate-expiring", "/CN=root"),
                                                    ("peer-certificate-expiring", "tree.example")})


class DatedUpstream(upstream.Http1Upstream):
    seconds_ahead = 0

    def reply_to(self, path, body):
        date = email.utils.formatdate(time.time() + self.seconds_ahead, usegmt=True)
        return upstream.whole(upstream.answer(), headers=[("date", date)])


class Clocks(Case):
    def test_a_date_over_a_minute_off_either_way_is_a_problem_until_it_is_nearer(self):
        parent = self.enterContext(DatedUpstream())
        edge = self.forest.node("edge.example", "resolver", sync={"interval_seconds": 1})
        edge.knows(upstream.NAME, parent.url, relation="parent")
        edge.start()
        for sign in 1, -1:
            parent.seconds_ahead = sign * 65
            eventually(lambda: problems(edge) == {("clock-wrong", upstream.NAME)})
            parent.seconds_ahead = sign * 55
            eventually(lambda: not problems(edge))

    def test_a_record_dated_ahead_is_a_problem(self):
        guide = self.forest.node("guide.example", "guide")
        guide.knows("tree.example", f"https://{joined(new_address())}/", relation="child")
        guide.trusts("tree.example", unsigned=True)
        guide.start()
        ahead = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + 240))
        region = lost.mapping("tree.example", "1", ahead, lost.square(50, 10, 1))
        reply = guide.sync("tree.example", lost.push(region))
        self.assertEqual(reply.outcome, "pushMappingsResponse")
        self.assertIn(("clock-wrong", "tree.example"), problems(guide))


class Announcements(Case):
    def test_a_refused_announcement_is_a_problem_until_the_guide_takes_it(self):
        tree = self.forest.node("tree.example", sync={"interval_seconds": 1})
        guide = self.forest.node("guide.example", "guide", sync={"interval_seconds": 1})
        join(tree, guide)
        entries, guide.settings["authority"] = guide.settings["authority"], ()
        guide.start()
        tree.start()
        few = counties.write(self.forest.folder / "few.json", counties.FEATURES[:2])
        counties.load(tree, file=few)
        eventually(lambda: problems(tree) == {("announcement-refused", guide.name)})
        guide.settings["authority"] = entries
        guide.write_config()
        guide.cli("reload")
        eventually(lambda: not problems(tree) and not problems(guide))


class Alerts(Case):
    # These kinds have a rule on another metric, which then has this value ("0+1" rises).
    SHOWN_BY = {"store-failing": ("waymark_store_writable", 0),
                "derive-failed": ("waymark_derived_current", 0),
                "reload-refused": ("waymark_config_last_reload_successful", 0),
                "peer-down": ("waymark_peer_up", 0),
                "log-events-lost": ("waymark_log_events_lost_total", "0+1"),
                "source-stale": ("waymark_stale_records", 1)}

    # With these, calls fail, no diversion can be made, or the record of calls is at risk.
    URGENT = {"superseded", "catching-up", "server-failing", "source-without-url",
              "announcement-refused", "announcement-failed", "certificate-unfit", "records-revoked",
              "records-withheld", "region-shrunk", "store-failing", "logging-service-failing"}

    def test_every_kind_of_problem_fires_exactly_one_alert_which_pages_if_it_is_urgent(self):
        metrics = self.forest.node("tree.example").start().get("/metrics").body.decode()
        every_kind = re.findall(r'^waymark_problems\{kind="(.*)"\} 0$', metrics, re.MULTILINE)
        self.assertLess(self.URGENT, set(every_kind))
        firing = 'count by (severity) (ALERTS{alertstate="firing"})'

        def case(kind):
            series = [(f'waymark_problems{{kind="{kind}"}}', 1)]
            series += [self.SHOWN_BY[kind]] if kind in self.SHOWN_BY else []
            labels = '{severity="%s"}' % ("page" if kind in self.URGENT else "ticket")
            return {"name": kind, "interval": "1m",
                    "input_series": [{"series": name, "values": f"{value}x20"}
                                     for name, value in series],
                    "promql_expr_test": [{"expr": firing, "eval_time": "20m",
                                          "exp_samples": [{"labels": labels, "value": 1}]}]}

        file = self.forest.folder / "rules-test.yml"
        file.write_text(json.dumps({"rule_files": [str(ROOT / "docs/alerts.yml")],
                                    "tests": [case(kind) for kind in every_kind]}))
        result = finish(["promtool", "test", "rules", file], check=False)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
