"""A disk that fills up under a running node."""
import contextlib
import resource
from pathlib import Path

import counties
import lost
from counties import IN_RICHMOND, RICHMOND_URI
from forest import Case, eventually, join, spawn

NEW_URI = "sip:{GEOID}@new.example"
POLICE = lost.SOS + ".police"


class SmallDisk:
    """A tmpfs in a mount namespace of its own, which needs no privilege and leaves nothing behind."""

    def __init__(self, case, folder):
        folder.mkdir()
        holder = spawn(["unshare", "--map-root-user", "--mount", "sh", "-c",
                        'mount -t tmpfs -o size=8m none "$0" && touch "$0/ready" && exec sleep 900', folder],
                       folder.with_suffix(".log"))
        case.addCleanup(holder.wait)
        case.addCleanup(holder.kill)
        self.path = Path(f"/proc/{holder.pid}/root{folder}")
        eventually(lambda: holder.poll() is not None or (self.path / "ready").exists())
        if holder.poll() is not None:
            case.skipTest("a tmpfs cannot be mounted here")

    def fill(self, _node=None):
        with open(self.path / "filler", "ab", buffering=0) as filler, contextlib.suppress(OSError):
            for _ in range(4096):
                filler.write(bytes(4096))

    def free(self, _node=None):
        (self.path / "filler").unlink()


class FileSizeLimit:
    """Stands in for a full disk anywhere: no file of the node may grow."""

    def __init__(self, _case, folder):
        self.path = folder

    def fill(self, node):
        resource.prlimit(node.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))

    def free(self, node):
        resource.prlimit(node.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


class FullDisk(Case):
    def plant(self, kind, name, role="tree"):
        self.disk = kind(self, self.forest.folder / "disk")
        node = self.forest.node(name, role)
        node.data = self.disk.path / "data"
        return node

    def assert_refuses_changes_and_routes_calls(self, tree):
        for _ in range(2):
            refused = counties.load(tree, uri=NEW_URI, check=False)
            self.assertEqual(refused.returncode, 1)
            self.assertRegex(refused.stderr, "No space left|File too large")
            self.assertEqual(tree.find(IN_RICHMOND).outcome, RICHMOND_URI)
        self.assertEqual(tree.metric("store_writable"), 0)
        self.assertEqual(tree.get("/readyz").status, 200)

    def assert_takes_a_change_and_keeps_it(self, tree):
        counties.load(tree, POLICE, NEW_URI)
        self.assertEqual(tree.metric("store_writable"), 1)
        tree.kill()
        tree.start()
        self.assertEqual(tree.find(IN_RICHMOND).outcome, RICHMOND_URI)
        self.assertEqual(tree.find(IN_RICHMOND, POLICE).outcome, "sip:51760@new.example")

    def check_tree(self, kind):
        tree = self.plant(kind, "tree.example").start()
        counties.load(tree)
        self.disk.fill(tree)
        self.assert_refuses_changes_and_routes_calls(tree)
        self.disk.free(tree)
        self.assert_takes_a_change_and_keeps_it(tree)

    def check_guide(self, kind):
        guide, tree = self.plant(kind, "guide.example", "guide"), self.forest.node("tree.example")
        join(tree, guide)
        guide.start()
        counties.load(tree.start())
        eventually(lambda: tree.api("topology")["peers"][0]["pending"] == 0 and
                   guide.find(IN_RICHMOND).outcome == tree.name)
        self.disk.fill(guide)
        counties.load(tree, "urn:service:food")
        eventually(lambda: "cannot write" in (tree.api("topology")["peers"][0]["last_error"] or ""))
        self.assertEqual(guide.find(IN_RICHMOND, recursive=True).outcome, RICHMOND_URI)
        self.assertEqual(guide.find(IN_RICHMOND, "urn:service:food").outcome, "serviceNotImplemented")
        self.disk.free(guide)
        eventually(lambda: guide.find(IN_RICHMOND, "urn:service:food").outcome == tree.name)

    def test_a_tree_refuses_imports_and_takes_them_again_without_a_restart(self):
        self.check_tree(SmallDisk)

    def test_a_tree_does_the_same_at_a_file_size_limit(self):
        self.check_tree(FileSizeLimit)

    def test_a_guide_refuses_pushes_and_catches_up_by_itself(self):
        self.check_guide(SmallDisk)

    def test_a_guide_does_the_same_at_a_file_size_limit(self):
        self.check_guide(FileSizeLimit)

    def test_a_node_that_is_killed_on_a_full_disk_starts_and_serves(self):
        tree = self.plant(SmallDisk, "tree.example").start()
        counties.load(tree)
        self.disk.fill()
        self.assert_refuses_changes_and_routes_calls(tree)
        tree.kill()
        self.disk.fill()
        self.assert_refuses_changes_and_routes_calls(tree.start())
        self.disk.free()
        self.assert_takes_a_change_and_keeps_it(tree)
