"""Small workspaces for tests. All records made here are simulated."""

import datetime
import json

import numpy as np
from command_line import lotwatch

from lotwatch.judgement.item import judge_item
from lotwatch.pipeline.assess.assessment import Assessment, stamp_run
from lotwatch.pipeline.assess.issuing import issue_reports
from lotwatch.pipeline.create import create_workspace
from lotwatch.pipeline.ingest.sweep import settled_files, sweep
from lotwatch.pipeline.open_store import open_store
from lotwatch.pipeline.publish.pages import refresh_pages
from lotwatch.pipeline.stale import stale_items
from lotwatch.store.workspace import Workspace

VELOCITY = """
[items.KM4A2.velocity]
reference_m_s = 563.9
max_sd_m_s = 1.51
"""
FIRING_HEADER = "item,lot,manufactured,test_date,round,velocity_m_s\n"
_SPREAD_M_S = (-0.8, -0.3, 0.0, 0.4, 0.7)


def new_workspace(folder, settings=VELOCITY, api_url=None):
    """With `api_url`, from the prefect_api_url fixture, `lotwatch run` need not start a server."""
    folder.mkdir(parents=True, exist_ok=True)
    server = f'prefect_api_url = "{api_url}"\n' if api_url else ""
    (folder / "lotwatch.toml").write_text(
        f"[pipeline]\nsettle_seconds = 0\n{server}{settings}", encoding="utf-8"
    )
    return create_workspace(folder).root


def firing_rows(lot, mean_m_s=563.5, made="2010-04-01", tested="2024-05-14", item="KM4A2"):
    """Five rounds with exactly that mean."""
    return "".join(
        f'{item},"{lot}",{made},{tested},{number},{mean_m_s + offset:.2f}\n'
        for number, offset in enumerate(_SPREAD_M_S, 1)
    )


def firing_file(lot, **options):
    return FIRING_HEADER + firing_rows(lot, **options)


def fleet_file(lots=8, item="KM4A2"):
    """Lots L0 (the youngest) and on, tested twice each, that age as in Park and Kim (2013)."""
    random, rows = np.random.default_rng(0), [FIRING_HEADER]
    for index in range(lots):
        made = 2008 - 28 * index // lots
        first = random.gamma(0.4313 * (2014 - made), 1 / 2.5196)
        for year, loss in ((2014, first), (2024, first + random.gamma(4.313, 1 / 2.5196))):
            rows.append(firing_rows(f"L{index}", 563.9 - loss, f"{made}-04-01", f"{year}-04-01", item))
    return "".join(rows)


def drop_in(folder, name, text):
    (folder / "inbox" / name).write_bytes(text.encode())


def run_steps(folder, as_of=None):
    """The flow's steps in order, without Prefect, for tests whose subject is not the flow."""
    day = datetime.date.fromisoformat(as_of) if as_of else datetime.date.today()
    with open_store(Workspace.at(folder)) as store:
        sweep(store, settled_files(store), [])
        stamp, outcomes = stamp_run(store, day), []
        for item in stale_items(store.ledger, store.catalogue, store.settings):
            assessment = Assessment(store, item)
            for jobs in assessment.jobs_to_run().values():
                assessment.keep_results({keyed.key: keyed.run() for keyed in jobs})
            order = assessment.report_order(judge_item(assessment.evidence()), stamp)
            outcomes.append(assessment.keep_reports(issue_reports(order)))
        refresh_pages(store, day, dated=as_of is not None)
    return outcomes


def lots_of(folder, *options):
    """The rows of `status`, by lot."""
    return {row["lot"]: row for row in lotwatch("-w", folder, "status", "--json", *options).json["lots"]}


def report_of(folder, lot):
    return json.loads((folder / lots_of(folder)[lot]["report"]["json"]).read_text(encoding="utf-8"))


def evidence_bytes(folder):
    """Every file of the workspace but Prefect's and the locks."""
    files = (path for path in folder.rglob("*") if path.is_file() and ".lotwatch" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
