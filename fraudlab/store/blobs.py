"""Arrays as blobs: the .npy format under zlib. Reading one runs no code and takes bounded memory."""

import io
import math
import zlib
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from fraudlab.domain.transactions import Array
from fraudlab.store.workspace import Workspace

MAX_BYTES = 2 * 2**30
_HEADER_BYTES = 4096
_AT_ONCE = 2


def pack(array: Array) -> bytes:
    buffer = io.BytesIO()
    npy.write_array(buffer, np.asarray(array, order="C"), version=(1, 0), allow_pickle=False)
    return zlib.compress(buffer.getbuffer(), level=1)


def pack_each(arrays: Mapping[str, Array], order: Array | None = None) -> list[tuple[str, bytes]]:
    """Each name with its blob, two at a time. An array is put in `order` only when its turn comes."""
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        blobs = pool.map(lambda array: pack(array if order is None else array[order]), arrays.values())
        return list(zip(arrays, blobs, strict=True))


def unpack(workspace: Workspace, blob: bytes) -> Array:
    """The array, read-only. No more is unpacked than its header declares."""
    try:
        header = io.BytesIO(zlib.decompressobj().decompress(blob, _HEADER_BYTES))
        npy.read_magic(header)
        shape, _, kind = npy.read_array_header_1_0(header)
        size = header.tell() + math.prod(shape) * kind.itemsize
        if kind.hasobject or not header.tell() <= size <= MAX_BYTES:
            raise workspace.damaged()
        stream = zlib.decompressobj()
        data = stream.decompress(blob, size + 1)
        if len(data) != size or not stream.eof:
            raise workspace.damaged()
        return np.ndarray(shape, kind, data, offset=header.tell())
    except (zlib.error, ValueError, TypeError, SyntaxError, TokenError) as error:
        raise workspace.damaged() from error
