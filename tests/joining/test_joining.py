"""`waymark init --url` and `waymark join`, with real nodes; OpenSSL's own tool checks the trust."""
import base64
import hashlib
import http.client
import json
import os
import re
import shutil
import ssl
import stat
import subprocess
import unittest
import urllib.parse
from concurrent.futures import ThreadPoolExecutor

from machines import (BALTIMORE, BIN, CHARLESTON, COUNTIES, RICHMOND, ROOT, ForestTest, Machine,
                      authority, eventually, finish, new_url)


def content_of(file):
    return base64.b64decode("".join(file.read_text().split("-----")[2].split()))[32:].decode()


def vouches(ca, certificate):
    command = ["openssl", "verify", "-partial_chain", "-no-CApath", "-no-CAstore", "-CAfile", ca]
    return finish([*command, certificate], check=False).returncode == 0


class Trees(ForestTest):
    def test_a_running_guide_routes_points_and_addresses_to_a_tree_that_joins(self):
        guide, tree = self.guide().start(), Machine(self, "va.lost.example")
        request = tree.request()
        answer = guide.admit(request, *authority("VA"))
        self.assertEqual(guide.last["node"], ["has taken the change, and needs no restart"])
        tree.accept(answer).start().load("VA")
        guide.routes(51760, "--at", RICHMOND)
        guide.routes(51017, "--civic", "country=US,A1=VA,A2=Bath")
        self.assertEqual(guide.settings()["authority"][0]["civic"], ["country=US,A1=VA"])
        for file in request, answer:
            self.assertNotIn("PRIVATE", content_of(file))
        self.assertEqual([file.name for file in tree.folder.rglob("*.key")], [tree.name + ".key"])
        self.assertEqual(stat.S_IMODE((tree.folder / f"{tree.name}.key").stat().st_mode), 0o600)

    def test_a_tree_that_stood_alone_joins_while_it_runs_and_keeps_its_file(self):
        guide, tree = self.guide().start(), Machine(self, "va.lost.example")
        admin = new_url()[8:-1]
        own = ["# Größe", f"name='{tree.name}'   # ours", "role = 'tree'", "dns.servers = []",
               "[listen]", f"  admin = '{admin}'", "[answers]", "gap_metres = 7_0 # agreed"]
        tree.config.write_bytes("\r\n".join(own).encode("utf-16"))
        tree.start().load("VA").accept(guide.admit(tree.request(), *authority("VA")))
        self.assertEqual(tree.last["node"], ["has taken the change, and needs no restart"])
        guide.routes(51760, "--at", RICHMOND)
        lines = tree.config.read_bytes().decode("utf-16").split("\r\n")
        self.assertEqual([line for line in lines if line in own], own)

    def test_a_certificate_from_elsewhere_is_replaced_only_by_force_and_is_kept(self):
        guide, tree = self.guide(), Machine(self, "va.lost.example").init()
        old = (tree.folder / f"{tree.name}.pem").read_bytes()
        answer = guide.admit(tree.request(), *authority("VA"))
        (tree.folder / "ca.key").rename(tree.folder / "elsewhere")
        tree.refuses("its clients may not trust it", "join", "accept", answer)
        self.assertIn(old, tree.accept(answer, "--force").files().values())
        tree.start().load("VA")
        guide.start().routes(51760, "--at", RICHMOND)

    def test_a_second_guide_of_the_forest_shares_its_ca(self):
        first, second = self.guide().start(), Machine(self, "west.lost.example")
        self.tree(first, "VA").start().load("VA")
        answer = first.admit(second.request("--role", "guide"), *authority("WV"))
        second.accept(answer, *authority("VA"), "--source", "va.lost.example").start()
        second.routes(51760, "--at", RICHMOND)

    def test_a_county_joins_its_state_and_the_guide_only_certifies(self):
        guide = self.guide().start()
        state, city = self.tree(guide, "VA").start(), Machine(self, "richmond.lost.example")
        passed_on = state.admit(city.request(), "--region", COUNTIES, "--where", "GEOID = '51760'",
                                "--no-civic")
        city.refuses("it is a request, not an answer", "join", "accept", passed_on)
        state.refuses("takes the CA's key", "join", "admit", passed_on, "-o", "other")
        city.accept(guide.admit(passed_on)).start()
        city.run("import", COUNTIES, "--where", "GEOID = '51760'", "--service", "urn:service:sos",
                 "--uri", "sip:{GEOID}@psap.example")
        guide.routes(51760, "--at", RICHMOND)
        self.assertEqual(guide.urls_of(city), [])

    def test_a_resolver_needs_no_url(self):
        guide, resolver = self.guide().start(), Machine(self, "edge.lost.example")
        self.tree(guide, "VA").start().load("VA")
        resolver.config.write_text(
            f"name = '{resolver.name}'\nrole = 'resolver'\ndns.servers = []\n"
            f"listen = {{ http = '{new_url()[8:-1]}', admin = '{new_url()[8:-1]}' }}\n")
        resolver.run("join", "request", "-o", "r")
        resolver.accept(guide.admit(resolver.folder / "r")).start().routes(51760, "--at", RICHMOND)

    def test_the_region_may_be_projected_and_have_several_layers(self):
        guide, package = self.guide().start(), self.folder / "states.gpkg"
        for state, more in ("VA", []), ("MD", ["-update"]):
            finish(["ogr2ogr", *more, "-t_srs", "EPSG:26918", "-nln", state, "-nlt", "MULTIPOLYGON",
                    "-where", f"STATE = '{state}'", package, COUNTIES])
        tree = Machine(self, "md.lost.example")
        request, flags = tree.request(), ["--region", package, "--civic", "country=US,A1=MD"]
        guide.refuses("choose with --layer", "join", "admit", request, *flags)
        tree.accept(guide.admit(request, *flags, "--layer", "MD")).start().load("MD")
        guide.routes(24510, "--at", BALTIMORE)

    def test_an_authority_that_is_missing_or_too_wide_is_refused(self):
        guide, request = self.guide(), Machine(self, "va.lost.example").request()
        blank = self.folder / "blank.geojson"
        blank.write_text(COUNTIES.read_text().replace('"STATE":"VA"', '"STATE":" "', 1))
        for cause, flags in [
                ("--region FILE", []),
                ("--no-civic", ["--region", COUNTIES]),
                ("no feature matches", authority("XX")),
                ("too much", ["--region", blank, "--civic", "country=US,A1={STATE}"]),
                ("every country", ["--region", COUNTIES, "--civic", "A1=VA"]),
                ("default_uri", [*authority("VA"), "--default-uri", "no uri"])]:
            guide.refuses(cause, "join", "admit", request, *flags)

    def test_admitting_again_changes_only_what_is_given(self):
        guide, request = self.guide(), Machine(self, "va.lost.example").request()
        guide.admit(request, *authority("VA"), "--default-uri", "sip:state@psap.example")
        before = guide.settings()["authority"]
        guide.admit(request, "--slack", "500")
        self.assertEqual(guide.settings()["authority"], [before[0] | {"slack_metres": 500}])

    def test_trees_that_are_admitted_at_once_all_stay(self):
        guide, states = self.guide(), ["MD", "VA", "WV"]
        with ThreadPoolExecutor() as pool:
            requests = [Machine(self, f"{state}.lost.example").request() for state in states]
            list(pool.map(lambda file, state: guide.run("join", "admit", file, *authority(state)),
                          requests, states))
        self.assertEqual(len(guide.settings()["authority"]), 3)

    @unittest.skipUnless(os.geteuid() == 0, "only root can set up a node for another user")
    def test_root_joins_the_packaged_node_so_that_its_user_can_read_it(self):
        guide, tree = self.guide(), Machine(self, "va.lost.example")
        packaged = (ROOT / "scripts/packaging/waymark.toml").read_text()
        store = tree.folder / "data"
        store.mkdir()
        os.chown(store, 65534, 65534)
        tree.config.write_text(packaged.replace("/var/lib/waymark", str(store)))
        program = shutil.copy(BIN / "waymarkd", self.folder)
        for path in self.folder, tree.folder:
            path.chmod(0o755)
        self.addCleanup(os.umask, os.umask(0o077))
        for flags, grant in ([], authority("VA")), (["--renew"], []):
            tree.accept(guide.admit(tree.request(*flags), *grant))
            subprocess.run([program, "--config", tree.config, "--check"], user=65534, group=65534,
                           extra_groups=[], check=True, capture_output=True)
        self.assertEqual(tree.settings()["name"], tree.name)
        self.assertEqual(tree.settings()["imports"], {"max_change_percent": 10})


