import numpy as np
import pytest

from fraudlab.domain.clock import DAY, end_of_day, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.presets import SHARES
from tests.pipeline import UNTIL, trained


def test_thresholds_come_from_payments_that_the_profiles_did_not_see():
    """Amounts double within the last quarter. A profile that saw those would find each inside one of its clusters."""
    time = end_of_day(to_time(UNTIL)) - DAY * np.arange(1000)[::-1]
    rows = Transactions.build(time=time, amount=np.where(np.arange(1000) < 760, 100, 200))
    table = trained(rows).thresholds["rule_cost"]
    # The one cluster lies at 100, with the least radius of a tenth of that.
    assert np.interp(0.1, SHARES, table) == pytest.approx((200 - 100) / 10)
