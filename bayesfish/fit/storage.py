"""The fit file: NetCDF groups in ArviZ's schema, and one JSON record. Nothing is pickled."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import xarray as xr

from bayesfish.core.files import netcdf_bytes
from bayesfish.core.folders import ResultsFolder
from bayesfish.core.own_files import identity_of_record
from bayesfish.errors import InputError

FORMAT = 3
_RECORD = "bayesfish"


def member_group(number: int) -> str:
    """In an ensemble's file, the group that holds one fit's groups."""
    return f"fit_{number}"


def write(
    target: str | os.PathLike[str] | BinaryIO,
    groups: Mapping[str, xr.Dataset],
    record: Mapping[str, Any],
) -> None:
    if not isinstance(target, str | os.PathLike):
        target.write(encoded(groups, record))
        return
    folder, name = ResultsFolder(Path(target).parent), Path(target).name
    folder.check_alone(name, identity_of_record(record))
    folder.write_alone(name, encoded(groups, record))


def encoded(groups: Mapping[str, xr.Dataset], record: Mapping[str, Any]) -> bytes:
    try:
        text = json.dumps({"format": FORMAT, **record}, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"cannot save the fit: a component's attributes must be numbers, text or lists. {error}"
        ) from None
    tree = xr.DataTree.from_dict(dict(groups))
    tree.attrs[_RECORD] = text
    return netcdf_bytes(tree)


def read(path: str | os.PathLike[str]) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
    if not Path(path).expanduser().is_file():
        raise InputError(f"{path}: no such file.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            record = json.loads(tree.attrs[_RECORD])
            nodes = (node for node in tree.subtree if node.has_data)
            groups = {node.path.lstrip("/"): node.to_dataset().load() for node in nodes}
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: not a bayesfish fit, or a damaged one ({error}).") from None
    if record["format"] > FORMAT:
        raise InputError(
            f"{path}: written in format {record['format']} by a later bayesfish; this one reads "
            f"up to format {FORMAT}. Upgrade bayesfish."
        )
    return groups, record
