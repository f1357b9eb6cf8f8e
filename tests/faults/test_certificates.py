"""Revoked and unfit certificates on real nodes, with `openssl` as the other party."""
import base64
import concurrent.futures
import re
import socket
import ssl
import subprocess
import time

import counties
import lost
import upstream
from counties import IN_RICHMOND, RICHMOND_URI
from forest import (BIN, HOST, Case, end, eventually, finish, join, joined, new_address, replicate,
                    spawn, waymark)
from pki import Authority, joined_file
from wire import Http1, Http2

QUICK = {"interval_seconds": 1}
RICHMOND = [each for each in counties.FEATURES if each["properties"]["GEOID"] == "51760"]
THIEF_URI = "sip:thief@elsewhere.example"
UNSERVED = "serviceNotImplemented"  # what a node says that serves no record at all
AT_SEA = lost.point(30.5, -40.5)


def problems(node):
    return {each["kind"]: each["what"] for each in node.api("status")["problem_details"]}


def reload(node, check=True, **tls):
    node.settings["tls"].update({key: str(value) for key, value in tls.items()})
    node.write_config()
    return node.cli("reload", check=check)


def call(node, location=IN_RICHMOND):
    return node.find(location, recursive=True, serviceBoundary="value").outcome


def check(node):
    node.write_config()
    return finish([BIN / "waymarkd", "--config", node.config, "--check"], check=False)


class UnderOpenssl(Case):
    def setUp(self):
        super().setUp()
        self.folder = self.forest.folder
        self.root = Authority(self.folder, "root")

    def node(self, name, role="tree", files=None, **settings):
        node = self.forest.node(name, role, sync=QUICK, **settings)
        node.files = files or self.root.issue(name)
        node.settings["tls"] = {"certificate": str(node.files.certificate),
                                "key": str(node.files.key), "ca": str(self.root.certificate)}
        return node

    def load(self, tree, **options):
        counties.load(tree, file=counties.write(self.folder / "one.json", RICHMOND), **options)

    def renew(self, node, **tls):
        node.files = self.root.issue(node.name)
        reload(node, **node.files._asdict(), **tls)

    def context(self, files=None):
        context = ssl.create_default_context(cafile=self.root.certificate)
        if files:
            context.load_cert_chain(*files)
        return context

    def admits(self, node, files, context=None):
        try:
            with Http1(node.https, context or self.context(files)) as client:
                return client.request(lost.find(IN_RICHMOND)).status == 200
        except OSError:
            return False


