"""Files that only their owner can read: a password, or a private key."""

import os
import sys
from pathlib import Path

from lotwatch.files.held import remove_when_free


def create_private(path: Path, content: bytes) -> None:
    """Raises FileExistsError if `path` exists. The file is private from its first moment."""
    if sys.platform == "win32":
        _create_for_this_user(path)
        path.write_bytes(content)
    else:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(content)


def replace_private(path: Path, content: bytes) -> None:
    remove_when_free(path)
    create_private(path, content)


if sys.platform == "win32":

    def _create_for_this_user(path: Path) -> None:
        """Windows ignores a mode. The access list names this user alone, and inherits nothing."""
        import pywintypes
        import win32api
        import win32file
        import win32security as security

        token = security.OpenProcessToken(win32api.GetCurrentProcess(), security.TOKEN_QUERY)
        user = security.ConvertSidToStringSid(security.GetTokenInformation(token, security.TokenUser)[0])
        attributes = security.SECURITY_ATTRIBUTES()
        attributes.bInheritHandle = False
        attributes.SECURITY_DESCRIPTOR = security.ConvertStringSecurityDescriptorToSecurityDescriptor(
            f"D:P(A;;FA;;;{user})", security.SDDL_REVISION_1
        )
        try:
            win32file.CreateFileW(
                str(path), win32file.GENERIC_WRITE, 0, attributes, win32file.CREATE_NEW, 0, None
            ).Close()
        except pywintypes.error as error:
            raise OSError(None, error.strerror, str(path), error.winerror) from None
