"""What judging a plan needs: a model that solves and costs, and fresh samples."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np

from scenlib import parallel
from scenlib.scenarios import ScenarioSet

Sample = ScenarioSet | Callable[[int, int], ScenarioSet]


@dataclass(frozen=True)
class Model:
    #: `solve(scenarios, **options)` returns a plan with a `cost` and a `bound`.
    solve: Callable[..., Any]
    #: `costs(plan, scenarios)` returns the plan's objective in each.
    costs: Callable[[Any, ScenarioSet], Any]
    #: Whether costing is so cheap that any set can be costed whole.
    quick: bool = False


@singledispatch
def as_model(program: Any) -> Model:
    """The paper packages register their own cases here."""
    if not (hasattr(program, "solve") and hasattr(program, "costs")):
        raise TypeError(
            "program must be a Program, an expansion.Case, a commitment.System or another object "
            f"with solve and costs, not a {type(program).__name__}."
        )
    if getattr(program, "_multistage", False):
        raise ValueError(
            "Sampled bounds need two stages: with more, each drawn path would know its future. "
            "Judge the plan as a policy, by running it on fresh paths."
        )
    return Model(program.solve, program.costs)


def sign_of(plan: Any) -> int:
    """What turns the plan's objective into a cost."""
    return -1 if getattr(plan, "maximised", False) else 1


def fresh_seeds(seed: int, count: int) -> list[int]:
    """Seeds unlike the small ones from which a reader will have made a plan."""
    return (2**30 + np.random.default_rng(seed).choice(2**30, count, replace=False)).tolist()


def draw(sample: Sample, n: int, seed: int) -> ScenarioSet:
    if isinstance(sample, ScenarioSet):
        drawn = np.random.default_rng(seed).choice(len(sample), n, p=sample.probabilities)
        kept, counts = np.unique(drawn, return_counts=True)
        return sample.subset(kept, counts / n)
    if callable(sample) and isinstance(scenarios := sample(n, seed), ScenarioSet):
        return scenarios
    raise TypeError("sample must be a ScenarioSet, or a function sample(n, seed) that returns one.")


def each(work: Callable[[Any], Any], tasks: Iterable[Any], executor: Any, label: str) -> list[Any]:
    """In this process by default, where the program remembers the models that it has built."""
    if executor is None:
        return [work(task) for task in parallel.progress(list(tasks), label)]
    return parallel.run(work, tasks, executor, label)
