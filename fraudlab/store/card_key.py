"""The secret that turns full card numbers into tokens. It stays in the user's config folder.

The user's own key serves new workspaces. Colleagues' keys are kept beside it, and a workspace picks its
key by fingerprint.
"""

import hashlib
import hmac
import os
import secrets
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fraudlab.domain.errors import FileError, WorkspaceError
from fraudlab.store.workspace import Workspace
from fraudlab.system import paths
from fraudlab.system.atomic_files import replacing
from fraudlab.system.cautions import caution

_HEADING = "fraudlab-card-key"
_KEY_BYTES = 32


@dataclass(frozen=True)
class CardKey:
    secret: bytes = field(repr=False)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(b"fingerprint" + self.secret).hexdigest()[:16]

    def token(self, text: str) -> str:
        return hmac.digest(self.secret, text.encode(), "sha256").hex()[:32]


def stored_fingerprint(workspace: Workspace) -> str | None:
    return workspace.value("SELECT key_fingerprint FROM workspace")


def key_of(workspace: Workspace) -> CardKey:
    """The key that the workspace's tokens were made with. Any other would split its cards in two."""
    fingerprint = stored_fingerprint(workspace)
    if fingerprint is None:
        raise WorkspaceError(f"{workspace.path} was given no full card numbers, so it has no card key.")
    for key in _keys():
        if key.fingerprint == fingerprint:
            return key
    raise WorkspaceError(
        f"Full card numbers and personal links cannot be matched to those in {workspace.path}: its card key "
        f"({fingerprint}) is not on this computer. Export the key where the workspace was made "
        "(`fraudlab key export`) and add it here (`fraudlab key import`), or use a new workspace."
    )


def adopt_key(workspace: Workspace) -> CardKey:
    """The workspace's key. One that has none yet takes the user's own."""
    with workspace.write():
        if stored_fingerprint(workspace) is None:
            own = next(iter(_keys("own-*.key")), None) or _keep(
                CardKey(secrets.token_bytes(_KEY_BYTES)), "own"
            )
            workspace.db.execute("UPDATE workspace SET key_fingerprint = ?", (own.fingerprint,))
        return key_of(workspace)


def export_key(workspace: Workspace, path: Path) -> str:
    """Writes the workspace's key to a new file, and returns its fingerprint."""
    key = key_of(workspace)
    if path.exists():
        raise FileError(f"{path} exists. Choose a new name for the key file.")
    _write(key, path)
    return key.fingerprint


def import_key(path: Path) -> str:
    """Adds an exported key to those on this computer, and returns its fingerprint."""
    return _keep(_read(path), "shared").fingerprint


def _folder() -> Path:
    return paths.config_folder() / "card-keys"


def _keys(pattern: str = "*.key") -> list[CardKey]:
    keys = []
    for path in sorted(_folder().glob(pattern)):
        try:
            keys.append(_read(path))
        except FileError as error:
            caution(str(error))
    return keys


def _keep(key: CardKey, origin: str) -> CardKey:
    # A folder that cannot be made is reported by the write.
    with suppress(OSError):
        _folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    _write(key, _folder() / f"{origin}-{key.fingerprint}.key")
    return key


def _write(key: CardKey, path: Path) -> None:
    with replacing(path) as draft:
        # Permissions are checked on opening, so the file must be private from the moment it exists.
        draft.unlink()
        with open(
            draft, "x", encoding="ascii", opener=lambda name, flags: os.open(name, flags, 0o600)
        ) as file:
            file.write(f"{_HEADING} {key.fingerprint} {key.secret.hex()}\n")


def _read(path: Path) -> CardKey:
    try:
        with path.open(encoding="utf-8-sig") as file:
            heading, fingerprint, secret = file.read(200).split()
        key = CardKey(bytes.fromhex(secret))
        if (heading, fingerprint) == (_HEADING, key.fingerprint):
            return key
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}.") from error
    except ValueError:
        pass
    raise FileError(f"{path} is not a card key, or is damaged. Export the key again (`fraudlab key export`).")
