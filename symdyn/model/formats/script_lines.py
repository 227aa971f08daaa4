"""The notations of R, MATLAB, SciPy and Mathematica, respelt line for line as plain text. Nothing is run."""

import re
from collections.abc import Iterator

from symdyn.errors import InputError
from symdyn.model.formats.text_lines import derivative_of
from symdyn.model.messages import pointing, shorten
from symdyn.model.names import FUNCTION_NAMES, is_legal

_NAME = r"[A-Za-z_]\w*"
_SIGNS_OF_SCRIPT = re.compile(
    r"<-|^\s*(def|function|import|from|return)\b|\b(np|numpy|math)\.\w|^\s*d\w+\s*([(\[]\d+[)\]])?\s*=(?!=)",
    re.MULTILINE,
)
_SIGNS_OF_PYTHON = re.compile(r"^\s*(def|import|from)\b|\b(np|numpy|math)\.\w", re.MULTILINE)
_TOWER = re.compile(r"\^(\([^()]*\)|[\w.]+)\^")  # R and MATLAB group it differently
_SIGNS_OF_MATHEMATICA = re.compile(r"'\[t\]\s*==|D\[\w+\[t\],\s*t\]\s*==")
_FRAME = re.compile(
    r"(def|function|import|from|library|require|global|clear|clc|close)\b.*|end(function)?|[(){}\s]*"
    r"|[\w.]+\s*=\s*function\s*\([^()]*\)\s*\{?|with\s*\(\s*as\.list.*\{"
)
_CONTROL = re.compile(r"(if|else|elif|elseif|for|while|switch)\b|.*([-+*/]=|%%|%\*%)")
_TOOLS = re.compile(
    r"\b(odeint|solve_ivp|ode\d*s?|dede|lsoda|linspace|arange|seq|plot|matplot|print|zeros|plt\.\w+|figure|legend"
    r"|[xy]label|title|as\.data\.frame|head)\s*\("
)


def is_mathematica(text: str) -> bool:
    return bool(_SIGNS_OF_MATHEMATICA.search(text))


def is_script(text: str) -> bool:
    return bool(_SIGNS_OF_SCRIPT.search(re.sub("#.*", "", text)))


def _as_lines(statements: list[tuple[int, str]], count: int) -> str:
    """Each statement on the line where it began, and then every name, since a program runs none together."""
    lines: list[list[str]] = [[] for _ in range(count)]
    for line, statement in statements:
        lines[line - 1].append(statement)
    rights = " ".join(statement.partition("=")[2] for _, statement in statements)
    names = dict.fromkeys(re.findall(rf"(?<![\w.])({_NAME})\b(?!\s*\()", rights))
    listed = ", ".join(filter(is_legal, names))
    return "\n".join([*map("; ".join, lines), f"parameters: {listed}" if listed else ""])


def _statements(text: str, marks: str, brackets: str = "()[]") -> Iterator[tuple[int, str]]:
    """Parted at `marks` outside brackets. A line runs on in a bracket, and after an operator or `...`."""
    line, start, depth, pending = 1, 1, 0, ""
    for character in text + "\n":
        if character in brackets:
            depth = max(0, depth + (-1 if brackets.index(character) % 2 else 1))
        ending = pending[-20:].rstrip()
        if re.search(r"\bwith\s*\(.*\{$", pending[-200:]):
            depth = 0
        if character in marks and not depth and not (character == "\n" and ending.endswith((*"+-*/^=\\", "..."))):
            if pending.strip():
                yield start, " ".join(pending.replace("...", " ").replace("\\\n", " ").split())
            pending = ""
        else:
            start = start if pending.strip() else line
            pending += character
        line += character == "\n"
    if pending.strip():
        raise pointing(f"line {start}: a bracket is never closed, or the formula ends too soon", pending.strip(), 0)


