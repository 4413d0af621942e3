import pytest
from checkout import Checkout


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A copy of the project after its quick run. A test that changes it must put it back."""
    checkout = Checkout(tmp_path_factory.mktemp("finished"))
    checkout.output = checkout.run()
    return checkout
