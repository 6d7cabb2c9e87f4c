"""What a decision's signature covers, and whose signature counts."""

from lotwatch.plain import canonical_json
from lotwatch.schemas.audit import SigningRules
from lotwatch.schemas.ledger import DecisionBody

_PURPOSE = "Lotwatch decision, format 1\n"


def statement(item: str | None, lot: str | None, body: DecisionBody) -> bytes:
    """The whole decision, with its PDF's hash and the ledger head, and so all the history before it."""
    decision = {name: value for name, value in body.items() if name != "signature"}
    return (_PURPOSE + canonical_json([item, lot, decision])).encode()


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
