"""A lab's day with Lotwatch, through its commands: python .ci/windows_check.py

Run it on a Windows PC where Lotwatch is installed, or under Wine with .ci/windows. The records are simulated.
"""

import contextlib
import json
import re
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from pathlib import Path

import httpx
import psutil
import win32file

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from private_files import is_private

COMMAND = [sys.executable, "-m", "lotwatch.cli"]
PATIENCE_S = 600
ITEMS, SIGNER = ("추진장약", "CON"), "김민지"
SETTINGS = """
[pipeline]
workers = 2
[schedule]
cron = "0 6 * * 5L"
""" + "".join(f'[items."{item}".velocity]\nreference_m_s = 563.9\nmax_sd_m_s = 1.51\n' for item in ITEMS)
# Run in a process of its own, since it reaches every process of the console that it joins.
CTRL_C = """
import sys, win32api, win32console
win32console.FreeConsole()
win32console.AttachConsole(int(sys.argv[1]))
win32api.SetConsoleCtrlHandler(None, True)
win32console.GenerateConsoleCtrlEvent(win32console.CTRL_C_EVENT, 0)
"""
START = time.monotonic()


def passed(text):
    print(f"{time.monotonic() - START:4.0f} s  ok: {text}", flush=True)


def lotwatch(folder, *arguments):
    command = [*COMMAND, "-w", folder, *arguments]
    done = subprocess.run(command, input="", capture_output=True, encoding="utf-8", timeout=PATIENCE_S)
    assert done.returncode == 0, f"{arguments}\n{done.stdout}{done.stderr}"
    return done.stdout


def firings(lot):
    rows = [
        f"{item},{lot},2010-04-01,2024-05-14,{number},{velocity_m_s}\n"
        for item in ITEMS
        for number, velocity_m_s in enumerate((562.7, 563.2, 563.5, 563.9, 564.2), 1)
    ]
    return "".join(["item,lot,manufactured,test_date,round,velocity_m_s\n", *rows]).encode("utf-8-sig")


def held(path, rights):
    """Others may read the file meanwhile, but neither write nor delete it."""
    return contextlib.closing(
        win32file.CreateFileW(
            str(path), rights, win32file.FILE_SHARE_READ, None, win32file.OPEN_ALWAYS, 0, None
        )
    )


