"""Theories of immunity side by side: each in its best form, by AIC and by leave-one-out prediction."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vzvjax.analyses.reactivation.declarations import chosen
from vzvjax.analyses.reactivation.evidence.findings import EvidenceFindings, describe_figures
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.analyses.reactivation.search import Candidate
from vzvjax.core.errors import InputError
from vzvjax.core.execution import Execution
from vzvjax.core.result import Result
from vzvjax.models.immunity import THEORIES, Immunity, immunity_of

Theories = str | Immunity | Sequence[str | Immunity]

_SAMPLER = {"chains": 4, "warmup": 400, "draws": 500, "target_accept": 0.9}


def forms_by_theory(immunity: Theories, options: Mapping[str, Any]) -> list[ModelOptions]:
    """The shared `options` under each theory. A held protection applies to those that have any."""
    given: list[Any] = list(immunity) if isinstance(immunity, list | tuple) else [immunity]
    listed = [
        part
        for each in given
        for part in (each.replace(",", " ").split() if isinstance(each, str) else [each])
    ]
    theories = list(
        dict.fromkeys(immunity_of(n) for each in listed for n in (THEORIES if each == "all" else [each]))
    )
    if not theories:
        raise InputError(f"Give at least one immunity to compare: {', '.join(THEORIES)}, or all.")
    if len({theory.name for theory in theories}) < len(theories):
        raise InputError("Two of the theories of immunity have one name. Rename one.")
    some_have_layers = any(theory.layers for theory in theories)
    return [
        chosen(
            ModelOptions,
            {**options, "immunity": theory}
            | ({"protection": None} if some_have_layers and not theory.layers else {}),
        )
        for theory in theories
    ]


def rank_theories(
    table: pd.DataFrame, models: Sequence[Candidate], loo: bool, seed: int, execution: Execution
) -> EvidenceFindings:
    """`table` has a row for each of the `models`."""
    best = table.loc[table.groupby("immunity").aic.idxmin()].sort_values("aic")
    leaders = [models[row] for row in best.index]
    ranked = best.filter(["immunity", "variant", "log_likelihood", "df", "aic", "delta_aic"]).reset_index(
        drop=True
    )
    tables, summary, warnings = {}, dict[str, object](), []
    if leaders[0].problem.evidence:
        fitted = [_fitted_figures(model, execution) for model in leaders]
        ranked = ranked.join(pd.DataFrame([each.summary for each in fitted]))
        warnings += [warning for each in fitted[1:] for warning in each.warnings]
        if "household" in fitted[0].tables:
            tables["household_by_theory"] = pd.concat(
                [
                    each.tables["household"].drop(columns=["lower", "upper"]).assign(immunity=name)
                    for name, each in zip(ranked.immunity, fitted, strict=True)
                ],
                ignore_index=True,
            )
    if loo:
        posteriors = [_posterior(model, seed, execution) for model in leaders]
        ranked = ranked.join(_loo_scores(posteriors))
        summary["best_by_loo"] = ranked.immunity[ranked.elpd_loo.idxmax()]
        warnings += _loo_warnings(posteriors)
    return EvidenceFindings(summary, {"theories": ranked} | tables, warnings)


def _fitted_figures(model: Candidate, execution: Execution) -> EvidenceFindings:
    logs = model.predict(model.best.x, execution.device).figures
    return describe_figures(model.problem, logs, logs, logs)


def _posterior(model: Candidate, seed: int, execution: Execution) -> Result:
    from vzvjax.analyses.reactivation.sample import Priors, sample_problem  # NumPyro is slow to import

    def progress(label: str, done: int, total: int) -> None:
        execution.report(f"{label}: {model.options.theory.name}", done, total)

    return sample_problem(model.problem, Priors(), _SAMPLER, seed, replace(execution, progress=progress))


def _loo_scores(posteriors: Sequence[Result]) -> pd.DataFrame:
    """A difference's error is that of the paired rows, and is far smaller than either score's own."""
    rows = np.array(
        [
            np.append(each.tables["fitted"].elpd_loo, each.data.get("figure_elpd_loo", []))
            for each in posteriors
        ]
    )
    behind = rows[rows.sum(axis=1).argmax()] - rows
    return pd.DataFrame(
        {
            "elpd_loo": rows.sum(axis=1),
            "delta_elpd": behind.sum(axis=1),
            "delta_elpd_se": np.sqrt(behind.shape[1] * behind.var(axis=1)),
        }
        | {
            key: [each.summary[key] for each in posteriors]
            for key in ("p_loo", "loo_unreliable_rows", "max_rhat")
        }
    )


def _loo_warnings(posteriors: Sequence[Result]) -> list[str]:
    from vzvjax.analyses.reactivation.sampling.estimates import MAX_RHAT

    warnings = []
    for summary in (each.summary for each in posteriors):
        if summary["max_rhat"] > MAX_RHAT or summary["divergences"]:
            warnings.append(
                f"The posterior under {summary['immunity']} immunity is rough (R-hat "
                f"{summary['max_rhat']:.3f}, {summary['divergences']} divergences), and so is its "
                "leave-one-out score. Run `vzvjax sample` with more --draws for a better one."
            )
    if rows := max(each.summary["loo_unreliable_rows"] for each in posteriors):
        warnings.append(
            f"The fits lean so heavily on up to {rows} of the rows that their leave-one-out scores are "
            "unreliable (a high Pareto k). Do not choose between theories on a small difference."
        )
    return warnings