class Mistakes(ForestTest):
    def test_each_step_gives_the_same_twice_and_both_sides_see_one_fingerprint(self):
        guide, tree = self.guide(), Machine(self, "va.lost.example")

        def twice(machine, step):
            first, files, wrote = step(), machine.files(), machine.last.get("wrote")
            step()
            self.assertEqual((machine.files(), machine.last.get("wrote")), (files, wrote))
            return first

        request = twice(tree, tree.request)
        told = tree.last["wrote"][0].split()[-1]
        guide.refuses("not the file that was meant", "join", "admit", request, *authority("VA"),
                      "--fingerprint", told[:-4])
        answer = twice(guide, lambda: guide.admit(request, *authority("VA"), "--fingerprint", told))
        told = guide.last["wrote"][0].split()[-1]
        self.assertEqual(tree.report("join", "show", answer)["fingerprint"], [told])
        twice(tree, lambda: tree.accept(answer, "--fingerprint", told.upper().replace("-", " ")))
        for machine, step in [(guide, lambda: guide.init("--role", "guide")),
                              (tree, lambda: tree.accept(guide.admit(tree.request())))]:
            files = machine.files()
            step()
            self.assertEqual(machine.files(), files)

    def test_a_file_that_mail_has_mangled_is_the_same_file(self):
        tree = Machine(self, "va.lost.example")
        request = tree.request()
        text, shown = request.read_text(), tree.report("join", "show", request)
        for saved in [text.replace("\n", "\r\n").encode("utf-8-sig"), text.encode("utf-16"),
                      text.encode("utf-16-be"), text.replace("\n", " ").encode(),
                      ("Grüße,\n" + text.replace("\n", "\xa0\n> ") + text).encode("cp1252")]:
            request.write_bytes(saved)
            self.assertEqual(tree.report("join", "show", request), shown)

    def test_a_file_that_is_cut_or_changed_is_refused(self):
        guide, request = self.guide(), Machine(self, "va.lost.example").request()
        lines = request.read_text().splitlines(keepends=True)
        forged = content_of(request).replace("va.lost", "md.lost").encode()
        forged = base64.b64encode(hashlib.sha256(forged).hexdigest()[:32].encode() + forged)
        for cause, kept in [("empty", []), ("cut short", lines[:-3]), ("cut short", lines[6:]),
                            ("damaged", lines[:6] + lines[7:]),
                            ("altered", [*lines[:4], forged.decode(), lines[-1]])]:
            request.write_text("".join(kept))
            guide.refuses(cause, "join", "admit", request, *authority("VA"))

    def test_the_wrong_file_or_node_is_refused(self):
        guide, tree = self.guide(), Machine(self, "va.lost.example")
        other, twin = Machine(self, "md.lost.example"), Machine(self, tree.name)
        request = tree.request()
        answer = guide.admit(request, *authority("VA"))
        other.refuses("there is no waymark.toml", "join", "accept", answer)
        other.request()
        other.refuses("the answer for va.lost.example", "join", "accept", answer)
        other.refuses("has not joined yet", "join", "admit", request)
        guide.refuses("the answer for va.lost.example", "join", "accept", answer)
        guide.refuses("it is an answer", "join", "admit", answer)
        guide.refuses("private key", "join", "admit", "ca.key")
        guide.refuses("did not write it", "join", "admit", request, "-o", "ca.key")
        guide.refuses("configuration of us.lost", "join", "request", tree.name, "--url", tree.url)
        guide.refuses("--replica", "join", "admit", twin.request(), *authority("VA"))
        twin.refuses("another machine made", "join", "accept", answer)
        tree.refuses("it is a request", "join", "accept", request)
        tree.refuses("this node made that request", "join", "admit", request)

    def test_no_certificate_names_another_node(self):
        guide, other = self.guide(), Machine(self, "md.lost.example")
        for name in guide.name, self.tree(guide, "VA").name:
            other.url = f"https://{name}:8443/"
            guide.refuses("pass for that node", "join", "admit", other.request(), *authority("MD"))


