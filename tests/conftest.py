import gc
import os
import sys

import pytest
from hypothesis import settings

# Which test happens to compile a kernel must not decide what it finds on standard error.
os.environ["DNA_UNZIP_QUIET"] = "1"
# Idle BLAS threads spin, on the cores that the other workers need.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# Numba and Bokeh make many objects that live on, and the collector would keep looking at them.
gc.set_threshold(100_000, 20, 20)
# jsonschema would spend two seconds on building this optional parser of web addresses.
sys.modules["rfc3987_syntax"] = None

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "chromium" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
