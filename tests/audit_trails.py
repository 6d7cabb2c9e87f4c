"""A small workspace with a past, and ways to tamper with one. All records are simulated."""

import contextlib
import sqlite3

from command_line import lotwatch
from workspaces import VELOCITY, drop_in, firing_file, firing_rows, new_workspace, run_steps

from lotwatch.audit.keys import new_key, public_text
from lotwatch.store.ledger import NO_HASH, Entry, Ledger, chained
from lotwatch.store.seal import write_seal
from lotwatch.store.workspace import Workspace

SIGNER = "김민지"


def succeed(folder, *arguments):
    done = lotwatch("-w", folder, *arguments)
    assert done.status == 0, done.err + done.out
    return done


def decide(folder, lot, *options, by=SIGNER, outcome="accept"):
    arguments = ("--outcome", outcome, "--by", by, "--reason", "The grade is adequate", *options)
    return lotwatch("-w", folder, "decide", "KM4A2", lot, *arguments)


def edit_settings(folder, old, new):
    path = folder / "lotwatch.toml"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def workspace_with_past(folder, key_path):
    """Data versions: 1 lots A and B, 2 lot OTHER, 3 a correction of A, 4 a round of B withdrawn.

    A is accepted, with a signature, on report 1; the correction and a tighter limit replace that report.
    """
    signers = f'signers = {{ "{SIGNER}" = "{public_text(new_key(key_path))}" }}'
    new_workspace(folder, f"[decisions]\nrequire_signature = true\n{signers}\n{VELOCITY}")
    drop_in(folder, "1 both.csv", firing_file("A") + firing_rows("B"))
    drop_in(folder, "2 other.csv", firing_file("OTHER"))
    run_steps(folder, "2025-01-01")
    assert decide(folder, "A", "--key", key_path).status == 0
    fix = key_path.with_name("fix.csv")
    fix.write_text(firing_file("A", mean_m_s=559.5), encoding="utf-8")
    succeed(folder, "ingest", fix, "--correct", "--reason", "The radar read 4 m/s high")
    which = ("--item", "KM4A2", "--lot", "B", "--where", "round=5")
    succeed(folder, "withdraw", "firing", *which, "--reason", "A wet charge")
    edit_settings(folder, "max_sd_m_s = 1.51", "max_sd_m_s = 1.4")
    run_steps(folder, "2025-06-01")
    return folder


def flip(path, offset, mask=1):
    content = bytearray(path.read_bytes())
    content[offset] ^= mask
    path.write_bytes(content)


def edit_ledger(folder, sql, rechain=False):
    """As someone with write access could: the triggers are put back, and the file is sealed again."""
    workspace = Workspace(folder)
    with contextlib.closing(sqlite3.connect(workspace.ledger_path)) as db, db:
        triggers = [text for (text,) in db.execute("SELECT sql FROM sqlite_master WHERE type = 'trigger'")]
        db.executescript(f"DROP TRIGGER no_update; DROP TRIGGER no_delete; {sql};")
        previous = NO_HASH
        for row in db.execute("SELECT * FROM entries ORDER BY seq").fetchall() if rechain else ():
            head = chained(previous, Entry(*row).digest)
            db.execute("UPDATE entries SET previous = ?, hash = ? WHERE seq = ?", (previous, head, row[0]))
            previous = head
        db.executescript(";".join(triggers))
    with Ledger(workspace.ledger_path) as ledger:
        write_seal(workspace, ledger)


def problems_of(folder, *options):
    done = lotwatch("-w", folder, "verify", "--json", *options)
    assert done.status == int(not done.json["ok"]) == int(bool(done.json["problems"]))
    return "\n".join(done.json["problems"])