class Replicas(ForestTest):
    def test_the_guide_turns_to_a_trees_replica(self):
        guide = self.guide().start()
        tree, replica = self.tree(guide, "VA"), Machine(self, "va.lost.example")
        text = tree.config.read_text()
        tree.config.write_text(text.replace("gap_metres = 50", "gap_metres = 80"))
        tree.start().load("VA")
        request = replica.request("--replica")
        guide.refuses("its primary must admit it first", "join", "admit", request)
        replica.accept(guide.admit(tree.admit(request))).start().routes(51760, "--at", RICHMOND)
        self.assertEqual(guide.urls_of(tree), [tree.url, replica.url])
        self.assertEqual(replica.settings()["answers"]["gap_metres"], 80)
        eventually(lambda: tree.name in guide.run("query", "--iterative", "--no-follow", "--at",
                                                  RICHMOND, check=False).stdout)
        tree.stop()
        guide.routes(51760, "--at", RICHMOND)

    def test_a_guides_replica_serves_old_and_new_trees_and_can_be_promoted(self):
        guide, replica = self.guide().start(), Machine(self, "us.lost.example")
        early = self.tree(guide, "VA").start().load("VA")
        answer = guide.admit(replica.request("--replica"))
        replica.accept(answer).start()
        self.assertEqual(early.accept(answer).urls_of(guide), [guide.url, replica.url])
        late = Machine(self, "md.lost.example")
        request = late.request()
        late.accept(guide.admit(request, *authority("MD"))).start().load("MD")
        replica.run("join", "admit", request, *authority("MD"))
        replica.routes(51760, "--at", RICHMOND)
        replica.routes(24510, "--at", BALTIMORE)
        guide.stop()
        early.routes(24510, "--at", BALTIMORE)
        replica.run("promote")
        self.assertEqual(replica.settings()["authority"], guide.settings()["authority"])

    def test_an_old_primary_joins_its_successor_as_a_replica(self):
        guide = self.guide()
        old, new = self.tree(guide, "VA").start().load("VA"), Machine(self, "va.lost.example")
        new.accept(guide.admit(old.admit(new.request("--replica")))).start()
        new.routes(51760, "--at", RICHMOND)
        old.stop()
        new.run("promote")
        old.accept(new.admit(old.request("--replica"))).start()
        new.load("MD")
        old.routes(24510, "--at", BALTIMORE)


