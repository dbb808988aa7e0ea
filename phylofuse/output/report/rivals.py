"""What a run's opening says about the other methods, each named with the metric that it had."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.comparison.baselines import baselines_of_run
from phylofuse.errors import either, option
from phylofuse.output.report.summary import SAME_SCORE, against
from phylofuse.output.report.wording import capitalised, heading, joined, score
from phylofuse.solver.methods import METHODS
from phylofuse.solver.options import GOWER, TreeOptions

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_WORTH_CHANGING, _CLEARLY_HIGHER = 0.05, 0.1
_CHANCE_MULTIPLE = 3  # no method scores so many times the chance level, and clearly more, on noise


@dataclass(frozen=True)
class Rivals:
    """The columns of a run's baselines, beside the run's own scores."""

    scores: pd.DataFrame
    options: dict[str, TreeOptions]
    own_scores: pd.DataFrame
    own_options: TreeOptions
    has_metrics: bool
    """With one trait, all metrics give the same tree."""

    @classmethod
    def of(cls, analysis: Analysis) -> Rivals:
        own, n_traits = analysis.settings.tree, len(analysis.tree.trait_names)
        scores, options = analysis.baselines, baselines_of_run(own, analysis.tree)
        options = {column: each for column, each in options.items() if column in scores}
        return cls(scores, options, analysis.scores, own, n_traits > 1)

    def label(self, column: str) -> str:
        """Name the metric too, unless it is the run's own and the method was given no other."""
        options = self.options[column]
        label = METHODS[options.method].label
        is_only = sum(each.method == options.method for each in self.options.values()) == 1
        is_clear = options.metric is None or (self._is_alike(column) and is_only)
        metric = "Gower's distance" if options.metric == GOWER else f"the {options.metric} metric"
        return label if is_clear else f"{label} with {metric}"

    def headings(self) -> dict[str, str]:
        return {
            column: heading(each.method)
            + (f", {each.metric}" if self.has_metrics and each.metric else "")
            for column, each in self.options.items()
        }

    def ward(self, ranks: pd.Index, rank: str) -> str:
        """Compare like with like. Folders of earlier releases hold Ward's own metric only."""
        column = self._ward
        is_said = len(ranks) == 1 and self._advised_at(ranks, rank) == column
        if self.own_options.method == "ward" or pd.isna(self.scores[column][rank]) or is_said:
            return ""
        same = "leaves"
        if self.has_metrics and self.own_options.metric:
            same += " and the same metric" if self._is_alike(column) else " but another metric"
            same += f" ({self.options[column].metric})"
        outcome = against(self.own_scores["best_ari"][ranks], self.scores[column], rank)
        return f"On the same {same}, Ward's clustering {outcome}."

    def winners(self, ranks: pd.Index, rank: str) -> str:
        """Name those that beat the run at a rank, but for any that `ward` or `advice` has named."""
        ari, advised = self.own_scores["best_ari"][rank], self._advised_at(ranks, rank)
        better = [
            f"{self.label(column)} ({score(self.scores[column][rank])})"
            for column in self.options
            if column not in (self._ward, advised)
            if self.scores[column][rank] - ari >= SAME_SCORE
        ]
        beaten = "also beaten" if advised else "beaten"
        return f"For {rank}, this tree is {beaten} by {joined(better)}." if better else ""

    def blame(self, rows: pd.Index, is_chance: bool) -> str:
        """Name another method and its score, if that finds much more in the same traits."""
        real, ours = self._real_leads(rows), self.own_scores["best_ari"][rows].max()
        # The other methods had no strict test, so only a score far above its level counts.
        least = 2 * self.own_scores["strict_chance_ari"][rows].fillna(0) + _CLEARLY_HIGHER
        real = real.where(real.ge(least, axis=0))
        best = real.max().max()
        if pd.isna(best) or not (is_chance or best >= max(2 * ours, ours + _CLEARLY_HIGHER)):
            return ""
        column = str(real.max().idxmax())
        return (
            f"{self.label(column)} scores {score(best)} for {real[column].idxmax()}, where 1 is a "
            "perfect match"
        )

    def advice(self, rows: pd.Index) -> str:
        """Point to the method with the highest score among those that really do better."""
        if (column := self._advised(rows)) is None:
            return ""
        theirs, ours = self._real_leads(rows)[column].dropna(), self.own_scores["best_ari"]
        where = joined(
            f"{row} ({score(ari)} against {score(ours[str(row)])})" for row, ari in theirs.items()
        )
        return (
            f"{capitalised(self.label(column))} would do better for {where}. "
            f"Try {self._request(self.options[column])}."
        )

    @property
    def _ward(self) -> str:
        wards = [column for column, each in self.options.items() if each.method == "ward"]
        return max(wards, key=self._is_alike)

    def _advised(self, rows: pd.Index) -> str | None:
        real = self._real_leads(rows)
        return None if real.isna().all(axis=None) else str(real.max().idxmax())

    def _advised_at(self, rows: pd.Index, rank: str) -> str | None:
        """Return the method that `advice` names, if it gives that method's score at this rank."""
        column = self._advised(rows)
        return column if column and pd.notna(self._real_leads(rows)[column][rank]) else None

    def _is_alike(self, column: str) -> bool:
        """Fused ANOVA has no metric, and only standardises the traits."""
        metrics = (self.options[column].metric, self.own_options.metric)
        return not self.has_metrics or len({each or "standard" for each in metrics}) == 1

    def _real_leads(self, rows: pd.Index) -> pd.DataFrame:
        """Blank the scores that do not clearly beat the run's, or that chance could give."""
        own = self.own_scores.loc[rows]
        least = _CHANCE_MULTIPLE * own["chance_ari"] + _CLEARLY_HIGHER
        least = least.clip(lower=own["best_ari"] + _WORTH_CHANGING)
        theirs = self.scores.loc[rows, list(self.options)]
        return theirs.where(theirs.ge(least, axis=0))

    def _request(self, options: TreeOptions) -> str:
        words = [option("method", options.method)]
        if self.has_metrics and options.metric != METHODS[options.method].defaults.metric:
            words.append(option("metric", options.metric))
        return either(", ", " ").join(words)
