"""The 17 equations for 202 half-year cohorts in NumPy, solved by SciPy. It shares no code with vzvjax."""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

COHORTS = 202
S, VTP1, VTP2, VS1, VS2 = 0, 7, 8, 9, 10
FIRST, SECOND = 2, 8  # the cohorts that have just turned 1 and 4


@dataclass(frozen=True)
class TwoDoses:
    """Doses on the first and fourth birthdays, taken up independently, in a stationary population."""

    p: Any  # has the attributes of vzvjax's Parameters
    contacts: np.ndarray  # (matrix, age, age), daily
    counts: np.ndarray
    starts: tuple[int, ...]  # of the contact bands
    initial: np.ndarray  # (17, cohort)

    def run(self, first: float, second: float, years: int, rtol: float, method: str = "RK45") -> np.ndarray:
        """Natural, breakthrough and zoster cases by year."""
        return self.run_counting(first, second, years, rtol, method)[0]

    def run_counting(
        self, first: float, second: float, years: int, rtol: float, method: str
    ) -> tuple[np.ndarray, int]:
        """Also the evaluations of the equations. Cohorts move up at 1/4 and 3/4 of each year."""
        derivative, y, totals, work = self.derivative(np), np.append(self.initial, np.zeros(3)), [], 0
        for turn in range(2 * years + 1):
            length = 0.25 if turn in (0, 2 * years) else 0.5
            new_year = [0.25, 0.5] if turn % 2 == 0 and length == 0.5 else None
            solved = solve_ivp(derivative, (0, length), y, method, new_year, rtol=rtol, atol=rtol * 1e-3)
            if turn and turn % 2 == 0:
                totals.append(solved.y[-3:, 0 if new_year else -1])
            end, work = solved.y[:, -1], work + solved.nfev
            state = self.birthdays(np, end[:-3].reshape(17, COHORTS), first, second, turn)
            y = np.append(state, end[-3:])
        return np.diff(totals, axis=0, prepend=0) * self.counts.sum(), work

    def birthdays(self, xp: ModuleType, y: Any, first: Any, second: Any, turn: Any) -> Any:
        t1, f1, t2, f2 = self.p.take_1, self.p.failure_1, self.p.take_2, self.p.failure_2
        unit = np.eye(17)
        as_first = (f1 - 1) * unit[S] + t1 * unit[VTP1] + (1 - t1 - f1) * unit[VS1]
        as_second = (f2 - 1) * unit[S] + t2 * unit[VTP2] + (1 - t2 - f2) * unit[VS2]
        earlier = first * (turn >= SECOND - FIRST)
        never = (1 - earlier) / (1 - earlier + earlier * f1)
        one, four = y[:, FIRST - 1], y[:, SECOND - 1]
        upgraded = t2 * four * (unit[VTP1] + unit[VS1])
        one = one + first * one[S] * as_first
        four = four + second * (
            four[S] * (never * as_first + (1 - never) * as_second) + upgraded.sum() * unit[VTP2] - upgraded
        )
        parts = unit[S], y[:, : FIRST - 1], one, y[:, FIRST : SECOND - 1], four, y[:, SECOND:-1]
        return xp.column_stack(parts)

    @property
    def share(self) -> np.ndarray:
        return np.repeat(self.counts / self.counts.sum() / 2, 2)

    @property
    def band(self) -> np.ndarray:
        return np.searchsorted(self.starts, np.arange(COHORTS) // 2, side="right") - 1

    @property
    def beta(self) -> np.ndarray:
        """The force on a band for each infectious share of the population in another."""
        daily = np.tensordot(self.p.q, self.contacts, 1) * self.counts.sum() / self.counts
        return 365 * daily[np.ix_(self.starts, self.starts)]

    def derivative(self, xp: ModuleType) -> Callable[..., Any]:
        p, share = self.p, self.share
        member, exposure = np.eye(len(self.starts))[self.band], np.r_[0, np.ones(COHORTS - 1)]
        # The force of infection is summed over contact bands, as a competent user would.
        pooling, beta = member.T * share, exposure[:, None] * member @ self.beta
        from_zoster = p.zoster_force * exposure
        sigma, alpha = 365 / float(p.latent_days), 365 / float(p.infectious_days)
        sigma_v, alpha_v = (
            365 / float(p.breakthrough_latent_days),
            365 / float(p.breakthrough_infectious_days),
        )
        w1, w2, m = float(p.vaccine_waning_1), float(p.vaccine_waning_2), float(p.breakthrough_infectiousness)
        b1, b2 = float(p.susceptibility_1), float(p.susceptibility_2)
        k1, k2 = float(p.vaccinee_boosting_1), float(p.vaccinee_boosting_2)
        delta, gamma, z, rho = np.repeat([p.waning, p.endogenous, p.exogenous, p.reactivation], 2, axis=1)
        rho_v = p.vaccinee_reactivation * rho

        def derivative(_: float, y: Any, *_args: None) -> Any:
            s, e, i, r, zs, zi, _, vtp1, vtp2, vs1, vs2, ve, vi, vr, zvs, zvi, _ = y[:-3].reshape(17, COHORTS)
            force = beta @ (pooling @ (i + m * vi)) + from_zoster * (share @ (zi + zvi))
            boost = z * force + gamma
            infected, ill, recovered = force * s, sigma * e, alpha * i
            waned, zoster, healed = delta * r - boost * zs, rho * zs, alpha * zi
            lost1, lost2, immune1, immune2 = w1 * vtp1, w2 * vtp2, k1 * force * vtp1, k2 * force * vtp2
            hit1, hit2, ill_v, recovered_v = b1 * force * vs1, b2 * force * vs2, sigma_v * ve, alpha_v * vi
            waned_v, zoster_v, healed_v = delta * vr - boost * zvs, rho_v * zvs, alpha * zvi
            return xp.concatenate(
                [
                    *(-infected, infected - ill, ill - recovered),
                    *(recovered - waned, waned - zoster, zoster - healed, healed),
                    *(-lost1 - immune1, -lost2 - immune2, lost1 - hit1, lost2 - hit2),
                    *(hit1 + hit2 - ill_v, ill_v - recovered_v),
                    *(immune1 + immune2 + recovered_v - waned_v, waned_v - zoster_v),
                    *(zoster_v - healed_v, healed_v),
                    xp.array([share @ ill, share @ ill_v, share @ (zoster + zoster_v)]),
                ]
            )

        return derivative