class Records(UnderOpenssl):
    def plant(self, files=None):
        self.tree = self.node("tree.example", files=files)
        self.guide = self.node("guide.example", "guide")
        join(self.tree, self.guide)

    def grow(self, *others):
        for node in self.guide, self.tree, *others:
            node.start()
        self.load(self.tree)
        eventually(lambda: call(self.guide) == RICHMOND_URI)

    def test_a_revoked_tree_takes_no_call_even_after_a_restart_until_it_has_a_new_key(self):
        self.plant()
        edge = self.node("edge.example", "resolver", resolve={"refresh_seconds": 1})
        edge.knows(self.guide.name, self.guide.url, relation="parent")
        self.grow(edge)
        self.assertEqual(call(edge), RICHMOND_URI)
        reload(self.guide, crl=self.root.crl(self.tree.files))
        self.assertEqual(call(self.guide), UNSERVED)
        eventually(lambda: call(edge) == UNSERVED)
        eventually(lambda: "revoked" in problems(self.guide).get("peer-down", ""))
        self.assertEqual(set(problems(self.guide)), {"peer-down", "records-revoked"})
        eventually(lambda: "revoked" in problems(self.tree).get("peer-down", ""))
        for node in self.guide, self.tree:
            self.assertRegex(node.log_file.read_text(), "handshake refused.*certificate revoked")

        self.guide.kill()
        self.assertEqual(call(edge), "serverTimeout", "nor does it serve in an outage")
        self.assertEqual(call(self.guide.start()), UNSERVED)
        self.assertIn("records-revoked", problems(self.guide))
        self.renew(self.tree)
        eventually(lambda: call(edge) == RICHMOND_URI)
        eventually(lambda: not problems(self.guide) and not problems(self.tree))

    def test_an_honest_guide_without_the_crl_cannot_pass_revoked_records_on(self):
        self.plant()
        far = self.node("far.example", "guide")
        far.trusts(self.tree.name)
        far.knows(self.guide.name, self.guide.url, relation="guide")
        self.guide.knows(far.name, far.url, relation="guide")
        far.settings["tls"]["crl"] = str(self.root.crl(self.tree.files))
        self.grow(far)
        eventually(lambda: "revoked" in problems(far).get("peer-error", ""))
        self.assertEqual(far.find(IN_RICHMOND).outcome, UNSERVED)
        self.renew(self.tree)
        eventually(lambda: far.find(IN_RICHMOND).outcome == self.tree.name)

    def test_a_replica_withholds_by_its_own_crl_and_by_its_primarys(self):
        self.plant()
        crl = self.root.crl(self.tree.files)
        early, late, bare = (self.node(self.guide.name, "guide", label=label)
                             for label in ("early", "late", "bare"))
        for replica in early, late, bare:
            replicate(self.guide, replica)
        early.settings["tls"]["crl"] = str(crl)
        self.grow(early, late, bare)
        eventually(lambda: "records-revoked" in problems(early))
        eventually(lambda: {each.find(IN_RICHMOND).outcome for each in (late, bare)}
                   == {self.tree.name})
        reload(late, crl=crl)
        self.assertEqual([each.find(IN_RICHMOND).outcome for each in (early, late)], [UNSERVED] * 2)
        reload(self.guide, crl=crl)
        eventually(lambda: bare.find(IN_RICHMOND).outcome == UNSERVED)
        self.renew(self.tree)
        eventually(lambda: {each.find(IN_RICHMOND).outcome for each in (early, late, bare)}
                   == {self.tree.name})

    def test_revoking_an_intermediate_reaches_all_below_it_even_if_it_is_trusted_itself(self):
        middle = Authority(self.folder, "middle", self.root)
        lower = Authority(self.folder, "lower", middle)
        self.plant(lower.issue("tree.example"))
        self.grow()
        trusted = joined_file(self.folder / "all.pem", self.root.certificate, middle.certificate,
                              lower.certificate, self.root.crl(middle.files))
        reload(self.guide, ca=trusted)
        self.assertEqual(call(self.guide), UNSERVED)
        self.assertFalse(self.admits(self.guide, lower.issue("other.example")))
        self.assertTrue(self.admits(self.guide, self.root.issue("other.example")))

    def test_the_crl_of_an_intermediate_counts_and_is_a_problem_until_its_issuer_is_given(self):
        middle = Authority(self.folder, "middle", self.root)
        self.plant(middle.issue("tree.example"))
        self.grow()
        crl = middle.crl(self.tree.files)
        reload(self.guide, crl=crl)
        self.assertEqual(call(self.guide), UNSERVED)
        self.assertIn("/CN=middle", problems(self.guide)["crl-wrong"])
        reload(self.guide, crl=joined_file(self.folder / "both.pem", crl, middle.certificate))
        self.assertEqual(call(self.guide), UNSERVED)
        self.assertNotIn("crl-wrong", problems(self.guide))

    def test_records_return_when_the_issuer_takes_the_revocation_back(self):
        self.plant()
        self.grow()
        reload(self.guide, crl=self.root.crl(self.tree.files))
        self.tree.stop()
        for index in self.folder.glob("*.index"):
            index.write_text("")
        reload(self.guide, crl=self.root.crl())
        self.assertEqual(self.guide.find(IN_RICHMOND).outcome, self.tree.name)

    def signed(self, files, mapping):
        """By xmlsec1."""
        dsig, c14n = "http://www.w3.org/2000/09/xmldsig#", "http://www.w3.org/2001/10/xml-exc-c14n#"
        template = self.folder / "template.xml"
        template.write_text(mapping.replace("</mapping>", (
            f'<Signature xmlns="{dsig}"><SignedInfo><CanonicalizationMethod Algorithm="{c14n}"/>'
            '<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256"/>'
            f'<Reference URI=""><Transforms><Transform Algorithm="{dsig}enveloped-signature"/>'
            f'<Transform Algorithm="{c14n}"/></Transforms>'
            '<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue/>'
            "</Reference></SignedInfo><SignatureValue/><KeyInfo><X509Data/></KeyInfo></Signature>"
            "</mapping>")))
        done = finish(["xmlsec1", "--sign", "--privkey-pem", f"{files.key},{files.certificate}",
                       template])
        return done.stdout.partition("?>")[2]

    def test_deletions_and_mappings_that_the_old_key_dated_ahead_do_not_outlast_it(self):
        self.misuse_and_replace_key(purges=False)

    def test_nor_do_they_if_the_operator_has_purged_them_before_the_crl_came(self):
        self.misuse_and_replace_key(purges=True)

    def misuse_and_replace_key(self, purges):
        self.plant()
        self.grow()
        old = self.tree.files
        self.tree.stop()
        with Http1(self.guide.https, self.context(old)) as client:
            ids = [each.get("sourceId") for each in client.ask(lost.PULL).all("mapping")]
            ahead = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + 20 * 3600))
            now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
            forged = [lost.mapping(self.tree.name, each, ahead) for each in ids]
            forged += [lost.mapping(self.tree.name, "own", now, lost.square(30, -41, 1), THIEF_URI)]
            epoch = lost.mapping(self.tree.name, "waymark-epoch:7", "2090-01-01T00:00:00Z")
            proof = base64.b64encode(self.signed(old, epoch).encode()).decode()
            claim = ('<epoch xmlns="urn:x-waymark:sync:1" mine="7 2090-01-01T00:00:00Z"'
                     f' primary="true"><mine>{proof}</mine></epoch>')
            pushed = client.ask(lost.push(*(self.signed(old, each) for each in forged), claim))
        self.assertEqual(pushed.outcome, "pushMappingsResponse")
        self.assertEqual([call(self.guide), call(self.guide, AT_SEA)], ["notFound", THIEF_URI])

        if purges:
            self.guide.cli("purge", self.tree.name)
        reload(self.guide, crl=self.root.crl(old))
        self.assertEqual(call(self.guide, AT_SEA), UNSERVED)
        new = self.root.issue(self.tree.name)
        self.tree.settings["tls"].update(certificate=str(new.certificate), key=str(new.key))
        self.tree.start()
        eventually(lambda: call(self.guide) == RICHMOND_URI)
        eventually(lambda: not problems(self.guide) and not problems(self.tree))

    def test_a_primary_that_the_old_key_has_superseded_returns_with_a_new_one(self):
        self.plant()
        self.grow()
        other = self.node(self.tree.name, files=self.tree.files, label="other")
        other.knows(self.guide.name, self.guide.url, relation="parent")
        self.load(other.start(), uri=THIEF_URI)
        eventually(lambda: "superseded" in problems(self.tree))
        crl = self.root.crl(self.tree.files)
        reload(self.guide, crl=crl)
        reload(self.tree, crl=crl)
        self.assertIn("superseded", problems(self.tree))
        self.renew(self.tree)
        eventually(lambda: call(self.guide) == RICHMOND_URI)
        eventually(lambda: not problems(self.guide) and not problems(self.tree))


