"""Results appear whole or not at all, and replace nothing unless asked to."""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from directional_filters.errors import InputError

PathLike: TypeAlias = 'str | os.PathLike[str]'

_BAG_SUFFIXES = ('.db3', '.db3-shm', '.db3-wal', '.mcap', '.zstd')


def check_output(path: PathLike, force: bool = False, inputs: Iterable[PathLike] = ()) -> Path:
    """Return the place of a result, or raise an InputError if it may not be written there."""
    place = Path(os.path.realpath(path))
    if not place.parent.is_dir():
        raise InputError(f'Cannot write {path}: there is no folder {place.parent}. Create it.')
    if not os.access(place.parent, os.W_OK):
        raise InputError(f'Cannot write {path}: its folder is read-only. Choose another.')
    if not place.exists():
        return place
    for source in (Path(os.path.realpath(item)) for item in inputs):
        part_of_bag = place.parent == source and _belongs_to_bag(place)
        if part_of_bag or place in source.parents or (source.exists() and place.samefile(source)):
            raise InputError(f'Writing {path} would destroy the input. Choose another name.')
    is_bag = place.is_dir() and all(map(_belongs_to_bag, place.iterdir()))
    if not (is_bag or place.is_file()):
        raise InputError(f'{path} exists and is neither a file nor a bag. Choose another name.')
    if not force:
        raise InputError(f'{path} exists. Choose another name, or replace it with --force.')
    return place


def check_outputs(
    output: PathLike | None, report: PathLike | None, force: bool, inputs: Sequence[PathLike]
) -> None:
    """Raise an InputError unless a result and its report may both be written."""
    places = [check_output(path, force, inputs) for path in (output, report) if path]
    if len(places) == 2 and (places[0] == places[1] or places[0] in places[1].parents):
        raise InputError(f'The report would be written over or into {output}. Name another.')


def as_paths(recordings: PathLike | Iterable[PathLike]) -> list[PathLike]:
    """Return one path, or several, as a list."""
    paths = [recordings] if isinstance(recordings, str | os.PathLike) else list(recordings)
    if not paths:
        raise InputError('There is no recording. Name at least one.')
    return paths


def _belongs_to_bag(path: Path) -> bool:
    return path.is_file() and (path.name == 'metadata.yaml' or path.name.endswith(_BAG_SUFFIXES))


@contextmanager
def atomic_output(
    path: PathLike, force: bool = False, inputs: Iterable[PathLike] = ()
) -> Iterator[Path]:
    """Yield an unused path for a file or folder, which becomes `path` if the block succeeds."""
    inputs = list(inputs)
    place = check_output(path, force, inputs)
    with explaining_write_errors(path):
        scratch = Path(tempfile.mkdtemp(prefix='.unfinished-', dir=place.parent))
        try:
            # The name is kept, because a bag names its files after its folder.
            draft = scratch / place.name
            yield draft
            check_output(path, force, inputs)
            _move_into_place(draft, place)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def explaining_write_errors(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, sqlite3.OperationalError) as error:
        cause = getattr(error, 'strerror', None) or error
        raise InputError(
            f'Cannot write {path}: {cause}. Free some space or choose another place.'
        ) from None


def _move_into_place(draft: Path, place: Path) -> None:
    if not place.exists() or (draft.is_file() and place.is_file()):
        draft.replace(place)
        return
    # A folder cannot be replaced in one step, so the old one is kept until the new one stands.
    old = draft.with_name('old' if draft.name != 'old' else 'older')
    try:
        place.rename(old)
        draft.rename(place)
    finally:
        if not place.exists():
            old.rename(place)


def write_text(
    path: PathLike, text: str, force: bool = False, inputs: Iterable[PathLike] = ()
) -> None:
    """Write a whole UTF-8 file under the rules of `atomic_output`."""
    with atomic_output(path, force, inputs) as draft:
        draft.write_text(text, encoding='utf-8', errors='backslashreplace')
