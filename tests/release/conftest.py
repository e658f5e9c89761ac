import subprocess

import pytest

from tests.helpers import RELEASES, ROOT, skip_or_fail


@pytest.fixture(scope="session")
def released_trees(tmp_path_factory):
    trees = {}
    for version, commit in RELEASES.items():
        files = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
        if files.returncode:
            skip_or_fail(f"this clone lacks version {version}; run git fetch --unshallow")
        trees[version] = tmp_path_factory.mktemp("release")
        subprocess.run(["tar", "-x"], cwd=trees[version], input=files.stdout, check=True)
    return trees
