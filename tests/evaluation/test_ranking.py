import numpy as np
import pytest
from sklearn import metrics

from fraudlab.detectors.contract import Check, Scope
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.settings import Setting, Settings
from fraudlab.domain.transactions import Transactions
from fraudlab.evaluation.counting import count
from fraudlab.evaluation.ranking import Curve, card_precision, most_extreme, suspicion
from fraudlab.evaluation.sample import Sample

LIMIT = Setting("limit", "Limit", 0.5, "", low=-9, high=9)


@pytest.fixture(params=range(3))
def scored(request):
    random = np.random.default_rng(request.param)
    fraud = (random.random(400) < 0.15).astype(int)
    rows = Transactions.build(time=np.arange(400) * 7 * HOUR, amount=1, fraud=fraud)
    measure = (fraud + random.normal(size=400)).round(1).astype(np.float32)
    measure[random.random(400) < 0.1] = np.nan
    return Sample(rows, 0, 365 * DAY), measure, fraud


def test_the_curve_and_its_area_match_scikit_learn(scored):
    sample, measure, fraud = scored
    curve = Curve(sample, suspicion(sample, Check("c", "C", LIMIT), measure))
    filled = np.nan_to_num(measure, nan=-99)
    assert curve.average_precision == pytest.approx(metrics.average_precision_score(fraud, filled))
    precision, recall, thresholds = metrics.precision_recall_curve(fraud, filled)
    at = np.searchsorted(thresholds, curve.thresholds)
    assert curve.precision == pytest.approx(precision[at])
    assert curve.recall == pytest.approx(recall[at])


@pytest.mark.parametrize("options", [{}, {"inclusive": True}, {"below": True}, {"scope": Scope.DAY}])
@pytest.mark.parametrize("threshold", [-0.3, 0.7, 1.1])
def test_a_thresholds_point_is_what_its_flags_give(scored, options, threshold):
    sample, measure, fraud = scored
    check = Check("c", "C", LIMIT, **options)
    judged = sample.judged(check.scope, measure)
    flags = check.flags(judged, Settings([LIMIT], {"limit": threshold}))
    point = Curve(sample, suspicion(sample, check, judged), check).point(threshold)
    counts = count(sample, {check.scope: flags})
    covered = sample.units[check.scope].spread(flags)
    assert point.recall == counts.tp_rate == metrics.recall_score(fraud, covered)
    assert point.precision == counts.precision == metrics.precision_score(fraud, covered)


def test_several_scores_combine_by_rank_whatever_their_scales():
    combined = most_extreme([np.array([900, 5, 5, 1, 1.0]), np.array([-np.inf, 0.1, 0.1, 0.3, -np.inf])])
    assert combined.tolist() == [4, 2, 2, 4, -np.inf]


def test_card_precision_leaves_out_cards_found_on_earlier_days():
    rows = Transactions.build(
        card=list("aaabbccdd"),
        time=np.array([0, 1, DAY, 0, DAY, 0, DAY, 0, DAY]),
        amount=1,
        fraud=[0, 1, 1, 0, 0, 1, 1, 0, 1],
    )
    scores = np.array([9, 0, 9, 8, 1, 2, 5, 1, 4.0])
    # The first day's two are a and b, of which a has fraud. The second's are c and d, and both have.
    assert card_precision(Sample(rows, 0, 2 * DAY), scores, 2) == (1 / 2 + 2 / 2) / 2