class Connections(UnderOpenssl):
    def test_open_connections_and_saved_sessions_end_with_the_revocation(self):
        for required in False, True:
            with self.subTest(required=required):
                tree = self.node("tree.example", label=f"tree-{required}")
                tree.settings["tls"]["require_client_certificate"] = required
                tree.start()
                bad, good = self.root.issue("bad.example"), self.root.issue("good.example")
                context = self.context(bad)
                clients = [self.enterContext(each) for each in (
                    Http1(tree.https, context), Http2(tree.https, self.context(bad)),
                    Http2(tree.https, self.context(good)))]
                for client in clients:
                    client.ask(lost.find(IN_RICHMOND))
                unused = self.enterContext(Http1(tree.https, self.context(bad)))

                def resumed(session=clients[0].socket.session):
                    client = Http1(tree.https)
                    client.socket = context.wrap_socket(client.socket, server_hostname=HOST,
                                                        session=session)
                    return self.enterContext(client)
                again = resumed()
                again.ask(lost.find(IN_RICHMOND))
                self.assertTrue(again.socket.session_reused)

                reload(tree, crl=self.root.crl(bad))
                for client in *clients[:2], again, unused:
                    client.wait_for_close()
                self.assertEqual(clients[2].ask(lost.find(IN_RICHMOND)).outcome, UNSERVED)
                with self.assertRaisesRegex(ssl.SSLError, "revoked"):
                    resumed().ask(lost.find(IN_RICHMOND))

    def resolver_of(self, kind):
        files = self.root.issue(upstream.NAME)
        parent = self.enterContext(kind(files))
        parent.reply = lambda: upstream.whole(upstream.answer(boundary=lost.square(37, -78, 1)))
        edge = self.node("edge.example", "resolver", label=kind.__name__,
                         resolve={"timeout_ms": 60_000})
        edge.knows(upstream.NAME, parent.url, relation="parent")
        self.assertEqual(call(edge.start()), upstream.URI)
        eventually(lambda: edge.metric("cache_entries") == 1)
        return parent, edge, self.root.crl(files)

    def test_neither_a_pooled_connection_nor_the_cache_answers_for_a_revoked_server(self):
        for kind in upstream.Http1Upstream, upstream.Http2Upstream:
            with self.subTest(kind.__name__), concurrent.futures.ThreadPoolExecutor() as threads:
                parent, edge, crl = self.resolver_of(kind)
                parent.reply = lambda: upstream.SILENCE
                waiting = threads.submit(edge.find, AT_SEA, recursive=True)
                eventually(lambda: len(parent.requests) == 2)
                reload(edge, crl=crl)
                self.assertIn("revoked", waiting.result().message)
                self.assertIn("revoked", edge.find(IN_RICHMOND, recursive=True).message)
                self.assertEqual(len(parent.requests), 2)
                eventually(lambda: "revoked" in problems(edge).get("server-failing", ""))

    def test_the_saved_cache_goes_with_a_new_revocation_and_only_then(self):
        parent, edge, crl = self.resolver_of(upstream.Http1Upstream)
        edge.stop()
        edge.settings["tls"]["crl"] = str(crl)
        self.assertEqual(call(edge.start()), "serverTimeout")

        other = self.enterContext(upstream.Http1Upstream(self.root.issue(upstream.NAME)))
        other.reply = parent.reply
        edge.settings["peer"][0]["urls"] = [other.url]
        reload(edge)
        self.assertEqual(call(edge), upstream.URI)
        eventually(lambda: edge.metric("cache_entries") == 1)
        reload(edge, crl=self.root.crl())
        edge.stop()
        self.assertEqual(edge.start().metric("cache_entries"), 1)

    def test_a_flood_of_bad_handshakes_neither_fills_the_log_nor_hides_a_peer(self):
        tree = self.node("tree.example")
        revoked = self.root.issue("bad.example")
        tree.settings["tls"]["crl"] = str(self.root.crl(revoked))
        tree.start()
        for number in range(200):
            source = f"127.0.1.{number + 1}", 0
            with socket.create_connection(tree.https, source_address=source) as raw:
                raw.sendall(b"GET / HTTP/1.1\r\n\r\n")
                raw.recv(100)
        self.assertFalse(self.admits(tree, revoked))
        lines = [line for line in tree.log().splitlines() if "TLS handshake refused" in line]
        self.assertEqual(len(lines), 5)
        self.assertRegex(lines[-1], "certificate revoked.*bad.example.*196")


