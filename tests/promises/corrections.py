"""Which released figures were wrong, why, and how far each may therefore have moved.

A rule is a pattern for keys and a tolerance, as a share of the key's largest released value. The first rule
that matches applies. A key that none matches must not have moved, and no key may go or change its shape.
"""

import math

ANY = math.inf

# The release vaccinated a whole cohort on the first day of the year, and halved infants' hazard all year.
# People reach a dose's age all through the year, and infants' hazard starts at six months. That moves the
# years in which chickenpox falls and rebounds, and small differences between large totals, but no total much.
_DIFFERENCES = (
    "net_benefit|qalys_gained|icer|cost_per_qaly|zoster_rise_years|zoster_peak_year|probability_best"
)
_BIRTHDAYS = (
    (
        r"\.(scenario|year|outcome|parameter|low|high|dominance|willingness_to_pay|dose\d_\w+)$|population",
        1e-6,
    ),
    (r"^outcomes\.(zoster|neuralgia)\.", 0.02),
    (rf"^outcomes\.|{_DIFFERENCES}", ANY),
    (r"^(scenarios|sensitivity)\.", 0.05),
)
# This study's optimum is nearly flat, so those small changes move its coverage far, and with it the doses,
# the scenario's name and the search's length. A test of its own holds the coverage to being the better one.
_SEARCH = (
    (r"\.(best|model_runs|gradients|scenario|programme|dose\d_coverage)$", ANY),
    (r"^summary\.objective$|^candidates\.", 0.05),
    (r"_averted|^scenarios\.(breakthrough|extra_cost|doses|(discounted_)?vaccine_cost)", ANY),
)

CORRECTED = {
    "project_transmission": _BIRTHDAYS,
    "project_study_file": _BIRTHDAYS,
    "sensitivity": _BIRTHDAYS,
    "optimize": _SEARCH + _BIRTHDAYS,
    # A state is the mean of each class, and not its value at the year's end. E and I are those of one day.
    "pure_transmission": ((r"^endemic\.[EI]$|^cases$", ANY), (r"^endemic\.", 0.03)),
}
