"""Ed25519 keys. A public key is spelt as OpenSSH spells it, so a person's SSH key will do."""

import base64
from collections.abc import Callable
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from lotwatch.errors import WrongCall
from lotwatch.files.private import create_private
from lotwatch.schemas.ledger import Signature

PASSPHRASE_VARIABLE = "LOTWATCH_KEY_PASSPHRASE"


def new_key(path: Path, passphrase: str = "") -> Ed25519PrivateKey:
    """Write a new private key, as PKCS #8, that only its owner can read."""
    key = Ed25519PrivateKey.generate()
    encryption = (
        serialization.BestAvailableEncryption(passphrase.encode())
        if passphrase
        else serialization.NoEncryption()
    )
    pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption)
    try:
        create_private(path, pem)
    except FileExistsError:
        raise WrongCall(f"{path} exists, and a key is never overwritten. Name another file.") from None
    return key


def load_key(path: Path, ask_passphrase: Callable[[], str]) -> Ed25519PrivateKey:
    return key_from(path.read_bytes(), str(path), ask_passphrase)


def key_from(content: bytes, name: str, ask_passphrase: Callable[[], str]) -> Ed25519PrivateKey:
    """A PKCS #8 or OpenSSH private key. The passphrase is asked for only if the key has one."""
    is_ssh = b"BEGIN OPENSSH PRIVATE KEY" in content
    load = serialization.load_ssh_private_key if is_ssh else serialization.load_pem_private_key
    fault = "it is not a private key. Make one with: lotwatch keygen FILE"
    try:
        try:
            key = load(content, None)
        except TypeError:
            fault = f"the passphrase is wrong or missing. A script can set {PASSPHRASE_VARIABLE}."
            key = load(content, ask_passphrase().encode())
    except (TypeError, ValueError):
        raise WrongCall(f"{name}: {fault}") from None
    except UnsupportedAlgorithm as error:
        raise WrongCall(f"{name} cannot be opened: {error}") from None
    if not isinstance(key, Ed25519PrivateKey):
        raise WrongCall(f"{name} is not an Ed25519 key. Make one with: lotwatch keygen FILE")
    return key


def public_text(key: Ed25519PrivateKey) -> str:
    spelling = (serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH)
    return key.public_key().public_bytes(*spelling).decode()


def signature_of(key: Ed25519PrivateKey, message: bytes) -> Signature:
    return {"key": public_text(key), "value": base64.b64encode(key.sign(message)).decode()}


def is_valid(signature: Signature, message: bytes) -> bool:
    try:
        key = serialization.load_ssh_public_key(signature["key"].encode())
        if not isinstance(key, Ed25519PublicKey):
            return False
        key.verify(base64.b64decode(signature["value"], validate=True), message)
    except (InvalidSignature, UnsupportedAlgorithm, ValueError):
        return False
    return True