class Lists(UnderOpenssl):
    def setUp(self):
        super().setUp()
        self.bad = self.root.issue("bad.example")
        self.earlier = self.root.crl()
        self.crl = self.root.crl(self.bad)
        self.tree = self.node("tree.example")
        self.tree.settings["tls"]["crl"] = str(self.crl)

    def file(self, content):
        (self.folder / "given").write_bytes(content)
        return self.folder / "given"

    def der(self):
        finish(["openssl", "crl", "-in", self.crl, "-outform", "DER", "-out", self.folder / "der"])
        return (self.folder / "der").read_bytes()

    def test_a_crl_counts_however_it_was_saved(self):
        text, earlier = self.crl.read_text(), self.earlier.read_text()
        described = finish(["openssl", "crl", "-in", self.crl, "-text"]).stdout
        self.tree.start()
        for number, content in enumerate([
                self.der(), text.replace("\n", "\r\n").encode("utf-8-sig"), text.encode("utf-16"),
                described.encode(), (earlier.strip() + text).encode(), (text + earlier).encode(),
                earlier.encode("utf-8-sig") + text.encode("utf-8-sig"),
                text.replace("\n", "\r").encode()]):
            with self.subTest(number):
                (self.tree.data / "kept-crls.pem").unlink()
                reload(self.tree, crl=self.file(content))
                self.assertFalse(self.admits(self.tree, self.bad))
                self.assertEqual(problems(self.tree), {})

    def test_a_damaged_or_forged_crl_is_refused_and_the_old_one_stays(self):
        text, earlier = self.crl.read_bytes(), self.earlier.read_bytes()
        forged = Authority(self.folder, "root").crl().read_bytes()
        self.tree.start()
        for content, cause in [(b"", "holds no CRL"), (text[:150], "cut short"),
                               (earlier + text[:7], "cut short"), (self.der()[:-1], "whole CRL"),
                               (b"<html>Not found</html>", "neither PEM"), (forged, "not signed"),
                               (self.root.certificate.read_bytes(), "holds no CRL")]:
            with self.subTest(cause):
                self.assertIn(cause, reload(self.tree, check=False, crl=self.file(content)).stderr)
                self.assertEqual(check(self.tree).returncode, 1)
                self.assertFalse(self.admits(self.tree, self.bad))

    def test_an_older_crl_or_another_cas_takes_nothing_back_even_at_a_restart(self):
        other = Authority(self.folder, "other")
        both = joined_file(self.folder / "both.pem", self.root.certificate, other.certificate)
        self.tree.settings["tls"]["ca"] = str(both)
        self.tree.start()
        self.assertTrue(self.admits(self.tree, other.issue("a.example")), "a CA without a CRL")
        for wrong in self.earlier, other.crl(), Authority(self.folder, "unknown").crl():
            self.tree.stop()
            self.tree.settings["tls"]["crl"] = str(wrong)
            self.assertIn("'/CN=root' that this node had is missing", check(self.tree).stderr)
            self.assertFalse(self.admits(self.tree.start(), self.bad))
            self.assertIn("crl-wrong", problems(self.tree))
        reload(self.tree, crl=self.crl)
        self.assertEqual(problems(self.tree), {})

    def test_taking_the_setting_out_ends_the_revocations_and_says_so(self):
        self.tree.start()
        del self.tree.settings["tls"]["crl"]
        reload(self.tree)
        self.assertTrue(self.admits(self.tree, self.bad))
        self.assertIn("a CRL no longer counts", self.tree.log())

    def test_an_overdue_crl_is_a_problem_and_still_counts(self):
        self.tree.settings["tls"]["crl"] = str(self.root.crl(overdue=True))
        self.assertIn("2020-02-01", problems(self.tree.start())["crl-overdue"])
        self.assertFalse(self.admits(self.tree, self.bad))
        self.assertTrue(self.admits(self.tree, self.root.issue("good.example")))
        reload(self.tree, crl=self.root.crl())
        self.assertEqual(problems(self.tree), {})


