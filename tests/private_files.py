import stat
import sys


def is_private(path):
    """Whether only the file's owner has any right to it."""
    if sys.platform != "win32":
        return stat.S_IMODE(path.stat().st_mode) == 0o600
    import win32api
    import win32security as security

    token = security.OpenProcessToken(win32api.GetCurrentProcess(), security.TOKEN_QUERY)
    user = security.GetTokenInformation(token, security.TokenUser)[0]
    # Wine keeps a file's rights as a Unix mode, and shows the owner's as the system's too.
    allowed = [user, security.CreateWellKnownSid(security.WinLocalSystemSid)]
    rights = security.GetFileSecurity(
        str(path), security.DACL_SECURITY_INFORMATION
    ).GetSecurityDescriptorDacl()
    return all(rights.GetAce(index)[2] in allowed for index in range(rights.GetAceCount()))
