"""kill -9 `ingest` and `run` at seeded moments, and check that the next `run` finishes the work.

    python benchmarks/audit_kills.py [--moments 100] [--seed 1] [--part 1 4]

Each command is a real process, forked from this one so that it need not import everything again. A moment is
one of the command's write steps (making, renaming or removing a file, or a ledger transaction), drawn at
random, plus up to 3 ms. So no kill is spent on start-up. POSIX only. The records are simulated.
"""

import argparse
import collections
import contextlib
import csv
import importlib
import io
import os
import random
import shutil
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from command_line import lotwatch
from workspaces import drop_in, firing_file, firing_rows, lots_of, new_workspace, run_steps

from lotwatch.hosting.environment import Server, use_server
from lotwatch.hosting.own_server import own_server
from lotwatch.store.ledger import Ledger
from lotwatch.store.seal import seal_state
from lotwatch.store.workspace import Workspace

FIRST = firing_file("A")
CORRECTED = firing_file("A", mean_m_s=562.0)
# A running sheet: it repeats the rows of the file before it.
NEW = {"b.csv": firing_file("B"), "c.csv": firing_file("B") + firing_rows("C")}
LONGEST_DELAY_S = 0.003
TIMEOUT_S = 300


def start(folder, scenario):
    """Put the inputs in place. Returns the command, and the files whose records must end up stored."""
    outside = folder.parent
    if scenario == "run":
        for name, text in {**NEW, "bad.csv": firing_file("D").replace("563.50", "oops")}.items():
            drop_in(folder, name, text)
        settings = folder / "lotwatch.toml"
        settings.write_text(settings.read_text().replace("1.51", "1.6"))
        return ["run", "--as-of", "2026-01-01"], [FIRST, *NEW.values()]
    if scenario == "correct":
        (outside / "fix.csv").write_text(CORRECTED)
        return ["ingest", outside / "fix.csv", "--correct", "--reason", "misread"], [CORRECTED]
    for name, text in NEW.items():
        (outside / name).write_text(text)
    return ["ingest", *(outside / name for name in NEW)], [FIRST, *NEW.values()]


def in_process(folder, command, step=None, delay_s=0.0):
    """Returns the exit status (-9 if killed), and the number of write steps if it got to the end."""
    note = folder.parent / "note"
    note.write_text("0")
    if (child := os.fork()) == 0:
        status = 70
        try:
            signal.alarm(TIMEOUT_S)
            steps = kill_at(folder, step, delay_s)
            status = lotwatch("-w", folder, *command).status
            if step is not None:
                # The last step's delay may outlast the command.
                time.sleep(1)
            note.write_text(" ".join([str(len(steps)), *sys.modules]))
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    steps, *modules = note.read_text().split()
    # What this process had to import, the next one inherits.
    for name in modules:
        if name not in sys.modules:
            with contextlib.suppress(ImportError):
                importlib.import_module(name)
    return status, int(steps)


def kill_at(folder, step, delay_s):
    steps, append = [], Ledger.append

    def next_step():
        steps.append(None)
        if len(steps) == step:
            if not delay_s:
                os.kill(os.getpid(), signal.SIGKILL)
            threading.Timer(delay_s, os.kill, (os.getpid(), signal.SIGKILL)).start()

    def on_event(event, arguments):
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if writes or event in ("os.rename", "os.remove"):
            path = str(arguments[0])
            if path.startswith(f"{folder}/") and ".lotwatch" not in path:
                next_step()

    def counted_append(ledger, drafts):
        next_step()
        return append(ledger, drafts)

    sys.addaudithook(on_event)
    Ledger.append = counted_append
    return steps


def traces_left(folder):
    workspace = Workspace(folder)
    traces = {
        "an unfinished commit": workspace.pending_path.exists(),
        "an open SQLite transaction": (folder / "store/ledger.sqlite-journal").exists(),
        "a staged page": any(folder.rglob("*.staged")),
    }
    with Ledger(workspace.ledger_path) as ledger:
        traces["an old seal"] = seal_state(workspace, ledger) == "behind"
    return [trace for trace, present in traces.items() if present]


def stored_rounds(folder):
    records = lotwatch("-w", folder, "records", "firing", "--json").json
    return sorted((row["lot"], row["round"], row["velocity_m_s"]) for row in records)


