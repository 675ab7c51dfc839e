from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """Real stocks, which keep their own licences and so live outside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real stocks in ../shared/data are not here")
    return folder
