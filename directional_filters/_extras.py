"""rosbags and numba for a ROS 2 workspace, which apt lacks or has too old.

They go into a folder that only this package's programs read, so the system's Python is untouched.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

MISSING_ROSBAGS = (
    'this command needs rosbags. Install it with `ros2 run directional_filters install_extras`, '
    'or without ROS with `pip install rosbags`.'
)
# numba fails to import beside an older coverage, such as that of Ubuntu 22.04 and 24.04.
# Its release 0.58.0 claims to work with the numpy of 22.04, and does not.
_REQUIREMENTS = ('rosbags>=0.10.11', 'numba>=0.57,!=0.58.0', 'coverage>=7.6.1')


def extras_folder() -> Path:
    data = os.environ.get('XDG_DATA_HOME') or os.path.expanduser('~/.local/share')
    return Path(data, 'directional_filters', 'python{}.{}'.format(*sys.version_info))


def use_extras() -> None:
    """Let this process and its children import the extras, unless it has its own environment."""
    folder = str(extras_folder())
    if sys.prefix == sys.base_prefix and os.path.isdir(folder) and folder not in sys.path:
        sys.path.insert(0, folder)
        paths = filter(None, [folder, os.environ.get('PYTHONPATH')])
        os.environ['PYTHONPATH'] = os.pathsep.join(paths)


def main() -> int:
    """Install the extras, in the newest versions that suit the numpy at hand."""
    if sys.argv[1:]:
        print(f'Installs rosbags and numba into {extras_folder()}. It takes no arguments.')
        return 0 if sys.argv[1] in ('-h', '--help') else 2
    # scipy and the generated messages were built for this numpy, so it must stay.
    numpy = f'numpy=={metadata.version("numpy")}'
    pip = [
        sys.executable,
        '-m',
        'pip',
        'install',
        '--disable-pip-version-check',
        '--prefer-binary',
    ]
    if sys.prefix != sys.base_prefix:
        return subprocess.call([*pip, *_REQUIREMENTS, numpy])
    folder = extras_folder()
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft = Path(scratch, 'draft')
            target = ['--target', str(draft), '--no-warn-conflicts']
            if subprocess.call([*pip, *target, *_REQUIREMENTS, numpy]):
                print('install_extras: pip failed, and nothing was changed.', file=sys.stderr)
                return 1
            for copy in draft.glob('numpy*'):
                shutil.rmtree(copy)
            if folder.exists():
                folder.rename(Path(scratch, 'replaced'))
            draft.rename(folder)
    except OSError as error:
        print(f'install_extras: {error}. Set XDG_DATA_HOME to a writable folder.', file=sys.stderr)
        return 1
    print(f'Installed into {folder}. To undo this, delete that folder.')
    return 0
