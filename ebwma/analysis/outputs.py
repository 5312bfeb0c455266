"""One analysis as text, JSON, CSV files and a page."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ebwma.analysis.fit import Fit
from ebwma.energy import EnergyBalancing
from ebwma.errors import StoreError
from ebwma.files import explained, write_atomically
from ebwma.pages.formats import Table, decimals_for, to_csv

IDENTIFICATION = [
    "Consistency: a person's observed mediator and outcome are the ones they would have under "
    "the treatment they got, however it came about.",
    "No unmeasured confounding of treatment: among people with the same covariates, treatment is "
    "as good as random for both the mediator and the outcome.",
    "No other link between mediator and outcome: among people with the same covariates, the "
    "mediator they would have under one treatment says nothing about the outcome they would have "
    "under the other. Any common cause of the two that is unmeasured, or that treatment affects, "
    "breaks this, even in a randomised trial.",
    "Overlap: every kind of person could get either treatment, and the mediator values seen in "
    "controls also occur in treated people with the same covariates.",
]
_FILES = ("effects.csv", "weights.csv", "balance.csv", "results.json", "report.html")
_PLOTS = {
    "love": "Balance",
    "weights": "The weights",
    "mediator": "The mediator against its target",
}


def _named(frame: pd.DataFrame, index: str) -> pd.DataFrame:
    return frame.rename_axis(index).reset_index()


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not np.isfinite(value) else value


@dataclass(frozen=True, eq=False)
class Analysis:
    """A fit, with the names that the user gave and the notes made while reading the file."""

    fit: Fit
    source: str
    estimator: str
    treatment: str
    outcome: str
    resamples: int
    notes: list[str]
    command: str

    @property
    def warnings(self) -> list[str]:
        """From reading the file, and from the fit."""
        return self.notes + self.fit.warnings

    def facts(self) -> list[str]:
        """How the data were understood."""
        fit = self.fit
        lines = [
            f"{fit.n:,} rows of {self.source}, with {self.estimator}.",
            f"Treated: {self.treatment} = {fit.treated_level}.",
            f"Read as categories: {', '.join(fit.categorical) or 'none'}.",
        ]
        if fit.event_level is not None:
            lines.append(
                f"Event: {self.outcome} = {fit.event_level}. Effects are risk differences."
            )
        return lines

    def effect_tables(self) -> list[Table]:
        """The effects on each scale, and for EBWMA the check of leftover bias."""
        fit, summary = self.fit, self.fit.summary()
        digits = decimals_for(summary["estimate"].abs().max())
        note = "TE: total effect. NDE, NIE: natural direct and indirect effects."
        if "TNDE" in summary.index:
            note += " TNDE, PNIE: the same split through Y(0, M(1))."
        if summary["se"].notna().any():
            source = f"{self.resamples} half-samples" if self.resamples else "the estimator"
            note += f" 95% intervals from {source}; they allow for variance, not bias."
        lower, upper = fit.proportion_mediated_interval
        note += f" Proportion mediated: {fit.proportion_mediated:.3g}"
        note += "." if np.isnan(lower) else f" ({lower:.3g} to {upper:.3g})."
        shown = _named(summary.dropna(axis=1, how="all"), "effect")
        tables = [Table("effects", "Effects", shown, note, digits=digits)]
        if fit.event_level is not None:
            note = (
                "An E-value is the least risk ratio, with both cause and outcome, that an "
                "unmeasured confounder would need to explain the effect away."
            )
            tables.append(
                Table(
                    "ratios",
                    "Risk ratios",
                    _named(fit.risk_ratios().dropna(axis=1, how="all"), "effect"),
                    note,
                )
            )
        if isinstance(fit.estimator, EnergyBalancing):
            note = "The gap to ebwma_augmented measures the bias that the weights left."
            tables.append(
                Table(
                    "bias",
                    "Leftover bias",
                    _named(fit.leftover_bias(), "effect"),
                    note,
                    digits=digits,
                )
            )
        return tables

    def weight_tables(self) -> list[Table]:
        """The weights' diagnostics, if there are weights."""
        if self.fit.weights is None:
            return []
        note = "Effective sample size, the largest weight's share, and coefficient of variation."
        return [Table("diagnostics", "Weights", _named(self.fit.diagnostics(), "weights"), note)]

    def to_json(self) -> str:
        """One object. A figure that does not exist is null."""
        fit = self.fit
        ends = dict(zip(("lower", "upper"), fit.proportion_mediated_interval, strict=True))
        content = {
            "effects": fit.summary().to_dict("index"),
            "n": fit.n,
            "warnings": self.warnings,
            "estimator": self.estimator,
            "treated_level": fit.treated_level,
            "categorical": fit.categorical,
            "missing": fit.missing,
            "means": fit.means,
            "proportion_mediated": {"estimate": fit.proportion_mediated, **ends},
            "resamples": self.resamples,
            "failed_resamples": fit.failed_resamples,
        }
        if fit.event_level is not None:
            content["risk_ratios"] = fit.risk_ratios().to_dict("index")
        if isinstance(fit.estimator, EnergyBalancing):
            content["leftover_bias"] = fit.leftover_bias().to_dict("index")
        return json.dumps(_finite(content), indent=1, allow_nan=False)

    def write(self, out: Path) -> None:
        """The effects, each row's weights, the balance table and the report."""
        from ebwma.pages.page import Image, Section, render

        fit = self.fit
        files = {
            "effects.csv": to_csv(_named(fit.summary(), "effect")),
            "results.json": self.to_json() + "\n",
        }
        sections = [Section("Warnings", bullets=self.warnings, alert=True)] if self.warnings else []
        sections.append(Section("Results", items=[*self.effect_tables()], opened=3))
        if fit.weights is not None:
            weights, balance = fit.row_weights(), fit.balance()
            files["weights.csv"] = to_csv(
                _named(weights.set_axis(range(1, len(weights) + 1)), "row")
            )
            files["balance.csv"] = to_csv(balance)
            items: list[Table | Image] = [
                Image.of(kind, title, fit.plot(kind)) for kind, title in _PLOTS.items()
            ]
            joint = _named(fit.energy_distances(), "comparison")
            items += self.weight_tables()
            items.append(
                Table("joint", "Energy distance on all variables together", joint, digits=5)
            )
            items.append(Table("balance", "Balance of each variable", balance, keys=1, digits=4))
            text = (
                "w11 and w00 make each arm resemble the whole sample. w10 gives the treated the "
                "mediator values of the weighted controls."
            )
            sections.append(Section("Diagnostics", text, items, opened=5))
        text = (
            "The effects are causal only if these four conditions hold. No diagnostic can check "
            "the first three."
        )
        sections.append(Section("What this assumes", text, bullets=IDENTIFICATION))
        sections.append(Section("Command", code=[self.command]))
        title = f"Mediation of the effect of {self.treatment} on {self.outcome}"
        files["report.html"] = render(title, [" ".join(self.facts())], sections)
        with explained(f"write to {out}"):
            # Weights left by an earlier analysis here would pass for this one's.
            for name in set(_FILES) - files.keys() if (out / "results.json").exists() else ():
                (out / name).unlink(missing_ok=True)
        for name, content in files.items():
            write_atomically(out / name, content)


def reserve(out: Path, source: Path) -> None:
    """Refuse, before any work, a folder that cannot be written or whose files would be lost."""
    with explained(f"write to {out}"):
        if (out / "manifest.json").exists():
            raise StoreError(
                f"{out} holds a study, whose report would be lost. Choose another --out."
            )
        for name in _FILES:
            if (out / name).exists() and (
                not (out / "results.json").exists() or (out / name).samefile(source)
            ):
                raise StoreError(f"{out / name} would be overwritten. Choose another --out.")
        write_atomically(out / ".probe", "")
        (out / ".probe").unlink()
