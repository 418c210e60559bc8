import pytest


@pytest.fixture
def compilations():
    """Counts the forms in which a function under `stored_jit` has been compiled."""
    return lambda function: function._jitted._cache_size() + function._stored._cache_size()
