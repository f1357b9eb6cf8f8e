"""Debian's HAProxy and Kamailio, run with the files in docs/ on loopback addresses."""
import itertools
import random
import re
import socket
import threading

import counties
import lost
from counties import IN_RICHMOND, RICHMOND_URI
from forest import HOST, ROOT, SEED, Case, eventually, join, joined, new_address, replicate, spawn
from wire import Http1, Http2


class WithRealProgram(Case):
    def run_with(self, example, replacements, *command):
        """Runs `command` followed by the path of the example, edited."""
        text = (ROOT / "docs" / example).read_text()
        for old, new in replacements.items():
            self.assertIn(old, text)
            text = text.replace(old, str(new))
        self.assertNotIn("192.0.2.", text)
        (self.forest.folder / example).write_text(text)
        self.log = self.forest.folder / f"{example}.log"
        process = spawn([*command, self.forest.folder / example], self.log, death_signal="TERM")
        self.addCleanup(process.wait)
        self.addCleanup(process.terminate)
        return process


class Haproxy(WithRealProgram):
    def setUp(self):
        super().setUp()
        self.primary = self.forest.node("nj.lost.example")
        self.replica = self.forest.node("nj.lost.example", label="replica")
        replicate(self.primary, self.replica)
        counties.load(self.primary.start())
        self.replica.start()
        eventually(lambda: self.replica.find(IN_RICHMOND).outcome == RICHMOND_URI)

        bundle = self.forest.folder / "bundle.pem"
        bundle.write_bytes(b"".join(f.read_bytes() for f in self.forest.certificate("nj.lost.example")))
        self.front = new_address()
        self.run_with("haproxy.cfg", {
            "192.0.2.10:443": joined(self.front),
            "192.0.2.11:8443 port 8090": f"{joined(self.primary.https)} port {self.primary.admin[1]}",
            "192.0.2.12:8443 port 8090": f"{joined(self.replica.https)} port {self.replica.admin[1]}",
            "/etc/haproxy/nj.pem": bundle, "/etc/haproxy/ca.pem": self.forest.ca,
        }, "/usr/sbin/haproxy", "-db", "-n", "200", "-f")
        eventually(lambda: socket.create_connection(self.front).close() is None)
        self.failures, self.stop = [], threading.Event()

    def keep_calling(self, version, spots):
        try:
            with version(self.front, self.forest.tls()) as client:
                for spot in itertools.takewhile(lambda _: not self.stop.is_set(), itertools.cycle(spots)):
                    reply = client.ask(lost.find(lost.point(spot.lat, spot.lon)))
                    if reply.outcome != f"sip:{spot.county}@psap.example":
                        self.failures.append((spot, reply))
        except Exception as error:
            self.failures.append(error)

    def await_queries(self, node):
        before = node.api("status")["queries"]
        eventually(lambda: self.failures or node.api("status")["queries"] > before + 300)

    def test_no_query_fails_when_either_node_is_killed_under_load(self):
        spots = counties.spots(random.Random(SEED))
        callers = [threading.Thread(target=self.keep_calling, args=(version, spots))
                   for version in (Http1, Http2) * 4]
        for caller in callers:
            caller.start()
        try:
            for victim, other in (self.primary, self.replica), (self.replica, self.primary):
                self.await_queries(victim)
                victim.kill()
                self.await_queries(other)
                self.await_queries(victim.start())
        finally:
            self.stop.set()
            for caller in callers:
                caller.join()
        self.assertEqual(self.failures, [], self.log.read_text())


def invite(call, phone, location, service):
    body = ('--part\r\nContent-Type: application/pidf+xml\r\nContent-ID: <fix@phone.example>\r\n\r\n'
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            + f'<presence {lost.XMLNS} xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"'.replace(
                lost.LOST, "urn:ietf:params:xml:ns:pidf")
            + ' entity="pres:someone@phone.example"><tuple id="fix"><status><gp:geopriv>'
            f"<gp:location-info>{location}</gp:location-info><gp:usage-rules/>"
            "</gp:geopriv></status></tuple></presence>\r\n--part--\r\n")
    head = [f"INVITE {service} SIP/2.0", f"Via: SIP/2.0/UDP {joined(phone)};branch=z9hG4bK-{call}",
            "Max-Forwards: 70", f"To: <{service}>", "From: <sip:someone@phone.example>;tag=a",
            f"Call-ID: {call}", "CSeq: 1 INVITE", f"Contact: <sip:someone@{joined(phone)}>",
            "Geolocation: <cid:fix@phone.example>", "Content-Type: multipart/mixed;boundary=part",
            f"Content-Length: {len(body.encode())}"]
    return ("\r\n".join(head) + "\r\n\r\n" + body).encode()


