import pytest

from scenlib import datasets


@pytest.fixture(scope="session")
def victoria():
    return datasets.victoria()