class OwnCertificate(UnderOpenssl):
    def test_check_and_the_status_name_each_cause(self):
        name, middle = "tree.example", Authority(self.folder, "middle", self.root)
        revoked = self.root.issue(name)
        tree, guide = self.node(name), self.node("guide.example", "guide")
        join(tree, guide)
        tree.settings["tls"]["crl"] = str(self.root.crl(revoked))
        tree.start()
        for cause, files in {"clientAuth": self.root.issue(name, "extendedKeyUsage=serverAuth"),
                             "serverAuth": self.root.issue(name, "extendedKeyUsage=clientAuth"),
                             "digitalSignature": self.root.issue(name, "keyUsage=keyAgreement"),
                             "'/CN=middle' is missing, as an intermediate":
                                 middle.issue(name, with_chain=False),
                             "RSA or ECDSA": self.root.issue(name, key="ed25519"),
                             "not valid before 2090-01-01": self.root.issue_for_2090(name),
                             "revoked": revoked}.items():
            with self.subTest(cause):
                reload(tree, **files._asdict())
                self.assertIn(cause, problems(tree)["certificate-unfit"])
                checked = check(tree)
                self.assertEqual(checked.returncode, 0)
                self.assertIn(cause, checked.stderr)
        reload(tree, **middle.issue(name)._asdict())
        self.assertNotIn("certificate-unfit", problems(tree))
        self.assertNotIn("the certificate", check(tree).stderr)
        refusal = reload(tree, check=False, **self.root.issue("wrong.example")._asdict())
        self.assertIn("is for [wrong.example]", refusal.stderr)

    def test_a_server_that_stands_alone_needs_no_client_auth(self):
        files = self.root.issue("tree.example", "extendedKeyUsage=serverAuth")
        tree = self.node("tree.example", files=files)
        self.assertEqual(problems(tree.start()), {})
        self.assertNotIn("clientAuth", check(tree).stderr)

    def test_the_other_side_logs_why_it_does_not_trust_a_client(self):
        tree = self.node("tree.example").start()
        files = self.root.issue("web.example", "extendedKeyUsage=serverAuth")
        self.assertTrue(self.admits(tree, files))
        self.assertRegex(tree.log(), "client certificate not trusted.*purpose.*web.example")

    def test_a_stranger_whose_ca_is_now_trusted_must_connect_again_and_another_need_not(self):
        tree = self.node("tree.example").start()
        welcome, other = Authority(self.folder, "welcome"), Authority(self.folder, "other")
        with (Http1(tree.https, self.context(welcome.issue("a.example"))) as trusted,
              Http1(tree.https, self.context(other.issue("b.example"))) as stranger):
            for client in trusted, stranger:
                self.assertEqual(client.request(lost.find(IN_RICHMOND)).status, 200)
            reload(tree, ca=joined_file(self.folder / "both.pem", self.root.certificate,
                                        welcome.certificate))
            for client in trusted, stranger, stranger:
                self.assertEqual(client.request(lost.find(IN_RICHMOND)).status, 200)
            with self.assertRaises(OSError):
                trusted.request(lost.find(IN_RICHMOND))

    def test_an_intermediate_that_is_only_in_our_ca_file_is_in_signatures_and_handshakes(self):
        middle = Authority(self.folder, "middle", self.root)
        tree = self.node("tree.example", files=middle.issue("tree.example", with_chain=False))
        both = joined_file(self.folder / "both.pem", self.root.certificate, middle.certificate)
        tree.settings["tls"]["ca"] = str(both)
        guide = self.node("guide.example", "guide")
        join(tree, guide)
        guide.start()
        self.load(tree.start())
        eventually(lambda: call(guide) == RICHMOND_URI)
        shown = finish(["openssl", "s_client", "-showcerts", "-connect", "%s:%d" % tree.https],
                       stdin=subprocess.DEVNULL).stdout
        self.assertEqual(re.findall(r"^ \d s:CN = (.*)", shown, re.M), ["tree.example", "middle"])