def from_script(text: str, notes: list[str]) -> str:
    """R, MATLAB or Python: `dS <- ...`, `dSdt = ...` or `dy(1) = ...`, alone or in their function."""
    code = re.sub(r'(?s)""".*?"""', lambda match: "\n" * match[0].count("\n"), text)
    code = re.sub("#.*", "", code).replace("<-", "=")
    if not _SIGNS_OF_PYTHON.search(code):  # there % is the remainder, and is refused below
        code = re.sub(r"(?<![%*])%(?![%*]).*", "", code)
    code = re.sub(r"\b(?:np|numpy|math)\.e\b", "exp(1)", code)
    code = re.sub(r"\b(?:np|numpy|math)\.(?=\w)", "", code)
    found: list[tuple[int, str]] = []
    unpacked: dict[str, str] = {}
    for line, statement in _statements(code, ";\n"):
        is_tool = _TOOLS.search(statement) and not re.match(r"d\w+\s*([(\[]\d+[)\]])?\s*=.*[-+*/^]", statement)
        has_remainder = "%" in statement and not is_tool
        if _CONTROL.match(statement) or "//" in statement or has_remainder or _TOWER.search(statement):
            raise pointing(f"line {line}: a script is not run, so write this as one plain formula", statement, 0)
        if _FRAME.fullmatch(statement) or is_tool:
            continue
        found += [(line, assignment) for assignment in _assignments(line, statement, unpacked)]
    equations = _with_derivatives(found, unpacked)
    notes.append("The file is read as a script: its assignments are taken, and nothing is run.")
    return _as_lines(equations, text.count("\n") + 1)


def _assignments(line: int, statement: str, unpacked: dict[str, str]) -> list[str]:
    left, _, right = (part.strip() for part in statement.partition("="))
    if result := re.fullmatch(r"(?:return\b|list(?=\s*\())(.*)", statement):
        left, right = "", result[1].strip()
    if not right:
        raise pointing(f"line {line}: expected an assignment such as dS <- -b*S*I, or b = 0.5", statement, 0)
    entry = re.fullmatch(rf"({_NAME})\s*[(\[](\d+)[)\]]", right)
    if entry and entry[1] not in FUNCTION_NAMES and re.fullmatch(_NAME, left):
        unpacked[f"{entry[1]}_{entry[2]}"] = left
        return []
    items = _items(right)
    if all(re.match(rf"{_NAME}\s*=", item) for item in items):  # as in c(beta = 1, gamma = 0.4)
        return items
    names = [name.strip() for name in left.strip("[]()").split(",")]
    if len(names) > 1 and len(items) == len(names):
        return [f"{name} = {item}" for name, item in zip(names, items)]
    if len(names) > 1 and re.fullmatch(_NAME, right):  # S, I, R = y only names the state
        return []
    if left and len(items) == 1 and not right.startswith("["):
        return [statement]
    if all(re.fullmatch(rf"{_NAME}|[-\d.eE]+", item) for item in items):  # only hands on what is named elsewhere
        return []
    raise pointing(
        f"line {line}: give each rate its own name, as in dSdt = ..., and list only those here", statement, 0
    )


def _items(text: str) -> list[str]:
    """The entries of a vector, however it is wrapped; of any other formula, itself."""
    items = [item for _, item in _statements(text, ",;\n")]
    wrapped = re.fullmatch(r"(?:(?:c|list|array|dict)\s*)?[(\[](.*)[)\]]'?", text)
    if len(items) > 1 or not wrapped or re.match(r"[^(\[]*[)\]]", wrapped[1]) or not _is_balanced(wrapped[1]):
        return items
    return _items(wrapped[1].strip()) if wrapped[1].strip() else items


def _is_balanced(text: str) -> bool:
    depth = 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if depth < 0:
            return False
    return not depth


