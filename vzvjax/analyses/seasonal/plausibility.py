"""Whether the chickenpox that a set of parameters gives is like any that surveys have found."""

# Assumed limits, wide enough for temperate countries, where it comes early, and tropical ones.
_YOUNGEST, _OLDEST = 2.0, 20.0


def age_warning(age_at_infection: float, remedy: str) -> list[str]:
    if _YOUNGEST <= age_at_infection <= _OLDEST:
        return []
    return [
        f"These parameters imply a mean age at chickenpox of {age_at_infection:.3g} years, which is not "
        f"plausible: expect {_YOUNGEST:g} to {_OLDEST:g}. The effect of vaccination depends on it. {remedy}"
    ]
