"""Whether a file lies where another computer can change it: in a synced or a network folder."""

import ctypes
import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path, PurePath

_SERVICES = {
    r"OneDrive( ?- ?.+)?": "OneDrive",
    r"Dropbox( \(.+\))?|.+ Dropbox": "Dropbox",
    r"Google ?Drive(-.+)?|My Drive|Shared drives": "Google Drive",
    r"Mobile Documents|iCloud ?Drive": "iCloud",
    r"Box-Box|Box Sync": "Box",
    r"Nextcloud": "Nextcloud",
    r"ownCloud": "ownCloud",
}
"""By the name that each gives its folder."""
_MARKERS = {".dropbox.cache": "Dropbox", ".stfolder": "Syncthing"}
"""By what each leaves at the top of its folder, whatever that is called."""
_ONEDRIVE_VARIABLES = ("OneDrive", "OneDriveCommercial", "OneDriveConsumer")
_NETWORK_SYSTEMS = re.compile(
    r"nfs\d?|cifs|smb(3|fs)|afpfs|afs|webdav|davfs|9p|ceph|vboxsf|fuse\.(sshfs|rclone|s3fs|glusterfs|gvfsd-fuse)"
)
_DRIVE_REMOTE = 4
_LINUX_MOUNTS = Path("/proc/self/mounts")


def syncing_service(path: PurePath) -> str:
    """The name of the service that copies this file to other computers, or "". The path must be resolved."""
    for folder in path.parents:
        for pattern, service in _SERVICES.items():
            if re.fullmatch(pattern, folder.name, re.IGNORECASE):
                return service
        for marker, service in _MARKERS.items():
            if os.path.lexists(folder / marker):
                return service
    if any(path.is_relative_to(root) for name in _ONEDRIVE_VARIABLES if (root := os.environ.get(name))):
        return "OneDrive"
    # On macOS every service has its folder here.
    return "a cloud service" if "/Library/CloudStorage/" in path.as_posix() else ""


def is_on_network(path: PurePath) -> bool:
    """False also where the system does not say."""
    if sys.platform == "win32":
        drive = path.drive.removeprefix("\\\\?\\")
        shared = drive.upper().startswith(("\\\\", "UNC"))
        return shared or ctypes.windll.kernel32.GetDriveTypeW(f"{drive}\\") == _DRIVE_REMOTE
    mounts, place = _mounts(), Path(path).resolve()
    system = next((mounts[str(each)] for each in (place, *place.parents) if str(each) in mounts), "")
    return bool(_NETWORK_SYSTEMS.fullmatch(system))


def _mounts() -> dict[str, str]:
    """The kind of file system at each mount point."""
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            listed = subprocess.run(["/sbin/mount"], capture_output=True, timeout=2, check=True).stdout
            return dict(re.findall(r" on (/.*) \((\w+)", os.fsdecode(listed)))
        lines = (os.fsdecode(line).split(" ") for line in _LINUX_MOUNTS.read_bytes().splitlines())
        return {_unescaped(fields[1]): fields[2] for fields in lines}
    return {}


def _unescaped(name: str) -> str:
    """Linux writes a space in a mount point as its octal code."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), name)
