"""A programme as a table that the event loop can read."""

import math
from collections import Counter

import numpy as np

from vzvjax.core.ages import AGES, IntArray
from vzvjax.core.events import DOSE_KINDS
from vzvjax.core.programme import Programme, Recall
from vzvjax.models.agents.world import OFFER, YEAR, Records
from vzvjax.models.transmission.schedule import check_programme
from vzvjax.models.zoster_vaccines import vaccine_of

# A history draws its own numbers. Otherwise a later campaign would miss exactly those whom it had missed.
_HISTORY_LABELS = 2**40


def tabulate_offers(programme: Programme, calendar: IntArray, *, is_history: bool = False) -> Records:
    """An `OFFER` for each (year, dose)."""
    check_programme(programme)
    # A returning dose goes after the others of its day, which make its recipients.
    doses = sorted(enumerate(programme.doses), key=lambda numbered: numbered[1].returning)
    table = np.zeros((len(calendar), len(doses)), OFFER)
    seen: Counter[tuple[int, bool]] = Counter()
    for offer, (position, dose) in zip(table.T, doses, strict=True):
        assert dose.age is not None
        is_varicella, is_campaign = dose.disease == "varicella", dose.up_to_age is not None
        age_days = round(dose.age * YEAR)
        offer["age_days"], offer["oldest"] = age_days, math.floor(dose.up_to_age or dose.age)
        offer["kind"] = DOSE_KINDS.index(dose.kind)
        offer["position"] = position
        offer["is_varicella"], offer["is_campaign"] = is_varicella, is_campaign
        offer["returning"], offer["by_recall"] = dose.returning, dose.recall is not None
        # The dose at one age reaches the same people in every scenario that has it.
        offer["label"] = (seen[age_days, is_varicella] << 17) + 2 * age_days + is_varicella
        offer["label"] += _HISTORY_LABELS * is_history
        seen[age_days, is_varicella] += 1
        offer["coverage"] = dose.coverage_in(calendar)
        offer["sensitivity"], offer["specificity"] = (dose.recall or Recall(0, 1)).by_year(calendar)
        if not is_varicella:
            vaccine = vaccine_of(dose)
            ages = AGES + (0.5 if is_campaign else dose.age % 1)
            offer["efficacy"] = np.asarray(vaccine.initial_efficacy(ages))
            offer["waning"], offer["brief_waning"] = vaccine.waning, vaccine.brief_waning
            offer["brief_share"] = vaccine.brief_share
    return table
