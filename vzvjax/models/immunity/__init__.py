"""Theories of how immunity to shingles wanes and is boosted: the only place where they are written."""

from vzvjax.models.immunity.theories import THEORIES, immunity_of
from vzvjax.models.immunity.theory import Immunity, boosting_rate

__all__ = ["THEORIES", "Immunity", "boosting_rate", "immunity_of"]
