from pathlib import Path

import pytest

from tests.support.browser import chromium


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout with data that may not be copied into the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip(f"needs data that are not part of the project, in {folder}")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _own_prefect_home(tmp_path_factory):
    """Tests never reach the user's Prefect server or database."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PREFECT_API_URL", raising=False)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        yield


@pytest.fixture(scope="module")
def browser():
    # Not for the whole session: Playwright's event loop would be in the way of other tests'.
    with chromium() as browser:
        yield browser
