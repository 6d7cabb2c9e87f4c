"""Write store-format-N.zip, a small workspace that every later release must open. Its records are simulated.

    python tests/audit/make_format_fixture.py

Run it once for each new store format. The zip of a format that has been released is never made again.
"""

import os
import sys
import tempfile
import zipfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from audit_trails import succeed, workspace_with_past
from workspaces import evidence_bytes

from lotwatch.store.ledger import FORMAT_VERSION

os.environ["LOGNAME"] = "example"
with tempfile.TemporaryDirectory() as scratch:
    folder = workspace_with_past(Path(scratch, "workspace"), Path(scratch, "signer.key"))
    target = Path(__file__).with_name(f"store-format-{FORMAT_VERSION}.zip")
    with zipfile.ZipFile(target, "x", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = succeed(folder, "verify", "--json").json["head"].encode()
        archive.mkdir("inbox")
        for path, content in sorted(evidence_bytes(folder).items()):
            assert scratch.encode() not in content and sys.prefix.encode() not in content, path
            archive.writestr(path, content)
