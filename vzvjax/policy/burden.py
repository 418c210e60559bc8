"""What a case costs in health, care and work, by age."""

from collections.abc import Mapping

import numpy as np

from vzvjax.core.ages import AGES, MIDPOINTS, N_AGES, FloatArray, band_of_age
from vzvjax.core.errors import check_choice
from vzvjax.core.events import CASES
from vzvjax.policy.outcomes import ADULT_AGE

BURDENS = ("brisson2003", "uk_cprd")

# England and Wales: Brisson and Edmunds 2003, Arch Dis Child 88:862, Tables 1 and 2. Shares, not percentages.
BAND_STARTS = (0, 5, 15, 45, 65)
_PUBLISHED_BY_BAND = {
    "varicella_gp_share": (0.45, 0.45, 0.72, 0.82, 1.0),
    "varicella_gp_visits": (1.18, 1.24, 1.29, 1.40, 1.43),
    "zoster_gp_visits": (1.07, 1.18, 1.36, 1.43, 1.68),
    "varicella_admitted_share": (0.0037, 0.0014, 0.0062, 0.0138, 0.0314),
    "breakthrough_admitted_share": (0.0007, 0.0003, 0.0012, 0.0028, 0.0063),
    "zoster_admitted_share": (0.0112, 0.0066, 0.0050, 0.0060, 0.0228),
    "varicella_days_admitted": (2.22, 2.96, 3.97, 5.77, 10.57),
    "zoster_days_admitted": (3.53, 3.35, 4.58, 5.23, 13.54),
    "varicella_fatal_share": (1e-5, 1e-5, 9e-5, 0.00073, 0.00689),
    "zoster_fatal_share": (0.0, 1e-5, 2e-5, 2e-5, 0.00061),
    "neuralgia_share": (0.0, 0.01, 0.04, 0.11, 0.31),
    "varicella_qalys": (0.004, 0.004, 0.005, 0.005, 0.005),
    "breakthrough_qalys": (0.001,) * 5,
    "zoster_qalys": (0.010,) * 5,
    "neuralgia_qalys": (0.462,) * 5,
}
_ASSUMED_BY_BAND = {
    # A breakthrough case sees a GP as often as a natural one, and is never fatal.
    "breakthrough_gp_share": (0.45, 0.45, 0.72, 0.82, 1.0),
    "breakthrough_fatal_share": (0.0,) * 5,
    # Days of paid work lost by the patient, and by whoever cares for the patient.
    "varicella_work_days": (0.0, 0.0, 4.0, 4.0, 0.0),
    "breakthrough_work_days": (0.0, 0.0, 2.0, 2.0, 0.0),
    "zoster_work_days": (0.0, 0.0, 4.0, 4.0, 0.0),
    "varicella_carer_days": (0.6, 0.6, 0.0, 0.0, 0.0),
    "breakthrough_carer_days": (0.3, 0.3, 0.0, 0.0, 0.0),
    "zoster_carer_days": (0.6, 0.6, 0.0, 0.0, 0.0),
}
BURDEN_COLUMNS = (*_PUBLISHED_BY_BAND, *_ASSUMED_BY_BAND)
ASSUMED_COLUMNS = tuple(_ASSUMED_BY_BAND)
WORK_COLUMNS = tuple(name for name in BURDEN_COLUMNS if name.endswith(("_work_days", "_carer_days")))

# Shingles in UK general practice (the Clinical Practice Research Datalink), from experiments/uk_burden.py:
# the share with neuralgia, and all QALYs that a survivor loses. Values between these ages are interpolated.
CPRD_NEURALGIA_AGES, CPRD_NEURALGIA = (50, 80, 100), (0.0239, 0.096, 0.0748)
CPRD_QALY_AGES, CPRD_QALYS = (60, 80, 93, 100), (0.0656, 0.1961, 0.174, 0.0866)
CPRD_COLUMNS = ("neuralgia_share", "zoster_qalys")


def named_burden(name: str = BURDENS[0]) -> dict[str, FloatArray]:
    check_choice("burden", name, BURDENS)
    band = band_of_age(BAND_STARTS)
    table = {column: np.array(each)[band] for column, each in (_PUBLISHED_BY_BAND | _ASSUMED_BY_BAND).items()}
    if name == "uk_cprd":
        shares = np.array(CPRD_NEURALGIA)
        odds = np.exp(np.interp(AGES, CPRD_NEURALGIA_AGES, np.log(shares / (1 - shares))))
        # The records begin at 50. Below that, the share keeps the 2003 table's proportions.
        older = table["neuralgia_share"]
        table["neuralgia_share"] = odds / (1 + odds) * np.minimum(older / older[CPRD_NEURALGIA_AGES[0]], 1)
        in_all = np.exp(np.interp(AGES, CPRD_QALY_AGES, np.log(CPRD_QALYS)))
        table["zoster_qalys"] = in_all - table["neuralgia_share"] * table["neuralgia_qalys"]
    return table


def discounted_life_expectancy(death_rate: FloatArray, discount_rate: float) -> FloatArray:
    """Discounted years left to a person in the middle of each class. Life ends with class 100.

    `death_rate` is by age, or by (year, age). Then a person meets the rates of the years still to come, and
    those of the last year hold after it.
    """
    leaving = np.maximum(np.atleast_2d(death_rate) + np.log1p(discount_rate), 1e-12)
    next_year = np.minimum(np.arange(len(leaving)) + 1, len(leaving) - 1)
    lived, survival = -np.expm1(-leaving) / leaving, np.exp(-leaving)
    from_birthday = np.zeros((len(leaving), N_AGES + 1))
    for age in reversed(range(N_AGES)):
        from_birthday[:, age] = lived[:, age] + survival[:, age] * from_birthday[next_year, age + 1]
    years = -np.expm1(-leaving / 2) / leaving + np.exp(-leaving / 2) * from_birthday[next_year, 1:]
    return years.reshape(death_rate.shape)


def per_case(burden: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
    """What one case adds to each count, (..., case, age), from columns that are (..., age)."""
    is_case = dict(zip(CASES, np.eye(len(CASES))[..., None] * np.ones(N_AGES), strict=True))
    shingles, chickenpox = is_case["zoster"], 1 - is_case["zoster"]
    column = {name: values[..., None, :] for name, values in burden.items()}

    def by_case(ending: str) -> FloatArray:
        return np.asarray(sum(is_case[case] * column.get(f"{case}_{ending}", 1.0) for case in CASES))

    admitted, fatal = by_case("admitted_share"), by_case("fatal_share")
    neuralgia = shingles * column["neuralgia_share"]
    visits = chickenpox * column["varicella_gp_visits"] + shingles * column["zoster_gp_visits"]
    return is_case | {
        "adult_varicella": chickenpox * (AGES >= ADULT_AGE),
        "varicella_admissions": chickenpox * admitted,
        "zoster_admissions": shingles * admitted,
        "varicella_hospital_days": chickenpox * admitted * column["varicella_days_admitted"],
        "zoster_hospital_days": shingles * admitted * column["zoster_days_admitted"],
        "gp_visits": by_case("gp_share") * visits,  # everyone with shingles sees a GP
        "varicella_deaths": chickenpox * fatal,
        "zoster_deaths": shingles * fatal,
        "neuralgia": neuralgia,
        "work_days_lost": by_case("work_days") + by_case("carer_days"),
        "QALYs of illness": by_case("qalys") + neuralgia * column["neuralgia_qalys"],
        "summed age at infection": chickenpox * MIDPOINTS,
    }