class OtherCountries(ForestTest):
    def peer(self, ours, theirs, *flags):
        theirs.accept(ours.admit(theirs.request(), *authority("WV"), *flags), *authority("VA"),
                      "--source", "va.lost.example")

    def test_calls_cross_both_ways_though_both_cas_have_one_name(self):
        ours, theirs = Machine(self, "us.lost.example"), Machine(self, "west.example")
        for guide in ours, theirs:
            guide.run("cert", "ca")
            guide.init("--role", "guide").start()
        near, far = self.tree(ours, "VA"), self.tree(theirs, "WV", "wv.west.example")
        near.start().load("VA")
        far.start().load("WV")
        self.peer(ours, theirs)
        near.routes(54039, "--at", CHARLESTON)
        far.routes(51017, "--civic", "country=US,A1=VA,A2=Bath")
        files = ours.files(), theirs.files()
        self.peer(ours, theirs)
        self.assertEqual((ours.files(), theirs.files()), files)

    def test_a_tree_that_was_left_out_is_taken_in_by_the_flag_that_the_note_gives(self):
        ours, theirs = self.guide(), self.guide("west.example")
        self.tree(ours, "VA").start().load("VA")
        answer = ours.admit(theirs.request(), *authority("WV"))
        theirs.accept(answer, *authority("VA"))
        flag, = re.findall(r"--source [\w.]+", " ".join(theirs.last["note"]))
        theirs.accept(answer, *flag.split())
        first, *_, last = theirs.settings()["authority"]
        self.assertEqual(last, first | {"source": "va.lost.example"})
        ours.start()
        theirs.start().routes(51760, "--at", RICHMOND)

    def test_a_region_that_uses_up_its_own_guides_slack_is_taken_abroad(self):
        ours, theirs = self.guide(), self.guide("west.example")
        tree = Machine(self, "va.lost.example")
        tree.accept(ours.admit(tree.request(), *authority("VA"), "--slack", "150"))
        self.peer(ours, theirs)
        ours.start()
        tree.start().run("import", COUNTIES, "--where", "GEOID IN ('51059', '24031')",
                         "--service", "urn:service:sos", "--uri", "sip:{GEOID}@psap.example")
        theirs.start().routes(51059, "--at", "38.9,-77.35")

    def test_their_ca_cannot_speak_for_our_names_or_addresses(self):
        ours, theirs = self.guide(), self.guide("west.example")
        self.tree(ours, "VA")
        for source in "*.lost.example", "va.lost.example":
            ours.refuses("lost.example", "join", "admit", theirs.request(), *authority("WV"),
                         "--source", source)
        self.peer(ours, theirs)
        for name, hosts, is_trusted in [("new.west.example", [], True),
                                        ("va.lost.example", [], False),
                                        ("a.west.example", ["--host", "us.lost.example"], False),
                                        ("b.west.example", ["--host", "192.0.2.1"], False)]:
            theirs.run("cert", "node", name, *hosts)
            self.assertEqual(vouches(ours.folder / "ca.pem", theirs.folder / f"{name}.pem"),
                             is_trusted, name)
        ours.refuses("another party's CA", "join", "admit",
                     Machine(self, "md.west.example").request(), *authority("MD"))

    def test_a_node_with_our_trees_name_from_their_ca_gets_no_record_in(self):
        ours, theirs = self.guide(), self.guide("west.example")
        genuine = self.tree(ours, "VA")
        self.peer(ours, theirs)
        theirs.run("cert", "node", genuine.name, "--host", re.split("[/:]", genuine.url)[3])
        for ending in ".pem", ".key":
            shutil.copy(theirs.folder / (genuine.name + ending), genuine.folder)
        shutil.copy(theirs.folder / "ca.pem", genuine.folder)
        ours.start()
        genuine.start().load("VA")
        ours.run("sync", check=False)
        eventually(lambda: "permitted subtree" in json.dumps(ours.report("peers")))
        self.assertNotIn(genuine.name, ours.run("query", "--iterative", "--no-follow", "--at",
                                                RICHMOND, check=False).stdout)


