"""The account that runs Lotwatch, as the operating system knows it. Anyone can set USER or LOGNAME."""

import os
import sys

if sys.platform == "win32":
    import ctypes

    _LONGEST_NAME = 256

    def account_name() -> str:
        name = ctypes.create_unicode_buffer(_LONGEST_NAME + 1)
        found = ctypes.windll.advapi32.GetUserNameW(name, ctypes.byref(ctypes.c_ulong(len(name))))
        return name.value if found else "unknown"

else:
    import pwd

    def account_name() -> str:
        try:
            return pwd.getpwuid(os.getuid()).pw_name
        except KeyError:
            # As in a container that is run under a bare number.
            return f"uid {os.getuid()}"
