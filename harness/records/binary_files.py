"""Reading NumPy's .npy and .npz files."""

import io
import zipfile

import numpy as np

from harness.errors import HarnessError
from harness.records.frames import TitledArrays
from harness.records.iterates import LARGEST_LOG
from pyport.workspace import Array

_NUMPY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"


def read_binary(name: str, data: bytes) -> TitledArrays | None:
    """What `np.save` or `np.savez` wrote, or None for any other data."""
    if not data.startswith((_NUMPY, _ZIP)):
        return None
    try:
        saved = _unzipped(name, data) if data.startswith(_ZIP) else {"": data}
        arrays = {title: _array(name, content) for title, content in saved.items()}
    except HarnessError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy's parser have a dozen kinds between them
        raise HarnessError(f"{name} is a damaged NumPy file: {error}") from None
    for title, array in list(arrays.items()):
        if fields := array.dtype.names:  # a table of records
            del arrays[title]
            arrays |= {field: array[field] for field in fields}
    return TitledArrays(name, "array", arrays)


def _unzipped(name: str, data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.namelist()
        if not all(member.endswith(".npy") for member in members):
            raise HarnessError(f"{name} is not a text file: unpack it, or save a table as CSV")
        if sum(member.file_size for member in archive.infolist()) > LARGEST_LOG:
            raise HarnessError(f"{name} unpacks to over the limit of {LARGEST_LOG // 2**20} MB")
        return {member.removesuffix(".npy"): archive.read(member) for member in members}


def _array(name: str, content: bytes) -> Array:
    file = io.BytesIO(content)
    try:
        array: Array = np.lib.format.read_array(file, allow_pickle=False)
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        raise HarnessError(
            f"{name} holds Python objects. They are never unpickled, since that can run any code: "
            "save only arrays of numbers, as np.array(rows, float) makes"
        ) from None
    if file.read(1):
        raise HarnessError(f"{name} has more after its first array: save all the rows in one call")
    return array
