"""Certificates and CRLs that the `openssl` command makes, and so owe nothing to our own code."""
import itertools
from pathlib import Path
from typing import NamedTuple

from forest import HOST, finish

_numbers = itertools.count(1)


class Files(NamedTuple):
    certificate: Path
    key: Path


def joined_file(file, *parts):
    file.write_bytes(b"".join(part.read_bytes() for part in parts))
    return file


class Authority:
    """A root, or an intermediate under `issuer`."""

    def __init__(self, folder, name, issuer=None):
        self.folder, self.issuer = folder, issuer
        self.files = self._make(name, issuer, "ec", ["basicConstraints=critical,CA:TRUE"])
        self.certificate = self.files.certificate
        self._settings = self._new_file("cnf")
        index, number = self._new_file("index"), self._new_file("number")
        index.write_text("")
        number.write_text("01\n")
        self._settings.write_text(f"[ca]\ndefault_ca = own\n[own]\ndatabase = {index}\n"
                                  f"crlnumber = {number}\ndefault_md = sha256\n"
                                  "unique_subject = no\ncopy_extensions = copy\npolicy = any\n"
                                  f"serial = {number}\n"
                                  "[any]\ncommonName = supplied\n")

    def _new_file(self, ending):
        return self.folder / f"openssl-{next(_numbers)}.{ending}"

    def _make(self, name, issuer, key, extensions):
        files = Files(self._new_file("pem"), self._new_file("key"))
        finish(["openssl", "req", "-x509", "-newkey", key, "-nodes", "-subj", f"/CN={name}",
                *(["-pkeyopt", "ec_paramgen_curve:P-256"] if key == "ec" else []),
                "-days", 90, "-out", files.certificate, "-keyout", files.key,
                *itertools.chain.from_iterable(("-addext", each) for each in extensions),
                *(["-CA", issuer.files.certificate, "-CAkey", issuer.files.key] if issuer else [])])
        return files

    def issue(self, name, *extensions, key="ec", with_chain=True):
        files = self._make(name, self, key, ["basicConstraints=CA:FALSE", *extensions,
                                             f"subjectAltName=DNS:{name},IP:{HOST}"])
        above = self
        while with_chain and above.issuer:
            joined_file(files.certificate, files.certificate, above.certificate)
            above = above.issuer
        return files

    def issue_for_2090(self, name):
        files, request = self.issue(name), self._new_file("csr")
        finish(["openssl", "req", "-new", "-key", files.key, "-subj", f"/CN={name}",
                "-addext", f"subjectAltName=DNS:{name},IP:{HOST}", "-out", request])
        finish(["openssl", "ca", "-batch", "-config", self._settings, "-rand_serial",
                "-cert", self.files.certificate, "-keyfile", self.files.key,
                "-startdate", "20900101000000Z", "-enddate", "20910101000000Z",
                "-in", request, "-outdir", self.folder, "-out", files.certificate])
        return files

    def crl(self, *revoked, overdue=False):
        """A new file, which lists these certificates and all that earlier calls named."""
        ca = ["openssl", "ca", "-config", self._settings,
              "-cert", self.files.certificate, "-keyfile", self.files.key]
        for each in revoked:
            finish([*ca, "-revoke", each.certificate])
        dates = ["-crl_lastupdate", "20200101000000Z", "-crl_nextupdate", "20200201000000Z"]
        file = self._new_file("crl")
        finish([*ca, "-gencrl", "-out", file, *(dates if overdue else ["-crldays", 30])])
        return file
