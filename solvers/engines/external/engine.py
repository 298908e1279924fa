"""A program as an engine: a trial is one run, with a seed of its own."""

from collections import Counter
from pathlib import Path

import numpy as np

from solvers.cnf.dimacs import to_dimacs
from solvers.cnf.formula import Formula
from solvers.core.errors import ProgramError
from solvers.core.limits import SECOND, OutOfTime, checkpoint, clock
from solvers.engines.engine import ASSUMED_WORK, UNSATISFIABLE, Engine, Trials
from solvers.engines.external import answers
from solvers.engines.external.program import Program
from solvers.engines.external.runs import Keeper
from solvers.kernels.assignments import pack

MAX_OUTPUT = 16 << 20  # bytes, beside those that a model needs
MAX_SEED = 10**9  # some programs refuse 0, or more than 2·10^9


class ProgramRuns(Engine):
    counts_work = False
    assumed_work = SECOND  # a run may be long, so each is a batch of its own

    def __init__(self, formula: Formula, program: Program, timeout: float) -> None:
        self.formula, self.program, self.timeout = formula, program, timeout
        self._dimacs = to_dimacs(formula).encode()
        self._answers: set[str | None] = set()
        # Neither of these is to be charged to the first trial.
        Keeper.of_this_thread()
        program.check_unchanged()

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        solved, models = np.zeros(trials, bool), np.zeros((trials, self.formula.n), bool)
        notes: Counter[str] = Counter()
        seconds = np.zeros(trials)

        def first(done: int) -> Trials:
            found = solved[:done], pack(models[:done])
            return Trials(*found, 0, done * ASSUMED_WORK, lengths=seconds[:done], notes=notes)

        for trial in range(trials):
            seed, started = int(rng.integers(1, MAX_SEED)), clock()
            try:
                model = self._trial(seed, notes)
            except OutOfTime as stop:
                notes["a last run was cut off, and is not counted"] += 1
                stop.partial = first(trial)
                raise
            except ProgramError as error:
                name = Path(self.program.words[0]).name
                raise ProgramError(f"{name}, run with seed {seed}, {error}") from None
            seconds[trial] = clock() - started
            if model is not None:
                solved[trial], models[trial] = True, model
        return first(trials)

    def _trial(self, seed: int, notes: Counter[str]) -> np.ndarray | None:
        checkpoint()
        run = Keeper.of_this_thread().run(
            words=self.program.words,
            folder=str(self.program.folder),
            dimacs=self._dimacs,
            seed=seed,
            timeout=self.timeout,
            max_output=MAX_OUTPUT + 16 * self.formula.n,
        )
        try:
            self.program.check_unchanged()
        except ProgramError as error:
            raise ProgramError(f"does not count: {error}") from None
        if run.ending == "unstarted":
            raise ProgramError(f"could not be started{answers.last_words(run)}")
        if run.ending == "flood":
            raise ProgramError(f"was stopped after printing more than {MAX_OUTPUT >> 20} MiB")
        if run.ending == "timeout":
            notes[f"$count of $trials runs reached the timeout of {self.timeout:g} s"] += 1
            return None
        answer = answers.answer(run)
        model = answers.model(run, self.formula) if answer == "SATISFIABLE" else None
        self._answers.add(answer)
        if self._answers >= {"SATISFIABLE", "UNSATISFIABLE"}:
            raise ProgramError("contradicted an earlier run: one wrongly answered UNSATISFIABLE")
        if answer == "UNSATISFIABLE":
            notes[UNSATISFIABLE] += 1
        elif answer is None:
            notes["$count of $trials runs printed no `s` line"] += 1
        return model
