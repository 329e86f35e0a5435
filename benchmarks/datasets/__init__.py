"""The public recordings of docs/accuracy.md: their loaders, their scores and the peers.

A recording has a `kind`. `write(path)` saves it as input and returns the arguments that `replay`
needs for it. `score(table)` judges the estimates that `read_table` reads from replay's CSV, with
none of the package's code. `peer(name)` scores another method in the same way.
"""

from functools import partial
from pathlib import Path

from datasets import drives, inertial, sites, sources
from datasets.common import read_table

__all__ = ['catalogue', 'read_table']

# The prefix of a set's names, where its recordings lie, and their loader.
_SETS = [
    ('broad', 'broad/*.mat', inertial.load_broad),
    ('tyrex', 'tyrex/*/', inertial.load_phone),
    ('euroc', 'euroc/*/', inertial.load_euroc),
    ('tumvi', 'tumvi/*/', inertial.load_euroc),
    ('kitti', 'kitti/*/', inertial.load_kitti),
    ('position', 'aoa/*/', sites.load_walk),
    ('bearing', 'aoa/*/', sites.load_first_anchor),
    ('sites', 'sites/*/', sites.load_site),
    ('sources', 'sources/*/', sources.load),
]


def catalogue(folder):
    """Return a function that loads each recording in a folder, by the recording's name."""
    found = {
        f'{prefix}_{path.name.removesuffix(".mat")}': partial(load, path)
        for prefix, pattern, load in _SETS
        for path in sorted(Path(folder).glob(pattern))
        if path.is_dir() or path.suffix == '.mat'
    }
    for path in sorted(Path(folder).glob('mrclam/Robot?_Measurement.dat')):
        for prefix, task in (('localization', drives.Drive), ('landmarks', drives.Survey)):
            found[f'{prefix}_mrclam_{path.name[5]}'] = partial(drives.load, path, task)
    return found
