import pytest
from mimic.extraction import Extraction


def _subfolder(real_data, name):
    if not (real_data / name).is_dir():
        pytest.skip(f"the folder in SURVIVORPOLICY_DATA has no {name}/")
    return real_data / name


@pytest.fixture(scope="session")
def demo(real_data):
    return _subfolder(real_data, "mimic-iii-demo")


@pytest.fixture(scope="session")
def published(real_data):
    return _subfolder(real_data, "mimic-iii-demo-reference")


@pytest.fixture(scope="module")
def run(request, tmp_path_factory):
    """The default extraction of the test module's HOSPITAL."""
    raw = request.module.HOSPITAL.write(tmp_path_factory.mktemp("raw"))
    return Extraction(tmp_path_factory.mktemp("results")).extract(raw)


@pytest.fixture(scope="session")
def demo_iv(real_data):
    return _subfolder(real_data, "mimic-iv-demo")
