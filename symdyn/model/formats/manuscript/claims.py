"""A manuscript's model, with the claims that its formulas make and its names for the equilibria."""

from dataclasses import replace

from symdyn.errors import InputError
from symdyn.model.claim import Claim
from symdyn.model.claim_check import checked_claims
from symdyn.model.formats.manuscript.definitions import Definitions
from symdyn.model.formats.manuscript.equilibria import Equilibria
from symdyn.model.formats.manuscript.formulas import Formulas
from symdyn.model.formats.manuscript.jacobians import check_jacobians
from symdyn.model.formats.manuscript.reproduction import check_reproduction_numbers
from symdyn.model.formats.manuscript.setting import Setting
from symdyn.model.model import Model
from symdyn.model.notation import checked_notation
from symdyn.model.requests import Omission


def with_claims(model: Model, setting: Setting, definitions: Definitions) -> Model:
    formulas = Formulas(model, setting, definitions)
    equilibria, findings = Equilibria(formulas), formulas.findings
    equilibria.check()
    check_jacobians(formulas, equilibria)
    infected = check_reproduction_numbers(formulas, equilibria)
    latex = dict(model.latex)
    names = {name for claim in findings.claims for name in claim.let} & setting.meanings.symbols.keys()
    for name, entry in (
        {name: setting.meanings.symbols[name].latex for name in sorted(names)} | findings.latex
    ).items():
        try:
            latex[name] = checked_notation(entry)
        except InputError:  # the usual symbol serves
            continue
    whole = model.replace(let={**model.let_text, **findings.lets}, infected=infected, latex=latex)
    claims: list[Claim] = []
    readings = []
    for claim, reading in zip(findings.claims, findings.readings):
        try:
            claims += checked_claims(whole, [claim])
            readings.append(reading)
        except InputError as error:
            cause = str(error).partition("\n")[0]
            findings.omitted.append(Omission(f"{claim.id} ({claim.source})", f"Not checked: {cause}."))
    readings += [f"{omission.source}: {omission.reason}" for omission in findings.omitted]
    whole._set(claims=tuple(claims), omitted=tuple(findings.omitted))
    whole._set(inferred=replace(model.inferred, formulas=tuple(readings)))
    return whole
