"""What a decision's signature covers, and whose signature counts."""

from collections.abc import Sequence

from lotwatch.plain import canonical_json
from lotwatch.schemas.audit import SigningRules
from lotwatch.schemas.ledger import ApprovalBody, DecisionBody
from lotwatch.wording import name_key


def statement(
    item: str | None, lot: str | None, body: DecisionBody | ApprovalBody, kind: str = "decision"
) -> bytes:
    """The whole entry, with its PDF's hash and the ledger head, and so all the history before it."""
    signed = {name: value for name, value in body.items() if name != "signature"}
    return f"Lotwatch {kind}, format 1\n{canonical_json([item, lot, signed])}".encode()


def repeat_of(signers: Sequence[tuple[str, str | None]], by: str, public_key: str | None) -> str | None:
    """Why `by` is no new person beside these names and keys."""
    for name, key in signers:
        if name_key(name) == name_key(by):
            return f"{name!r} has already decided or approved, and it takes a different person"
        if public_key is not None and key == public_key:
            return f"{name!r} has already signed with that key, and it takes a different key"
    return None


def keys_by_name(rules: SigningRules) -> dict[str, set[str]]:
    """A key's trailing comment is dropped."""
    return {
        name: {" ".join(key.split()[:2]) for key in ([keys] if isinstance(keys, str) else keys)}
        for name, keys in rules.get("signers", {}).items()
    }


def breach_of(rules: SigningRules, by: str, public_key: str | None) -> str | None:
    """Why these rules do not let `by` decide with that key, or with none."""
    required, signers = rules.get("require_signature"), keys_by_name(rules)
    if public_key is None:
        return "a signature is required" if required else None
    owners = [name for name, keys in signers.items() if public_key in keys]
    if by in owners:
        return None
    if owners:
        return f"the key is listed for {owners[0]!r}, not for {by!r}"
    return f"the key is not listed for {by!r} in [decisions.signers]" if required or by in signers else None
