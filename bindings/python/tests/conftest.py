import random

import pytest
import rvlcz


@pytest.fixture(scope="session")
def csv():
    """Generated readings."""
    chance = random.Random(1)
    rows = (f"{i},{chance.gauss(20, 3):.2f},{chance.randrange(1000)}\n" for i in range(30_000))
    return ("time,celsius,lux\n" + "".join(rows)).encode()


@pytest.fixture(scope="session")
def packed(csv):
    return rvlcz.compress(csv)


@pytest.fixture(scope="session")
def damaged(packed):
    return rvlcz.inject(packed, zero=[(40_000, 44_096)])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.rvlcz"
