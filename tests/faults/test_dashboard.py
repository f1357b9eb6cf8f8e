"""Every query of docs/grafana.json, put to a real Prometheus that scrapes real nodes."""
import json
import math
import re
import string
import urllib.parse

import counties
import lost
from forest import ROOT, Case, end, eventually, join, joined, new_address, spawn
from logging_service import LoggingService
from wire import Http1

DASHBOARD = json.loads((ROOT / "docs/grafana.json").read_text())
PANELS = {panel["title"]: panel for panel in DASHBOARD["panels"] if panel["type"] != "row"}


class Dashboard(Case):
    def setUp(self):
        service = self.enterContext(LoggingService())  # so that it outlasts the nodes
        super().setUp()
        self.tree = self.forest.node(
            "tree.example", logging={"services": [service.url], "agency_id": "agency.example"})
        self.guide = self.forest.node("guide.example", "guide")
        join(self.tree, self.guide)
        self.guide.knows("gone.example", f"https://{joined(new_address())}/", relation="guide")
        self.guide.start()
        city = [each for each in counties.FEATURES if each["properties"]["GEOID"] == "51760"]
        counties.load(self.tree.start(), file=counties.write(self.forest.folder / "a.json", city))
        self.start_prometheus()

    def start_prometheus(self):
        folder, self.prometheus = self.forest.folder, new_address()
        nodes = [joined(node.admin) for node in self.forest.nodes]
        (folder / "prometheus.yml").write_text(json.dumps({
            "global": {"scrape_interval": "1s"},
            "scrape_configs": [
                {"job_name": "waymark", "static_configs": [{"targets": nodes}]},
                {"job_name": "other", "static_configs": [{"targets": [joined(new_address())]}]}]}))
        self.addCleanup(end, spawn(
            ["prometheus", f"--config.file={folder}/prometheus.yml",
             f"--storage.tsdb.path={folder}/prometheus",
             f"--web.listen-address={joined(self.prometheus)}"], folder / "prometheus.log"))
        eventually(lambda: self.get("/-/ready").status == 200)

    def get(self, path):
        with Http1(self.prometheus) as client:
            return client.request(method="GET", path=path)

    def series(self, query, variables):
        """Labels and value of each series that Grafana could draw."""
        query = string.Template(query).substitute(variables, __rate_interval="1m")
        reply = json.loads(self.get("/api/v1/query?query=" + urllib.parse.quote(query)).body)
        self.assertEqual(reply["status"], "success", f"{query}: {reply}")
        found = [(each["metric"], float(each["value"][1])) for each in reply["data"]["result"]]
        return [(labels, value) for labels, value in found if math.isfinite(value)]

    def choices(self):
        """What each variable offers, as Grafana writes its choice "All"."""
        variables = {}
        for variable in DASHBOARD["templating"]["list"][1:]:
            query, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
            values = {labels[label] for labels, _ in self.series(query, variables)}
            variables[variable["name"]] = "|".join(sorted(values))
        return variables

    def empty_panels(self):
        self.guide.find(counties.IN_RICHMOND, recursive=True)
        self.tree.find(counties.IN_RICHMOND)
        self.guide.find(lost.point(10, 10))
        variables = self.choices()
        return [title for title, panel in PANELS.items()
                if not all(self.series(target["expr"], variables) for target in panel["targets"])]

    def shown(self, title, **chosen):
        """By legend."""
        return {re.sub(r"\{\{(\w+)\}\}", lambda name: labels[name[1]],
                       target.get("legendFormat", "")): value
                for target in PANELS[title]["targets"]
                for labels, value in self.series(target["expr"], self.choices() | chosen)}

    def test_every_query_gives_data_and_the_panels_show_what_happens(self):
        try:
            eventually(lambda: not self.empty_panels()
                       and self.shown("Cache")["hits"] > 0
                       and "notFound" in self.shown("Outcomes of findService"))
        finally:
            self.assertEqual(self.empty_panels(), [])
            self.assertGreater(self.shown("Cache")["hits"], 0)
            self.assertIn("notFound", self.shown("Outcomes of findService"))
        guide, tree = joined(self.guide.admin), joined(self.tree.admin)
        self.assertEqual(self.choices(),
                         {"job": "waymark", "instance": "|".join(sorted([guide, tree]))})
        for title, panel in PANELS.items():
            with self.subTest(title):
                self.assertEqual(panel["datasource"]["uid"], "${datasource}")
                count = sum(len(self.series(each["expr"], self.choices()))
                            for each in panel["targets"])
                self.assertGreaterEqual(len(self.shown(title)), count, "two lines share a legend")
                self.assertEqual(self.shown(title, instance="none"), {})

        self.assertEqual(self.shown("Nodes down"), {"": 0})
        self.assertEqual(self.shown("Failing calls"), {"": 0})
        self.assertAlmostEqual(self.shown("First certificate to expire")[""] / 86400, 397, delta=1)
        self.assertEqual(set(self.shown("Queries by node", instance=tree)), {tree})
        self.assertGreater(self.shown("Queries by tree")["tree.example"], 0)
        self.assertEqual(self.shown("Records")[f"{tree}: mapping"], 1)
        self.assertIn(f"{guide}: peer-down", self.shown("Problems by kind"))
        self.tree.stop()
        eventually(lambda: self.shown("Nodes down") == {"": 1})