class AdminOverTls(UnderOpenssl):
    """A node with no other port, which the command finds by the node's file alone."""

    def setUp(self):
        super().setUp()
        self.tree = self.node("tree.example")
        self.tree.settings["listen"] = {"admin_tls": joined(self.tree.admin)}
        self.tree.launch()
        eventually(lambda: self.tree.cli("status", check=False).returncode == 0)

    def handshake(self, *flags):
        return finish(["openssl", "s_client", "-connect", joined(self.tree.admin), *flags],
                      check=False, stdin=subprocess.DEVNULL)

    def test_it_takes_changes_and_shows_nothing_without_a_token(self):
        self.load(self.tree)
        self.assertIn("sos", self.tree.cli("datasets").stdout)
        with Http1(self.tree.admin, self.context()) as client:
            self.assertEqual([client.request(method="GET", path=path).status
                              for path in ("/", "/readyz", "/metrics", "/api/v1/datasets")],
                             [200, 200, 401, 401])

    def test_it_asks_no_browser_for_a_certificate(self):
        shown = self.handshake("-msg", "-tls1_2").stdout
        self.assertIn("ServerHelloDone", shown)
        self.assertNotIn("CertificateRequest", shown)

    def test_a_reload_gives_it_a_new_certificate_a_crl_and_the_least_cipher(self):
        weak, old = ("-tls1_3", "-ciphersuites", "TLS_AES_128_GCM_SHA256"), self.tree.files
        self.assertEqual(self.handshake(*weak).returncode, 0)
        self.tree.settings["tls"]["min_cipher_bits"] = 256
        reload(self.tree, crl=self.root.crl(old))
        self.assertNotEqual(self.handshake(*weak).returncode, 0)
        self.assertIn("is revoked", self.tree.cli("status", check=False).stdout)
        trusted = joined_file(self.folder / "trusted.pem", self.root.certificate, self.root.crl())
        self.assertIn("revoked", self.tree.cli("--ca", trusted, "status", check=False).stderr)
        self.renew(self.tree)
        self.assertIn(self.tree.files.certificate.read_text(), self.handshake().stdout)
        self.assertNotIn("revoked", self.tree.cli("--ca", trusted, "status").stdout)

    def test_check_warns_of_a_certificate_that_cannot_serve_it(self):
        files = self.root.issue(self.tree.name, "extendedKeyUsage=clientAuth")
        self.tree.settings["tls"].update(certificate=str(files.certificate), key=str(files.key))
        self.assertIn("serverAuth", check(self.tree).stderr)


