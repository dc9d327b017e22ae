"""The paper's schemes as methods: fitted at each round, with γ, λ and the grouping fixed or tuned."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import product

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, normalised
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.engine import combined
from globalcomb.backtest.groups import distinct_groupings, groups_of
from globalcomb.backtest.protocol import Certificates, Decision, Label
from globalcomb.backtest.training import FitInput, Training
from globalcomb.combination.grid_fits import Ask, Groups
from globalcomb.combination.selection import choose
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, setting
from globalcomb.methods import grids
from globalcomb.methods.validators import Forward, LeaveOneOut, warn_if_slow
from globalcomb.runtime.runner import Job, Runner
from globalcomb.settings import TUNED_GROUPING, TUNING_GRID, Settings

MOST_TASKS = 25_000  # a path of this many takes about 4 GB
_WEIGHTS_AT_ONCE, _ROUNDS_AT_ONCE = 2_000_000, 256
_LARGEST_ANSWER = 1e70  # validation takes fourth powers
_LARGE = (
    "This panel is large, so γ and λ are tuned by forward validation. Leave-one-out is far slower; "
    f"{setting('tuning', 'loo')} asks for it."
)


def chosen_gammas(settings: Settings, grid: tuple[float, ...] = TUNING_GRID) -> tuple[float, ...]:
    """The fixed γ, or else the values to tune among."""
    return (settings.gammas or grid) if settings.gamma is None else (settings.gamma,)


@dataclass(frozen=True, eq=False)
class _Variant:
    """One row of a table: the groupings and the values of γ among which each task chooses."""

    label: Label
    groupings: Mapping[str, Groups]
    gammas: tuple[float, ...]


class Fitted:
    """Each of the design's schemes and groupings, with each named set of γ. They share one grid of fits."""

    stage = "Fitting weights"
    fit = staticmethod(grids.weights_job)
    tuned_lams: tuple[float, ...] = TUNING_GRID
    forward_rows: int | None = 40  # on which forward validation judges a point

    def __init__(self, design: Design, combinations: Mapping[str, Sequence[float]]) -> None:
        self.design, settings = design, design.settings
        _refuse_too_many(design.panel)
        self._lams = self.tuned_lams if settings.lam is None else (float(settings.lam),)
        groupings = {name: self._choices(name) for name in settings.groupings}
        self._variants = [
            _Variant(Label(scheme, grouping, name), groupings[grouping], tuple(combinations[name]))
            for scheme, grouping, name in product(settings.schemes, groupings, combinations)
        ]
        self.labels = [variant.label for variant in self._variants]
        _refuse_overflow(design.panel)
        self._training = Training(design)
        self._grid, self._places = self._laid_out(self._variants)

    def fit_input(self, origin: int) -> FitInput:
        return self._training.fit_input(origin)

    def decide(self, rows: Mask, runner: Runner) -> Iterator[Decision]:
        design, tuned = self.design, [own for own in self._variants if self._places[own].size > 1]
        validator: Forward | LeaveOneOut | None = None
        places, origins = self._places, origins_of(rows)
        if tuned and design.settings.tuning == "loo":
            # A grid of its own, so that a fixed γ beside a tuned one costs no folds.
            grid, places = self._laid_out(tuned)
            warn_if_slow(design, grid, origins, runner, folds=True)
            validator = LeaveOneOut(self._training, grid, origins, runner)
        elif tuned:
            validator = Forward(design, origins, self.forward_rows)
            origins = validator.origins
        notes = (_LARGE,) if tuned and design.settings.tuning == "forward" and design.adapts_tuning else ()
        warn_if_slow(design, self._grid, origins, runner, folds=False)
        for at, columns, weights, certificates in self._solved(origins, rows, runner):
            if isinstance(validator, Forward):
                validator.note(at, combined(design, weights, at, columns))
            if (wanted := rows[:, at].any(axis=0)).any():
                sums = validator.sums(at[wanted]) if validator else None
                weights = weights[:, :, wanted]
                choices = [self._choose(own, weights, sums, places) for own in self._variants]
                mixed, *chosen = map(np.array, zip(*choices, strict=True))
                details = dict(zip(("gamma", "lam", "grouping", "unvalidated"), chosen, strict=True))
                blended = self._blended(mixed, at[wanted], columns)
                yield Decision(at[wanted], columns, blended, details, certificates, notes=notes)

    def _choose(
        self, variant: _Variant, weights: Floats, sums: Floats | None, places: Mapping[_Variant, Ints]
    ) -> tuple[np.ndarray, ...]:
        """From (points, tasks, rounds, p) weights: the variant's own, and the details of its choice."""
        points, gammas = self._places[variant], np.tile(variant.gammas, len(variant.groupings))
        lam = gamma = np.zeros(weights.shape[1:3], dtype=np.int64)
        mixed, unvalidated = weights[points[0, 0]], lam > 0
        if sums is not None and points.size > 1:
            own = sums[:, :, places[variant]]
            shares, lam, gamma = choose(own, self._lams, gammas, self.design.settings.rule)
            mixed = np.einsum("mrlg,lgmrp->mrp", shares, weights[points])
            unvalidated = (own[..., 0].max(axis=(2, 3)) == 0) & (len(set(points.ravel().tolist())) > 1)
        names = np.array(list(variant.groupings), dtype=object)[gamma // len(variant.gammas)]
        return mixed, gammas[gamma].astype(float), np.array(self._lams)[lam], names, unvalidated

    def _solved(
        self, origins: list[int], rows: Mask, runner: Runner
    ) -> Iterator[tuple[Ints, Ints, Floats, Certificates]]:
        """Batches of rounds, with their forecasters and the (points, tasks, rounds, p) weights on them."""
        columns: dict[int, Ints] = {}

        def job(origin: int) -> Job:
            sample, columns[origin], key = self.fit_input(origin)
            return Job(self.fit, sample, [part.request(f"weights/{key}") for part in self._grid])

        batch: dict[int, Floats] = {}
        certificates = Certificates()
        with closing(runner.stream(map(job, origins), self.stage, len(origins))) as results:
            for origin, values in zip(origins, results, strict=True):
                batch[origin], more = grids.split(np.vstack(values), len(rows))
                certificates += more if rows[:, origin].any() else Certificates()
                full = len(batch) >= min(_ROUNDS_AT_ONCE, _WEIGHTS_AT_ONCE / batch[origin].size)
                if full or origin == origins[-1]:
                    yield *self._stacked(batch, [columns.pop(own) for own in batch]), certificates
                    batch, certificates = {}, Certificates()

    def _stacked(self, batch: Mapping[int, Floats], columns: Sequence[Ints]) -> tuple[Ints, Ints, Floats]:
        origins, union = np.array(list(batch)), np.unique(np.concatenate(columns))
        weights = np.zeros((*batch[origins[0]].shape[:2], len(batch), len(union)))
        for place, (own, values) in enumerate(zip(columns, batch.values(), strict=True)):
            weights[:, :, place, np.searchsorted(union, own)] = values
        if self.design.fills:
            # Whoever is absent was filled in with the mean, so their weight goes to all respondents alike.
            members = self.design.members_at(origins)[:, :, union]
            weights *= members
            weights += (1 - weights.sum(axis=3, keepdims=True)) * normalised(members)
        return origins, union, weights

    def _blended(self, weights: Floats, origins: Ints, columns: Ints) -> Floats:
        if not (share := self.design.settings.blend):
            return weights
        return (1 - share) * weights + share * normalised(self.design.members_at(origins)[:, :, columns])

    def _laid_out(self, variants: Sequence[_Variant]) -> tuple[list[grids.Part], dict[_Variant, Ints]]:
        def asks(variant: _Variant) -> list[Ask]:
            options = self.design.settings.solver_options(variant.label.scheme)
            lams, gammas = np.array(self._lams), np.array(variant.gammas, dtype=float)
            return [Ask(options, groups, lams, gammas) for groups in variant.groupings.values()]

        return grids.lay_out({own: asks(own) for own in variants}, len(self.design.panel.tasks))

    def _choices(self, grouping: str) -> dict[str, Groups]:
        tasks = self.design.panel.tasks
        names = distinct_groupings(tasks) if grouping == TUNED_GROUPING else (grouping,)
        return {name: groups_of(name, tasks) for name in names}


def _refuse_too_many(panel: Panel) -> None:
    if len(panel.tasks) > MOST_TASKS:
        raise InputError(
            f"The paper's schemes take up to {MOST_TASKS:,} tasks, and this data has {len(panel.tasks):,}. "
            f"Choose some with {setting('tasks')}. The recommended forecast takes them all."
        )


def _refuse_overflow(panel: Panel) -> None:
    if (huge := np.abs(panel.forecasts) > _LARGEST_ANSWER).any():
        task, origin, who = np.argwhere(huge)[0]
        raise InputError(
            f"The answer {panel.forecasts[task, origin, who]:g} from {panel.forecasters[who]} for "
            f"{panel.tasks[task].name} at {panel.origins[origin]} is too large to fit weights on. Correct or "
            "clear it. Only the recommended forecast can set it aside."
        )
