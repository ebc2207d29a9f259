import pytest


@pytest.fixture(autouse=True)
def no_unexpected_failure(caplog):
    """A view shows any exception as a message, which a test could take for the one it wants."""
    yield
    logged = caplog.get_records("call")
    assert [record.exc_info for record in logged if record.name == "dashboard"] == []
