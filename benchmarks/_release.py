"""The first release, as a peer."""

import subprocess
import sys
from pathlib import Path

CLONE = Path(__file__).parents[1]
RELEASE = '10b6889'


def unpack_release(folder):
    """Put the released package into a folder, from the clone's history."""
    command = ['git', 'archive', RELEASE, 'directional_filters', 'msg']
    archive = subprocess.run(command, cwd=CLONE, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f'This needs a clone that holds the release, commit {RELEASE}.')
    subprocess.run(['tar', '-x', '-C', folder], input=archive.stdout, check=True)
