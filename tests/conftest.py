import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from pydantic import TypeAdapter

from reports.record import Record
from verify.checks.practical import runs

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=2000, derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session", autouse=True)
def few_real_runs():
    """A report follows a hundred other shuffles. Five do for every test but those of that count."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runs, "orders_needed", lambda part: 5)
        yield


@pytest.fixture(scope="session")
def shared():
    """Reference material that may not be redistributed, in a folder beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the reference material is not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def cases(shared):
    return shared / "cases"


@pytest.fixture(scope="session")
def validated():
    """Gives a record back, or raises if it lacks a key, has an unknown one, or holds a wrong type."""
    adapter = TypeAdapter(Record)
    return lambda record: adapter.validate_python(record, strict=True, extra="forbid")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MORSECHECK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
