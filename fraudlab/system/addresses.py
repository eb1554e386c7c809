"""The address of a workspace on a PostgreSQL server, which goes wherever a workspace's path does."""

import re
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import unquote

from fraudlab.domain.errors import WorkspaceError

_SCHEME = re.compile(r"postgres(?:ql)?:(?=[/\\])", re.IGNORECASE)
_passwords: dict[str, str] = {}
"""By address. They live in this process's memory, and nowhere else."""

if TYPE_CHECKING:
    _Path = Path
else:
    # Before Python 3.12, only the system's own kind of path can be subclassed.
    _Path = type(Path())


class Address(_Path):
    """Its text never holds a password, so it is safe to show and to remember. Make one with `locate`."""

    def __str__(self) -> str:
        *server, database = self.parts[1:] or ("",)
        return f"postgresql://{''.join(server)}/{database}"

    def __reduce__(self) -> tuple[Any, ...]:
        """A job's process gets the password through its pipe."""
        return _with_password, (str(self), self.password)

    @property
    def name(self) -> str:
        return unquote(self.parts[-1].partition("?")[0])

    @property
    def stem(self) -> str:
        return self.name

    @property
    def password(self) -> str | None:
        """The one that was typed. With none, libpq looks in its usual places."""
        return _passwords.get(str(self))

    def use_password(self, password: str) -> None:
        _passwords[str(self)] = password

    def resolve(self, strict: bool = False) -> Self:
        return self

    def exists(self, **_: bool) -> bool:
        """Only the server can say otherwise, and it does when the workspace is opened."""
        return True


def locate(workspace: str | PathLike[str]) -> Path:
    """A file's path, or an `Address`. It also mends an address whose two slashes `Path` has made into one."""
    text = fspath(workspace)
    if not (scheme := _SCHEME.match(text)):
        return Path(text)
    rest = text[scheme.end() :]
    if not rest.startswith("//"):
        rest = rest.replace("\\", "/")
        rest = f"/{rest}" if "/" in rest[1:].partition("?")[0] else f"//{rest}"
    # The last @ ends the login, so that no part of a password with odd signs is ever taken for the host.
    login, place = re.fullmatch(r"//(?:(?![^:]*\?|[^/]*/[^/@]*\?\w+=)(.*)@)?(.*)", rest, re.DOTALL).groups("")  # type: ignore[union-attr]
    user, _, password = login.partition(":")
    place, _, query = place.partition("?")
    host, _, database = place.partition("/")
    if not (database := database.strip("/")) or "/" in database + user:
        raise WorkspaceError("Write the server's address as postgresql://USER@HOST:PORT/DATABASE.")
    options = []
    for option in filter(None, query.split("&")):
        key, _, value = option.partition("=")
        if unquote(key) == "password":
            password = value
        elif unquote(key) == "sslpassword":
            raise WorkspaceError("Keep sslpassword out of the address. Put it in libpq's service file.")
        else:
            options.append(option.replace("/", "%2F").replace("\\", "%5C"))
    query = f"?{'&'.join(options)}" if options else ""
    address = Address("postgresql:", f"{user}@{host}" if user else host, database + query)
    if password:
        address.use_password(unquote(password))
    return address


def without_passwords(message: str) -> str:
    """For a message that repeats an address which was typed in the wrong place."""
    return re.sub(
        r"(://[^\s:/]*):\S*@|(password=)[^\s&']*", lambda found: found[2] or f"{found[1]}@", message
    )


def may_hold_data(path: Path) -> bool:
    """Whether there is anything to open: a server's database, or a file that is not empty."""
    return isinstance(path, Address) or (path.is_file() and path.stat().st_size > 0)


def _with_password(text: str, password: str | None) -> Path:
    if password:
        _passwords[text] = password
    return locate(text)