class PrivateGuide(UnderOpenssl):
    def test_only_the_allowed_names_and_peers_get_in_and_a_reload_puts_others_out(self):
        guide = self.node("guide.example", "guide")
        guide.knows("vendor.example", "http://127.0.0.1:9/")
        guide.settings["tls"].update(require_client_certificate=True,
                                     allow_clients=["*.State.example", "one.example"])
        guide.start()
        for name, is_admitted in {"a.state.example": True, "a.b.STATE.example": True,
                                  "one.example": True, "vendor.example": True,
                                  "guide.example": True, "state.example": False,
                                  "upstate.example": False, "a.one.example": False,
                                  "a.state.example.org": False, "*.example": False}.items():
            self.assertEqual(self.admits(guide, self.root.issue(name)), is_admitted, name)
        self.assertFalse(self.admits(guide, None))
        self.assertIn("tls.allow_clients", guide.log())
        with Http2(guide.https, self.context(self.root.issue("one.example"))) as client:
            client.ask(lost.find(IN_RICHMOND))
            guide.settings["tls"]["allow_clients"] = []
            reload(guide)
            client.wait_for_close()
        self.assertTrue(self.admits(guide, self.root.issue("vendor.example")))
        guide.settings["tls"]["require_client_certificate"] = False
        self.assertIn("needs tls.require_client_certificate", check(guide).stderr)

    CIPHERS = [("-tls1_2", "-cipher", "ECDHE+AES128", False),
               ("-tls1_2", "-cipher", "ECDHE+AES256", True),
               ("-tls1_3", "-ciphersuites", "TLS_AES_128_GCM_SHA256", False),
               ("-tls1_3", "-ciphersuites", "TLS_CHACHA20_POLY1305_SHA256", True)]

    def test_as_a_server_it_takes_no_cipher_below_the_least(self):
        tree = self.node("tree.example").start()
        for bits in 128, 256:
            tree.settings["tls"]["min_cipher_bits"] = bits
            reload(tree)
            for *flags, is_strong in self.CIPHERS:
                done = finish(["openssl", "s_client", "-connect", joined(tree.https), *flags],
                              check=False, stdin=subprocess.DEVNULL)
                self.assertEqual(done.returncode == 0, is_strong or bits == 128, (bits, flags))

    def test_as_a_client_it_offers_no_cipher_below_the_least(self):
        files, edge = self.root.issue(upstream.NAME), self.node("edge.example", "resolver")
        edge.settings["tls"]["min_cipher_bits"] = 256
        edge.start()
        for *flags, is_strong in self.CIPHERS:
            address = new_address()
            log = self.folder / f"server-{address[1]}.log"
            server = spawn(["openssl", "s_server", "-accept", joined(address), "-www", *flags,
                            "-cert", files.certificate, "-key", files.key], log)
            self.addCleanup(end, server)
            eventually(lambda: socket.create_connection(address).close() is None)
            edge.settings["peer"] = ()
            edge.knows(upstream.NAME, f"https://{joined(address)}/", relation="parent")
            edge.settings["resolve"] = {"timeout_ms": 1500}
            reload(edge)
            message = edge.find(IN_RICHMOND, recursive=True).message
            # The server answers no POST, so a call that gets past the handshake runs out of time.
            self.assertIn("1500 ms" if is_strong else "handshake failure", message, flags)