class Serve:
    def __init__(self, folder):
        self.output, self.children = "", set()
        self.process = subprocess.Popen(
            [*COMMAND, "-w", folder, "serve", "--port", "0"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        for line in self.process.stdout:
            self.output += line

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert self.process.poll() is None and time.monotonic() < deadline, self.output
            assert "FAILED" not in self.output and "Traceback" not in self.output, self.output
            with contextlib.suppress(psutil.Error):
                self.children.update(psutil.Process(self.process.pid).children(recursive=True))
            time.sleep(0.5)

    def wait_for_text(self, text, times=1):
        self.wait_for(lambda: self.output.count(text) >= times)

    def press_ctrl_c(self):
        subprocess.run([sys.executable, "-c", CTRL_C, str(self.process.pid)], input=b"", capture_output=True)

    def children_left(self):
        self.process.wait(60)
        return psutil.wait_procs(self.children, timeout=60)[1]

    def close(self):
        for process in (self.process, *self.children):
            with contextlib.suppress(psutil.Error):
                process.kill()


def fetch(lab, serve, server, path, **query):
    address = re.search(rf"{server}: +(\S+)", serve.output)[1]
    password = tuple((lab / ".lotwatch" / "password").read_text(encoding="ascii").strip().split(":"))
    with httpx.Client(auth=password, follow_redirects=True, trust_env=False, timeout=PATIENCE_S) as browser:
        return browser.get(address + path, params=query).raise_for_status().content


def check_serving(lab, serve):
    serve.wait_for_text("Next surveillance run: Fri")
    assert b"Prefect" in fetch(lab, serve, "Prefect's UI", "")
    assert b"Lotwatch" in fetch(lab, serve, "Workbench", "")
    assert is_private(lab / ".lotwatch" / "password") and not is_private(lab / "lotwatch.toml")
    passed("serve starts, its pages answer, and only the owner can read its password")

    sheet = lab / "inbox" / "엑셀에서 열림.csv"
    with held(sheet, win32file.GENERIC_WRITE) as excel:
        win32file.WriteFile(excel, firings("나-2"))
        (lab / "inbox" / "사격 결과.csv").write_bytes(firings("가-1"))
        serve.wait_for_text("Run finished")
        assert "사격 결과.csv: stored" in serve.output and f"{sheet.name}: stored" not in serve.output
        assert len(serve.children) >= 4, "a server, a runner and two workers"
        passed("a worker pool reports on Korean names, and a file that is open in Excel waits")
        scanner = held(lab / "reports" / "index.html", win32file.GENERIC_READ)
    with scanner:
        serve.wait_for_text("index.html, which another program has open")
    serve.wait_for(lambda: "나-2" in (lab / "reports" / "index.html").read_text(encoding="utf-8"))
    assert not any((lab / "inbox").iterdir())
    passed("that file is taken once it is closed, and a page that a scanner reads is waited for")

    assert "가-1".encode() in fetch(lab, serve, "Workbench", "lot", item=ITEMS[0], lot="가-1")
    assert fetch(lab, serve, "Workbench", "report.pdf", item=ITEMS[0], lot="가-1").startswith(b"%PDF")
    passed("the workbench shows a lot, and makes its PDF")


def check_evidence(lab, key):
    options = ("--outcome", "accept", "--by", SIGNER, "--reason", "등급 적합", "--key", key)
    lotwatch(lab, "decide", ITEMS[0], "가-1", *options)
    (record,) = lab.rglob("decision-1.pdf")
    assert record.read_bytes().startswith(b"%PDF") and is_private(key)
    passed("decide signs with a key that only its owner can read, and writes its PDF")

    lotwatch(lab, "export", ITEMS[0], "가-1", lab.with_name("증거"))
    assert json.loads(lotwatch(lab, "verify", lab.with_name("증거"), "--json"))["signed"] == 1
    made = json.loads(lotwatch(lab, "backup", lab.with_name("백업.zip"), "--json"))
    with zipfile.ZipFile(made["path"]) as archive:
        archive.extractall(lab.with_name("복원"))
    for folder in (lab, lab.with_name("복원")):
        lotwatch(folder, "verify", "--head", made["ledger_head"]["hash"])
    passed("export, backup and verify, while serve runs")


def main(scratch):
    lab, key = scratch / "시험 자료", scratch / "서명.key"
    lotwatch(scratch, "init", lab)
    public_key = json.loads(lotwatch(lab, "keygen", key, "--json"))["public_key"]
    signers = f'[decisions.signers]\n"{SIGNER}" = "{public_key}"\n'
    (lab / "lotwatch.toml").write_text(SETTINGS + signers, encoding="utf-8-sig")

    with contextlib.closing(Serve(lab)) as serve:
        check_serving(lab, serve)
        check_evidence(lab, key)
        (lab / "inbox" / "셋째.csv").write_bytes(firings("다-3"))
        before = len(serve.children)
        serve.wait_for(lambda: "셋째.csv: stored" in serve.output and len(serve.children) >= before + 2)
        serve.process.kill()
        assert not serve.children_left()
        passed("killed during a run, serve leaves no process")

    with contextlib.closing(Serve(lab)) as serve:
        serve.wait_for_text("Run finished")
        assert len(json.loads(lotwatch(lab, "status", "--json"))["lots"]) == 6
        serve.press_ctrl_c()
        assert not serve.children_left() and serve.process.returncode == 0, serve.output
        passed("started again, it takes up the work, and Ctrl-C leaves no process")
    lotwatch(lab, "verify")


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
    print("The Windows check passed.")