def _with_derivatives(found: list[tuple[int, str]], unpacked: dict[str, str]) -> list[tuple[int, str]]:
    """`dS` is the rate of S if S is used and no formula uses dS; or if, beside such a rate, it is a formula unused."""
    vectors = {match[1] for _, text in found if (match := re.match(r"d(\w+?)(?:_?dt)?\s*[(\[]\d+[)\]]\s*=", text))}
    states = vectors | {entry.rpartition("_")[0] for entry in unpacked}

    def entry(match: re.Match[str]) -> str:
        return unpacked.get(f"{match[1]}_{match[2]}", f"{match[1]}_{match[2]}") if match[1] in states else match[0]

    pairs = []
    for line, text in found:
        left, _, right = (part.strip() for part in text.partition("="))
        if rate := re.fullmatch(r"d(\w+?)(?:_?dt)?\s*[(\[](\d+)[)\]]", left):
            left = unpacked.get(f"{rate[1]}_{rate[2]}", f"{rate[1]}_{rate[2]}") + "'"
        pairs.append((line, left, re.sub(rf"\b({_NAME})[(\[](\d+)[)\]]", entry, right)))
    used = {name for _, _, right in pairs for name in re.findall(rf"(?<![\w.]){_NAME}", right)}
    statements = []
    for line, left, right in pairs:
        is_formula = bool(re.search(rf"(?<![\w.]){_NAME}", right))
        if re.fullmatch(rf"d{_NAME}", left) and not derivative_of(left) and left != "dt":
            if left in used and left[1:] in used and is_formula:
                raise pointing(f"line {line}: {left} may be a rate or a quantity: write {left}dt for a rate", left, 0)
            if left not in used and (left[1:] in used or (is_formula and not left[1:].islower() or len(left) == 2)):
                left = f"{left[1:]}'"
        statements.append((line, f"{left} = {right}"))
    if not any(derivative_of(text.partition("=")[0]) for _, text in statements):
        raise InputError("this looks like a script, but no line gives a rate: write dS <- ... or dSdt = ...")
    return statements


def from_mathematica(text: str, notes: list[str]) -> str:
    """`x'[t] == ...` in lists or in a call of NDSolve, with values as `r = 1` or `r -> 1`."""
    code = re.sub(r"(?s)\(\*.*?\*\)", lambda match: "\n" * match[0].count("\n"), text)
    code = re.sub(r"\\\[(?:Curly)?(\w+)\]", lambda match: f" {_letter(match[1])}", code).replace("*^", "e")
    code = re.sub(r"D\[(\w+)\[t\],\s*t\]", r"\1'[t]", code)
    code = re.sub(r"\[t\s*/;\s*t\s*<=?\s*0\]", "[0]", code)
    code = re.sub(r"(?:\w+\s*=\s*)?\b(?:N?DSolve(?:Value)?)\[(\s*\{[^{}]*\})((?:[^\[\]]|\[t\])*)\]", _solved, code)
    code = re.sub(r"\w+\s*=\s*(?=\{)|/\.\s*(?=\{)", ";", code).replace("{", ";").replace("}", ";")
    found = []
    for line, statement in _statements(code.replace("->", "=").replace(":=", "=").replace("==", "="), ",;\n"):
        if re.match(r"(Plot|ParametricPlot|Clear(All)?)\[", statement):
            continue
        if unread := re.search(r"\b(WhenEvent|Piecewise|If|UnitStep|Table|Sum|Log(?=\[[^\[\]]*,))\b|//|%", statement):
            raise pointing(f"line {line}: {shorten(unread[0])} is not read: write a formula", statement, unread.start())
        statement = re.sub(r"(?<=\w)_(?=[,\]])", "", statement).replace("[", "(").replace("]", ")")
        statement = re.sub(r"\bPi\b", "pi", re.sub(r"\bE\s*\^\s*(?=\()", "exp", statement))
        if power := re.search(r"\bE\s*\^", statement):
            raise pointing(f"line {line}: write this power of E as Exp[...]", statement, power.start())
        if not re.search(r"\bE(\[t|'|\s*(=|->))", text):  # unless the file gives it a meaning, E is the number
            statement = re.sub(r"\bE\b", "exp(1)", statement)
        found.append((line, statement))
    notes.append("The file is read as Mathematica: its equations and values are taken, and nothing is run.")
    return _as_lines(found, text.count("\n") + 1)


def _letter(name: str) -> str:
    return name.removeprefix("Capital") if name.startswith("Capital") else name.lower()


def _solved(call: re.Match[str]) -> str:
    """The equations of a call of the solver, with any rules that follow them."""
    rules = re.match(r"\s*/\.\s*\{[^{}]*\}", call[2])
    kept = call[1] + (rules[0] if rules else "")
    return kept + "\n" * (call[0].count("\n") - kept.count("\n"))
