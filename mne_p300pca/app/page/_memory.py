"""What a profile remembers of its page, so that a restart loses no call and no tab."""

import hashlib
import hmac
import json
import secrets
from dataclasses import asdict, dataclass
from pathlib import Path

from ...core import warn, write_atomically


@dataclass
class Remembered:
    """The contents of ``page.json``."""

    #: Whether the person has called, and nobody has answered yet.
    calling: bool = False
    #: The name of the voice that a helper chose.
    voice: str = ""
    #: The port of the last page, and the key with which it may join the next run.
    port: int = 0
    key: str = ""


class PageMemory:
    """Keeps that in a file, if there is a folder for it."""

    def __init__(self, folder: Path | None) -> None:
        self._path = folder and folder / "page.json"
        self.now = Remembered()
        if self._path is not None and self._path.exists():
            try:
                stored = json.loads(self._path.read_bytes()[:4096])
                for name, usual in asdict(self.now).items():
                    if type(stored[name]) is type(usual):
                        setattr(self.now, name, stored[name])
            except (OSError, ValueError, KeyError, TypeError, RecursionError):
                warn(
                    "damaged_file",
                    f"{self._path} is damaged. If the person had called, that is lost.",
                )
        self._saved = asdict(self.now)
        self._has_failed = False

    def save(self) -> None:
        """Write what has changed. If the disk fails, the next call tries again."""
        if self._path is None or asdict(self.now) == self._saved:
            return
        try:
            write_atomically(self._path, json.dumps(asdict(self.now)), overwrite=True)
            self._path.chmod(0o600)
        except OSError as error:
            if not self._has_failed:
                warn(
                    "not_saved",
                    f"A call would not survive a restart: {error.strerror or error}.",
                )
            self._has_failed = True
        else:
            self._saved = asdict(self.now)


def sealed_token(token: str, key: str, challenge: str) -> dict[str, str]:
    """Wrap a new run's token so that only the page with the last run's key can read it.

    That page sends no secret. The proof covers its own challenge, so whoever takes the
    port in between can neither learn anything nor lure it. ``rejoin.js`` unwraps it.
    """

    def signed(text: str) -> bytes:
        return hmac.digest(key.encode(), text.encode(), hashlib.sha256)

    salt = secrets.token_hex(16)
    pairs = zip(token.encode(), signed(f"pad {salt}"), strict=True)
    sealed = bytes(a ^ b for a, b in pairs).hex()
    proof = signed(f"proof {challenge} {salt} {sealed}").hex()
    return {"salt": salt, "sealed": sealed, "proof": proof}
