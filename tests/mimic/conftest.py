import os
from pathlib import Path

import pytest
from mimic.extraction import Extraction


def _data_folder(name):
    root = os.environ.get("SURVIVORPOLICY_DATA")
    if not root or not Path(root, name).is_dir():
        pytest.skip(f"set SURVIVORPOLICY_DATA to a folder that holds {name}/")
    return Path(root, name)


@pytest.fixture(scope="session")
def demo():
    return _data_folder("mimic-iii-demo")


@pytest.fixture(scope="session")
def published():
    return _data_folder("mimic-iii-demo-reference")


@pytest.fixture(scope="module")
def run(request, tmp_path_factory):
    """The default extraction of the test module's HOSPITAL."""
    raw = request.module.HOSPITAL.write(tmp_path_factory.mktemp("raw"))
    return Extraction(tmp_path_factory.mktemp("results")).extract(raw)