class Commands(Case):
    def cert(self, *words, check=True):
        return waymark("cert", *words, "--dir", self.forest.folder, check=check)

    def shown(self, file, *flags):
        return finish(["openssl", "x509", "-noout", "-in", file, *flags]).stdout

    def is_revoked(self, file):
        done = finish(["openssl", "verify", "-crl_check", "-CAfile", self.forest.ca,
                       "-CRLfile", self.forest.folder / "crl.pem", file], check=False)
        self.assertRegex(done.stdout + done.stderr, "OK|certificate revoked")
        return done.returncode != 0

    def test_renewing_and_forcing_keep_the_hosts_and_the_old_certificate_can_be_revoked(self):
        file = self.forest.folder / "a.example.pem"
        self.cert("node", "a.example", "--host", "192.0.2.7", "--host", "2001:db8::7",
                  "--host", "lost")
        names = self.shown(file, "-ext", "subjectAltName")
        for words in ["renew", "a.example"], ["node", "a.example", "--force"]:
            key = self.shown(file, "-pubkey")
            self.cert(*words)
            now = self.shown(file, "-ext", "subjectAltName")
            self.assertCountEqual(now.replace(",", "").split(), names.replace(",", "").split())
            self.assertNotEqual(self.shown(file, "-pubkey"), key)
        said = self.cert("node", "a.example", "--force", "--host", "LOST").stdout
        self.assertIn("NOT for 192.0.2.7, 2001:db8::7:", said)
        replaced = list((self.forest.folder / "replaced").iterdir())
        self.assertEqual(len(replaced), 3)
        with concurrent.futures.ThreadPoolExecutor() as threads:
            list(threads.map(lambda each: self.cert("revoke", each), replaced * 2))
        self.assertEqual([self.is_revoked(each) for each in (*replaced, file)],
                         [True, True, True, False])
        self.assertIn("lists 3", self.cert("revoke", replaced[0]).stdout)
        self.assertIn("waymark cert node", self.cert("renew", "b.example", check=False).stderr)

    def test_revoke_refuses_what_would_do_nothing_or_lose_a_revocation(self):
        first, second = (self.forest.certificate(name)[0] for name in ("a.example", "b.example"))
        foreign = Authority(self.forest.folder, "Waymark private CA").issue("a.example")
        for file, cause in [(foreign.certificate, "not issued by"),
                            (self.forest.ca, "authority itself"),
                            (foreign.key, "no PEM certificate")]:
            self.assertIn(cause, self.cert("revoke", file, check=False).stderr)
        self.cert("revoke", first)
        crl = self.forest.folder / "crl.pem"
        for length in 100, 0:
            crl.write_bytes(cut := crl.read_bytes()[:length])
            self.assertEqual(self.cert("revoke", second, check=False).returncode, 1)
            self.assertEqual(crl.read_bytes(), cut)
