"""The drawn click log."""

import sys

import numpy as np
import pytest
from support import ROOT

if not (ROOT / "bench").is_dir():
    pytest.skip("bench/ is only in a checkout", allow_module_level=True)
sys.path.append(str(ROOT))

from bench.workloads import clicks


@pytest.mark.parametrize("one_user", [False, True])
def test_a_log_has_its_size_and_order_and_follows_its_seed(one_user):
    log = clicks.draw(1, 5000, one_user=one_user)
    assert len(log) == 5000
    assert log == clicks.draw(1, 5000, one_user=one_user)
    assert log != clicks.draw(2, 5000, one_user=one_user)
    users, times = (np.diff(log[name].to_numpy().astype(np.int64)) for name in ("user", "time"))
    assert set(users) == ({0} if one_user else {0, 1})
    assert (times[users == 0] > 0).all()
