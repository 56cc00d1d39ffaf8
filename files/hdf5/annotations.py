"""Carrying what a user has added to a file over to the file that replaces it."""

from collections.abc import Collection

import h5py

from .seal import attribute_name

# HDF5 ties a dataset to the scales of its axes by addresses, which hold only in their own file.
_TIES_TO_SCALES = ("DIMENSION_LIST", "REFERENCE_LIST")


def copy(old: h5py.File, new: h5py.File, written: Collection[str]) -> None:
    """Copy all that `old` has and `new` lacks, but for the entries that thinwall had `written`."""
    _copy_members(old, new, written)
    paths = ["/"]
    new.visit(paths.append)
    for path in paths:
        if path in old:
            _copy_attributes(old[path], new[path], written)
    for path in paths:
        if path in old and "DIMENSION_LIST" in old[path].attrs:
            _attach_scales(old[path], new[path])


def _copy_members(old: h5py.Group, new: h5py.Group, written: Collection[str]) -> None:
    for name in old:
        path = f"{old.name}/{name}".strip("/")
        link = old.get(name, getlink=True)
        if path in written:
            continue
        if any(entry.startswith(f"{path}/") for entry in written) or name in new:
            if isinstance(old[name], h5py.Group):  # one of ours, to which a user may have added
                group = new.require_group(name)
                _copy_members(old[name], group, written)
                if not len(group):
                    del new[name]
        elif isinstance(link, h5py.HardLink):
            old.copy(name, new, without_attrs=True)
        else:
            new[name] = link


def _copy_attributes(old: h5py.HLObject, new: h5py.HLObject, written: Collection[str]) -> None:
    for name in old.attrs:
        if name in new.attrs or name in _TIES_TO_SCALES:
            continue
        if attribute_name(old.name, name) in written:
            continue
        value = old.attrs[name]
        if type(value) is h5py.Reference and value:
            new.attrs[name] = new.file[old.file[value].name].ref
        else:
            new.attrs.create(name, value, dtype=old.attrs.get_id(name).dtype)


def _attach_scales(old: h5py.Dataset, new: h5py.Dataset) -> None:
    for axis, scales in enumerate(old.attrs["DIMENSION_LIST"]):
        for reference in scales:
            new.dims[axis].attach_scale(new.file[old.file[reference].name])
