import base64
import hashlib
import json
import os

import pytest
from audit_trails import SIGNER, decide, edit_settings, problems_of, succeed
from command_line import lotwatch
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from workspaces import drop_in, evidence_bytes, firing_file, lots_of, report_of, run_steps

from lotwatch import __version__


def test_a_decision_is_bound_to_the_exact_report(folder, key):
    decision = decide(folder, "B", "--key", key, "--json").json
    row, report = lots_of(folder)["B"], report_of(folder, "B")
    grounds = decision["report"]
    assert grounds["sha256"] == hashlib.sha256((folder / row["report"]["json"]).read_bytes()).hexdigest()
    assert grounds["analyses"] == [analysis["key"] for analysis in report["analyses"]]
    assert (grounds["version"], grounds["data_version"], grounds["settings_version"]) == (2, 4, 2)
    assert grounds["software"]["lotwatch"] == __version__
    assert (row["decision"]["outcome"], row["decision"]["state"]) == ("accept", "current")
    (pdf,) = decision["files"]
    assert b"pdfaid:part>2<" in (folder / pdf).read_bytes()
    assert "decision-1.pdf" in (folder / "reports/items/KM4A2/index.html").read_text(encoding="utf-8")
    assert problems_of(folder) == ""


def test_a_replaced_report_puts_its_decision_up_for_review_until_the_next(folder, key):
    decision = lots_of(folder)["A"]["decision"]
    assert decision["state"] == "needs_review"
    assert "The radar read 4 m/s high" in " ".join(decision["changes"])
    assert "max_sd_m_s: 1.51 → 1.4" in " ".join(decision["changes"])
    assert decide(folder, "A", "--key", key, "--json", outcome="restrict").json["number"] == 2
    assert lots_of(folder)["A"]["decision"]["state"] == "current"


@pytest.mark.parametrize("change", ["records", "settings", "inbox", "unreadable"])
def test_no_decision_while_the_report_is_out_of_date(folder, key, tmp_path, change):
    if change == "records":
        (tmp_path / "new.csv").write_text(firing_file("NEW"))
        succeed(folder, "ingest", tmp_path / "new.csv")
    elif change == "settings":
        edit_settings(folder, "563.9", "564.0")
    else:
        drop_in(folder, "late.csv", firing_file("B", tested="2024-09-01") if change == "inbox" else "item,lo")
    refused = decide(folder, "B", "--key", key)
    assert refused.status == 1 and "out of date" in refused.err
    assert lots_of(folder)["B"]["decision"] is None
    run_steps(folder)
    allowed = decide(folder, "B", "--key", key)
    assert allowed.status == 0
    assert ("late.csv" in allowed.err) == (change == "unreadable")


def test_another_items_file_in_the_inbox_holds_nothing_up(folder, key):
    drop_in(folder, "else.csv", firing_file("B", item="ELSE"))
    assert decide(folder, "B", "--key", key).status == 0


def test_refusals_change_nothing(folder, key, tmp_path):
    succeed(folder, "keygen", tmp_path / "stranger.key")
    before = evidence_bytes(folder)
    for done, status, cause in (
        (decide(folder, "B"), 1, "a signature is required"),
        (decide(folder, "B", "--key", tmp_path / "stranger.key"), 1, "not listed"),
        (decide(folder, "B", "--key", key, by="Someone Else"), 1, f"listed for '{SIGNER}'"),
        (decide(folder, "B", "--key", key, "--report-version", 1), 1, "is version 2, not 1"),
        (decide(folder, "B", "--key", folder / "lotwatch.toml"), 2, "not a private key"),
        (decide(folder, "B", "--key", key, by=" "), 2, "a name and a reason"),
        (decide(folder, "Z", "--key", key), 2, "has no report"),
        (lotwatch("keygen", key), 2, "never overwritten"),
    ):
        assert (done.status, cause in done.err) == (status, True), done.err
    assert evidence_bytes(folder) == before


def test_the_signature_can_be_checked_from_the_manual_alone(folder):
    (event,) = (one for one in succeed(folder, "log", "--json").json if one["kind"] == "decision")
    signature = event["body"].pop("signature")
    text = json.dumps(
        ["KM4A2", "A", event["body"]], sort_keys=True, separators=(",", ":"), ensure_ascii=False
    )
    public_key = serialization.load_ssh_public_key(signature["key"].encode())
    assert (
        public_key.verify(
            base64.b64decode(signature["value"]), f"Lotwatch decision, format 1\n{text}".encode()
        )
        is None
    )


def test_a_key_with_a_passphrase(folder, tmp_path, monkeypatch):
    path = tmp_path / "locked.key"
    monkeypatch.setenv("LOTWATCH_KEY_PASSPHRASE", "open sesame")
    public_key = lotwatch("keygen", path, "--json").json["public_key"]
    assert os.name != "posix" or path.stat().st_mode & 0o077 == 0
    edit_settings(folder, "signers = {", f'signers = {{ Lee = ["{public_key} lee@lab"],')
    assert decide(folder, "B", "--key", path, by="Lee").status == 0
    for wrong in ("wrong", ""):
        monkeypatch.setenv("LOTWATCH_KEY_PASSPHRASE", wrong)
        assert "passphrase is wrong" in decide(folder, "B", "--key", path, by="Lee").err


def test_a_signer_who_was_slipped_in_shows_and_fails_against_a_list_kept_elsewhere(
    folder, original, tmp_path
):
    key, ssh = Ed25519PrivateKey.generate(), serialization.Encoding.OpenSSH
    pem = (serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, serialization.NoEncryption())
    (tmp_path / "id_ed25519").write_bytes(key.private_bytes(*pem))
    public_key = key.public_key().public_bytes(ssh, serialization.PublicFormat.OpenSSH).decode()
    assert problems_of(folder, "--signers", original / "lotwatch.toml") == ""
    edit_settings(folder, "signers = {", f'signers = {{ Mallory = "{public_key}",')
    assert decide(folder, "B", "--key", tmp_path / "id_ed25519", by="Mallory").status == 0
    assert "rules on who may sign were changed" in succeed(folder, "verify").out
    assert "decisions.signers.Mallory: not set → ssh-ed25519" in succeed(folder, "log", "KM4A2", "B").out
    assert "not listed for 'Mallory'" in problems_of(folder, "--signers", original / "lotwatch.toml")


def test_signing_is_optional_unless_required(folder):
    edit_settings(folder, "require_signature = true", "")
    assert decide(folder, "B", "--json", by="Anyone").json["signature"] is None
    assert problems_of(folder) == ""


def test_a_wrong_key_in_the_settings_is_named(folder):
    edit_settings(folder, "ssh-ed25519 A", "ssh-rsa A")
    refused = decide(folder, "B")
    assert refused.status == 2 and f"the key of '{SIGNER}'" in refused.err