def accept(request):
    copied = re.findall(r"(?m)^(?:Via|From|To|Call-ID|CSeq): [^\r]*\r\n", request.split("\r\n\r\n")[0])
    return f"SIP/2.0 200 OK\r\n{''.join(copied)}Content-Length: 0\r\n\r\n".encode()


class Kamailio(WithRealProgram):
    def setUp(self):
        super().setUp()
        self.phone, self.psap = self.udp_socket(), self.udp_socket()
        self.at_psap = joined(self.psap.getsockname())
        self.guide = self.forest.node("guide.example", "guide")
        tree = self.forest.node("tree.example")
        join(tree, self.guide)
        self.guide.start()
        counties.load(tree.start(), uri="sip:{GEOID}@" + self.at_psap)
        counties.load(tree, lost.SOS + ".fire", "sip:fire-{GEOID}@" + self.at_psap)
        for location in IN_RICHMOND, lost.civic(country="US", A1="MD", A2="Garrett County"):
            eventually(lambda: self.guide.find(location).outcome == tree.name)

        self.proxy, self.calls = new_address(), itertools.count()
        kamailio = self.run_with("kamailio.cfg", {
            "192.0.2.5:5060": joined(self.proxy), "192.0.2.10:8080": joined(self.guide.http),
            "192.0.2.20:5060": self.at_psap,
        }, "/usr/sbin/kamailio", "-DD", "-E", "-Y", self.forest.folder, "-f")
        self.phone.connect(self.proxy)
        eventually(lambda: kamailio.poll() is not None or self.turns_away_other_calls())
        self.assertIsNone(kamailio.poll(), self.log.read_text())

    def udp_socket(self):
        opened = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
        opened.bind(new_address())
        opened.settimeout(30)
        return opened

    def dial(self, location, service):
        call = f"call-{next(self.calls)}"
        self.phone.send(invite(call, self.phone.getsockname(), location, service))
        return f"Call-ID: {call}\r\n"

    @staticmethod
    def receive(on, *marks):
        while True:
            message = on.recv(65536).decode()
            if all(mark in message for mark in marks):
                return message

    def turns_away_other_calls(self):
        return self.receive(self.phone, self.dial(IN_RICHMOND, f"sip:pizza@{HOST}"), "SIP/2.0 404")

    def answered_by(self, location, service=lost.SOS):
        call = self.dial(location, service)
        request = self.receive(self.psap, call, f"INVITE {service} SIP/2.0")
        self.assertIn(location, request)
        self.psap.sendto(accept(request), self.proxy)
        self.receive(self.phone, call, "SIP/2.0 200 OK")
        return re.search(f"Route: <sip:(.*)@{self.at_psap};lr>", request)[1]

    def test_an_invite_reaches_the_answering_point_that_a_guide_finds(self):
        for _ in "from the tree", "from the guide's cache":
            self.assertEqual(self.answered_by(IN_RICHMOND), "51760")
            self.assertEqual(self.answered_by(IN_RICHMOND, lost.SOS + ".fire"), "fire-51760")
            self.assertEqual(self.answered_by(IN_RICHMOND, lost.SOS + ".marine"), "51760")
            self.assertEqual(self.answered_by(lost.circle(38.35, -81.63, 900)), "54039")
            self.assertEqual(self.answered_by(lost.civic(country="US", A1="MD", A2="Garrett County")), "24023")

        self.assertEqual(self.answered_by(lost.point(30, -40)), "default")
        self.guide.kill()
        self.assertEqual(self.answered_by(IN_RICHMOND), "default")
        self.assertNotIn("37.54", self.log.read_text())
