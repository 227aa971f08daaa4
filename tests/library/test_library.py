"""The built-in claims against answers that were worked out apart from symdyn (expected/)."""

import tomllib
from pathlib import Path

import pytest

import symdyn
from symdyn.model.formats import built_in

PAPERS = ("hadi-bahloul", "joshua-akpan", "mukherjee", "phuc")
VERDICT_OF = {"true": "proved", "false": "refuted", "vacuous": "vacuous"}


def read(path):
    return tomllib.loads((Path(__file__).parent / path).read_text(encoding="utf-8"))


def allowed_verdicts(name):
    allowed = {claim: {VERDICT_OF[truth]} for claim, truth in read(f"expected/{name}.toml").items()}
    still_open = read("open_claims.toml").get(name, {})
    for claim in still_open.get("supported", ()):
        allowed[claim] |= {"supported"}
    for claim in still_open.get("undecided", ()):
        allowed[claim] |= {"supported", "undecided"}
    return allowed


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow) if name in PAPERS else name for name in built_in.names()]
)
def test_no_verdict_is_wrong_and_what_is_settled_stays_settled(name):
    allowed, verdicts = allowed_verdicts(name), symdyn.verify(name)
    assert {verdict.id for verdict in verdicts} == set(allowed)
    assert not [(v.id, v.verdict, v.method) for v in verdicts if v.verdict not in allowed[v.id]]
