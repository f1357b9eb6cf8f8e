"""The manual's links lead somewhere, and the runbook has an entry for each alert."""

import collections
import functools
import re
import unittest
import urllib.parse
from pathlib import Path

import yaml
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUNBOOK = ROOT / "docs/runbook.md"


@functools.cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def sections(page):
    """Each heading's text, and the Markdown of the paragraphs and cells up to the next heading."""
    found = []
    for before, token in zip(tokens(page), tokens(page)[1:]):
        if before.type == "heading_open":
            found.append(("".join(part.content for part in token.children), []))
        elif token.type == "inline" and found:
            found[-1][1].append(token.content)
    return found


def anchors(page):
    """As GitHub makes them: a repeated heading gets a number."""
    counts = collections.Counter(re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
                                 for heading, _ in sections(page))
    return {f"{name}-{number}" if number else name
            for name, count in counts.items() for number in range(count)}


def links(page):
    """The file and the anchor of each link or image that stays within the project."""
    for part in (part for token in tokens(page) for part in token.children or []):
        if address := part.attrGet("href") or part.attrGet("src"):
            url = urllib.parse.urlsplit(urllib.parse.unquote(address))
            if not url.scheme:
                yield (page.parent / url.path).resolve() if url.path else page, url.fragment


class Links(unittest.TestCase):
    def test_every_link_leads_to_a_file_and_a_heading_that_exist(self):
        broken = [f"{page.name} links to {file.name}#{anchor}"
                  for page in PAGES for file, anchor in links(page)
                  if not file.exists() or (anchor and anchor not in anchors(file))]
        self.assertEqual(broken, [], "\n" + "\n".join(broken))

    def test_the_readme_lists_every_page(self):
        listed = {file for file, _ in links(PAGES[0])}
        self.assertEqual(set(PAGES[1:]) - listed, set())


class Runbook(unittest.TestCase):
    def setUp(self):
        groups = yaml.safe_load((ROOT / "docs/alerts.yml").read_text(encoding="utf-8"))["groups"]
        self.alerts = {rule["alert"]: rule for group in groups for rule in group["rules"]}
        self.entries = {heading: "\n".join(text) for heading, text in sections(RUNBOOK)
                        if re.fullmatch(r"Waymark\w+", heading)}

    def test_every_alert_has_an_entry_and_every_entry_an_alert(self):
        self.assertIn("WaymarkNodeDown", self.alerts)
        self.assertEqual(set(self.entries), set(self.alerts))

    def test_every_alert_points_to_its_entry(self):
        for name, rule in self.alerts.items():
            with self.subTest(name):
                self.assertEqual(rule["annotations"].get("runbook"), f"runbook.md#{name.lower()}")

    def test_an_alert_pages_if_its_entry_stands_among_those_that_do(self):
        headings = [heading for heading, _ in sections(RUNBOOK)]
        for name, rule in self.alerts.items():
            can_wait = headings.index(name) > headings.index("Alerts that can wait")
            self.assertEqual(rule["labels"]["severity"], "ticket" if can_wait else "page", name)

    def test_every_entry_says_what_callers_get_how_to_confirm_what_to_do_and_when_it_is_over(self):
        for name, text in self.entries.items():
            with self.subTest(name):
                self.assertEqual(re.findall(r"^\*\*(Callers|Confirm|Do|Over)[:.]\*\*", text, re.M),
                                 ["Callers", "Confirm", "Do", "Over"])