class Renewals(ForestTest):
    def test_a_running_tree_gets_a_new_key_and_its_old_answer_no_longer_fits(self):
        guide, tree = self.guide().start(), Machine(self, "va.lost.example")
        first = guide.admit(tree.request(), *authority("VA"))
        tree.accept(first).start()
        key, settings = tree.folder / f"{tree.name}.key", (guide.settings(), tree.settings())
        old = key.read_text()
        request = tree.request("--renew")
        self.assertEqual(key.read_text(), old)
        tree.accept(guide.admit(request))
        self.assertNotEqual(key.read_text(), old)
        self.assertEqual((guide.settings(), tree.settings()), settings)
        tree.refuses("replaced since", "join", "accept", first)
        guide.accept(guide.admit(guide.request("--renew")))
        tree.load("VA")
        guide.routes(51760, "--at", RICHMOND)

    def test_a_node_that_moves_is_found_at_its_new_url(self):
        guide = self.guide().start()
        tree = self.tree(guide, "VA").start().load("VA")
        old_url, tree.url = tree.url, new_url()
        answer = guide.admit(tree.request("--renew"))
        self.assertEqual(guide.urls_of(tree), [old_url, tree.url])
        guide.routes(51760, "--at", RICHMOND)
        tree.accept(answer, "--listen", tree.url[8:-1])
        self.assertEqual(tree.last["next"], ["Restart the node."])
        tree.stop()
        tree.start()
        self.assertEqual(guide.accept(answer).urls_of(tree), [tree.url])
        guide.routes(51770, "--at", "37.27,-79.94")

    def test_a_revoked_key_proves_nothing(self):
        guide, tree = self.guide(), Machine(self, "va.lost.example")
        first = tree.request()
        tree.accept(guide.admit(first, *authority("VA")))
        guide.run("cert", "revoke", *(guide.folder / "admitted" / tree.name).iterdir())
        guide.refuses("revoked", "join", "admit", first)
        request = tree.request("--renew")
        guide.refuses("--force", "join", "admit", request)
        tree.accept(guide.admit(request, "--force"))

    def test_the_cas_key_may_be_kept_elsewhere(self):
        guide, tree = self.guide(), Machine(self, "va.lost.example")
        shutil.move(guide.folder / "ca.key", self.folder)
        shutil.copy(guide.folder / "ca.pem", self.folder)
        passed_on = guide.admit(tree.request(), *authority("VA"))
        tree.accept(guide.admit(passed_on, "--ca-dir", self.folder))
        self.assertTrue(vouches(self.folder / "ca.pem", tree.folder / f"{tree.name}.pem"))