def rounds_in(texts):
    rows = (row for text in texts for row in csv.DictReader(io.StringIO(text)))
    return sorted({(row["lot"], int(row["round"]), float(row["velocity_m_s"])) for row in rows})


def outcome_of(folder):
    status = lotwatch("-w", folder, "status", "--json").json
    lots = {lot: (row["grade"], row["report"]["version"]) for lot, row in lots_of(folder).items()}
    unfinished = {name: status[name] for name in ("stale_items", "inbox", "failures", "refused")}
    return {"data_version": status["data_version"], "lots": lots, **unfinished}


def faults_after_kill(folder, command, texts, unharmed):
    yield from (
        f"before recovery: {text}" for text in lotwatch("-w", folder, "verify", "--json").json["problems"]
    )
    if stored_rounds(folder) not in [
        rounds_in([FIRST]),
        *(rounds_in(texts[: n + 1]) for n in range(len(texts))),
    ]:
        yield "a file was stored in part"
    # A file that was named to `ingest` is not in the inbox, so its user gives the command again.
    if command[0] == "ingest" and lotwatch("-w", folder, *command).status != 0:
        yield "ingest failed the second time"
    if in_process(folder, ["run"])[0] not in (0, int(command[0] == "run")):
        yield "the next run failed"
    verified = lotwatch("-w", folder, "verify", "--json").json
    yield from (*verified["problems"], *verified["notes"])
    if stored_rounds(folder) != rounds_in(texts):
        yield "records were lost or doubled"
    if outcome_of(folder) != unharmed:
        yield f"it ended as {outcome_of(folder)}, not as {unharmed}"


def study(scratch, api_url, moments, seed, part):
    base, folder = scratch / "base", scratch / "case" / "workspace"
    drop_in(new_workspace(base, api_url=api_url), "a.csv", FIRST)
    run_steps(base)
    use_server(Workspace(base), Server(api_url))
    # So that a run takes its three files as a group, as it would three thousand.
    importlib.import_module("lotwatch.tasks.ingest")._MOST_TASK_RUNS = 1

    def fresh(scenario):
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(base, folder)
        return start(folder, scenario)

    draws, clean = random.Random(seed), {}
    tried, failures, traces = 0, 0, collections.Counter()
    for moment in range(moments):
        scenario = ("run", "ingest", "run", "correct", "run")[moment % 5]
        if scenario not in clean:
            _, steps = in_process(folder, fresh(scenario)[0])
            in_process(folder, ["run"])
            clean[scenario] = steps, outcome_of(folder)
        steps, unharmed = clean[scenario]
        step, delay_s = draws.randint(1, steps), draws.choice([0, 1, 1]) * draws.uniform(0, LONGEST_DELAY_S)
        if moment * part[1] // moments + 1 != part[0]:
            continue
        tried += 1
        command, texts = fresh(scenario)
        status, _ = in_process(folder, command, step, delay_s)
        faults = [] if status == -signal.SIGKILL else [f"it was not killed, and exited with {status}"]
        traces.update([f"in {scenario}", *(f"left {trace}" for trace in traces_left(folder))])
        faults += faults_after_kill(folder, command, texts, unharmed)
        failures += bool(faults)
        place = f"{scenario}, step {step} of {steps} + {delay_s * 1000:.1f} ms"
        print(f"{moment + 1}: {place}: {'; '.join(faults) or 'recovered'}", flush=True)
    print(
        f"{tried - failures} of {tried} recovered.",
        *(f"{n} {what}." for what, n in sorted(traces.items())),
    )
    return failures


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--moments", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--part", type=int, nargs=2, default=(1, 1), help="only part K of N")
    parser.add_argument("--api-url", help="a Prefect server to use, instead of starting one")
    options = parser.parse_args()
    with contextlib.ExitStack() as stack:
        scratch, api_url = Path(stack.enter_context(tempfile.TemporaryDirectory())).resolve(), options.api_url
        if api_url is None:
            settings = {"PREFECT__SERVER_EPHEMERAL": "1", "PREFECT_SERVER_UI_ENABLED": "false"}
            (scratch / "server").mkdir()
            server = stack.enter_context(own_server(Workspace(scratch / "server"), 0, None, settings))
            server.wait_until_ready()
            api_url = server.address.api_url
        return study(scratch, api_url, options.moments, options.seed, options.part)


if __name__ == "__main__":
    sys.exit(int(main() > 0))
