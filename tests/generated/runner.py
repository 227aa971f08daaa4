"""Which comparisons each seed makes."""

import traceback

from . import checks, formulas, scans, verdicts
from .trial import Record, Trial

DEFAULT_TIMEOUT = 0.5
# Each model takes one of each list. The lengths are coprime, so that every pairing comes up.
_OF_CLAIMS = (verdicts.against_denial, verdicts.against_scenario, verdicts.against_disguise)
_OF_COMMANDS = (checks.against_verify, formulas.against_oracle, scans.against_oracle, checks.against_disguise)


def examine(seed: int, timeout: float = DEFAULT_TIMEOUT) -> Record:
    trial = Trial(seed, timeout)
    for compare in (
        _OF_CLAIMS[seed % len(_OF_CLAIMS)],
        _OF_COMMANDS[seed % len(_OF_COMMANDS)],
        verdicts.against_oracle,
    ):
        try:
            compare(trial)
        except Exception:  # such as a key that the JSON lacks; one seed must not end a long run
            trial.compare("readable answer", False, traceback.format_exc(), *trial.runs[-1:])
    return trial.record