class Revocations(ForestTest):
    def client(self, ca, name):
        """The files of a certificate from that machine's CA."""
        ca.run("cert", "node", name)
        return ca.folder / f"{name}.pem", ca.folder / f"{name}.key"

    def revoked(self, ca, name):
        files = self.client(ca, name)
        ca.run("cert", "revoke", files[0])
        return files

    def lets_in(self, machine, files):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname = False
        context.load_verify_locations(machine.folder / "ca.pem")
        context.load_cert_chain(*files)
        link = http.client.HTTPSConnection(urllib.parse.urlsplit(machine.url).netloc,
                                           context=context, timeout=60)
        self.addCleanup(link.close)
        try:
            link.request("GET", "/")
            return bool(link.getresponse().status)
        except (ssl.SSLError, ConnectionError):
            return False

    def test_a_tree_and_its_replica_that_join_after_a_revocation_refuse_that_key(self):
        guide, replica = self.guide(), Machine(self, "va.lost.example")
        good, stolen = self.client(guide, "good.example"), self.revoked(guide, "stolen.example")
        tree = self.tree(guide, "VA")
        later = self.revoked(guide, "later.example")  # of which the primary knows nothing
        replica.accept(guide.admit(tree.admit(replica.request("--replica"))))
        for machine, expected in (tree, [True, False, True]), (replica, [True, False, False]):
            machine.start()
            self.assertEqual([self.lets_in(machine, files) for files in (good, stolen, later)],
                             expected)

    def test_a_ca_that_is_kept_elsewhere_passes_its_list_on_and_heeds_it(self):
        guide, safe = self.guide(), Machine(self, "safe.example")
        shutil.move(guide.folder / "ca.key", safe.folder)
        shutil.copy(guide.folder / "ca.pem", safe.folder)
        stolen, tree = self.revoked(safe, "stolen.example"), Machine(self, "va.lost.example")
        tree.accept(guide.admit(tree.request(), *authority("VA"), "--ca-dir", safe.folder))
        self.assertFalse(self.lets_in(tree.start(), stolen))
        safe.run("cert", "revoke", tree.folder / f"{tree.name}.pem")
        guide.refuses("--force", "join", "admit", tree.request("--renew"), "--ca-dir", safe.folder)

    def test_guides_that_peer_learn_each_others_lists_and_can_still_revoke(self):
        ours, theirs = self.guide(), self.guide("west.example")
        our_stolen = self.revoked(ours, "a.us.lost.example")
        their_stolen = self.revoked(theirs, "a.west.example")
        ours.config.write_text(ours.config.read_text().replace("[tls]", "[tls]\ncrl = 'crl.pem'"))
        theirs.accept(ours.admit(theirs.request(), *authority("WV")), *authority("VA"))
        self.assertFalse(self.lets_in(theirs.start(), our_stolen))
        later = self.revoked(ours, "b.us.lost.example")
        ours.start().run("cert", "install-crl", "crl.pem")
        self.assertTrue(self.lets_in(ours, self.client(theirs, "good.west.example")))
        for files in our_stolen, their_stolen, later:
            self.assertFalse(self.lets_in(ours, files), files[0])

    def test_a_running_node_takes_a_newer_list_however_it_was_saved_and_no_other(self):
        guide, other = self.guide(), self.guide("us.lost.example")
        tree, crl = self.tree(guide, "VA").start(), guide.folder / "crl.pem"
        first = self.revoked(guide, "first.example")
        older = shutil.copy(crl, self.folder / "older.pem")
        second = self.revoked(guide, "second.example")
        tree.run("cert", "install-crl", older)
        self.assertEqual([self.lets_in(tree, first), self.lets_in(tree, second)], [False, True])
        der, saved = self.folder / "crl.der", self.folder / "saved.pem"
        finish(["openssl", "crl", "-in", crl, "-outform", "DER", "-out", der])
        tree.run("cert", "install-crl", der)
        self.assertFalse(self.lets_in(tree, second))
        self.assertNotIn("CRL", tree.run("status").stdout)
        saved.write_bytes(crl.read_text().replace("\n", "\r\n").encode("utf-16"))
        self.assertEqual(tree.report("cert", "install-crl", saved)["saved"], ["nothing new"])
        self.revoked(other, "third.example")
        saved.write_text(crl.read_text()[:200])
        for cause, file in [("is older", older), ("no CA that", other.folder / "crl.pem"),
                            ("holds no CRL", first[0]), ("cut short", saved)]:
            tree.refuses(cause, "cert", "install-crl", file)

    def test_the_runbooks_steps_for_a_stolen_key_shut_it_out_and_keep_the_tree_in_service(self):
        guide = self.guide().start()
        tree = self.tree(guide, "VA").start().load("VA")
        stolen = [shutil.copy(tree.folder / (tree.name + end), self.folder)
                  for end in (".pem", ".key")]
        tree.accept(guide.admit(tree.request("--renew")))
        self.assertTrue(self.lets_in(guide, stolen))
        guide.run("cert", "revoke", stolen[0])
        for machine in guide, tree:
            machine.run("cert", "install-crl", guide.folder / "crl.pem")
            self.assertFalse(self.lets_in(machine, stolen))
        guide.routes(51760, "--at", RICHMOND)
        eventually(lambda: all(machine.run("status", "--check", check=False).returncode == 0
                               for machine in (guide, tree)))
