"""How names and numbers are typeset."""

import math
import re
import unicodedata
from fractions import Fraction

_LETTERS = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho varrho sigma "
    "tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK = frozenset(_LETTERS.split())
_SPELLINGS = {"lamda": "lambda", "Lamda": "Lambda", "eps": "varepsilon", "epsilon": "varepsilon"}
_STEM = re.compile("|".join(sorted(GREEK | set(_SPELLINGS), key=len, reverse=True)))
_ACCENT = re.compile(r"(.+?)_?(hat|bar|tilde|check|star|prime)(\d*)")
_WORDS = frozenset({"in", "on", "eq", "ss"})


def name_latex(name: str) -> str:
    """The usual reading of a name: phi_xy, zeta1, Xp, a12, Vmax, yhat and A2star have subscripts or accents."""
    name = "".join(map(_spell, name))
    accent = _ACCENT.fullmatch(name)
    if accent:
        stem, subscripts = _split(accent[1])
        if not stem.startswith(r"\mathrm"):
            subscripts += [accent[3]] if accent[3] else []
            if accent[2] in ("star", "prime"):
                return _join(stem, subscripts) + (r"^{\ast}" if accent[2] == "star" else r"^{\prime}")
            return _join(rf"\{accent[2]}{{{stem}}}", subscripts)
    return _join(*_split(name))


def literal_latex(name: str) -> str:
    """A name spelled out, for when its usual reading is that of another name."""
    return r"\mathrm{" + "".join(map(_spell, name)).replace("_", r"\_") + "}"


def _spell(character: str) -> str:
    """ASCII for one character of a name."""
    if character.isascii():
        return character if character.isalnum() else "_"
    plain = unicodedata.normalize("NFKD", character)[0]
    if plain.isascii():
        return _spell(plain)
    letter = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(plain, ""))
    if letter:
        return letter[2].lower() if letter[1] == "SMALL" else letter[2].capitalize()
    return f"u{ord(character):x}"


def _split(name: str) -> tuple[str, list[str]]:
    head, *rest = name.split("_")
    if not head[:1].isalpha() or not all(rest):
        return literal_latex(name), []
    greek = _STEM.match(head)
    tail = head[greek.end() :] if greek else ""
    if greek and (len(tail) <= 1 or not tail[0].islower() or tail in ("max", "min") or tail[1:].isdigit()):
        stem = "\\" + _SPELLINGS.get(greek[0], greek[0])
    else:
        letters = re.split(r"\d", head)[0]
        subscripted = len(letters) == 1 or (letters[0].isupper() and letters[1:].islower() and len(letters) <= 5)
        subscripted = subscripted or (len(letters) == 2 and letters[0].islower()) or letters[1:] in ("max", "min")
        stem, tail = (head[0], head[1:]) if subscripted else (rf"\mathrm{{{letters}}}", head[len(letters) :])
    return stem, [_subscript(part) for part in (tail, *rest) if part]


def _subscript(part: str) -> str:
    if part in GREEK:
        return "\\" + part
    word = part in _WORDS or (re.search("[A-Za-z]{3}", part) and not set(part) <= set("uvwxyz"))
    return rf"\mathrm{{{part}}}" if word else part


def _join(stem: str, subscripts: list[str]) -> str:
    return f"{stem}_{{{','.join(subscripts)}}}" if subscripts else stem


def number_latex(value: float | complex, digits: int = 5) -> str:
    """A computed number to `digits` significant digits."""
    if isinstance(value, complex) and value.imag:
        imaginary = number_latex(abs(value.imag), digits) + r"\,i"
        if not value.real:
            return imaginary if value.imag > 0 else "-" + imaginary
        return f"{number_latex(value.real, digits)} {'+' if value.imag > 0 else '-'} {imaginary}"
    real = value.real
    if math.isnan(real):
        return r"\text{undefined}"
    if math.isinf(real):
        return r"\infty" if real > 0 else r"-\infty"
    text = f"{real + 0.0:.{digits}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(real) < 1e5 else printed_latex(text)


def number_text(value: float | complex, digits: int = 5) -> str:
    """The same in plain characters."""
    real = "undefined" if math.isnan(value.real) else f"{value.real + 0.0:.{digits}g}"
    if not value.imag:
        return real
    if not value.real:
        return f"{value.imag:.{digits}g}i"
    return f"{real} {'+' if value.imag > 0 else '-'} {abs(value.imag):.{digits}g}i"


def printed_latex(text: str) -> str:
    """A decimal numeral with its digits kept, and a power of ten for its exponent."""
    mantissa, _, exponent = text.lower().replace("_", "").partition("e")
    if not exponent:
        return mantissa
    power = f"10^{{{int(exponent)}}}"
    return power if mantissa == "1" else rf"{mantissa} \times {power}"


def exact_text(value: Fraction) -> str:
    """An exact value as a decimal if it has a short one, and otherwise as p/q."""
    if value.denominator == 1:
        return str(value.numerator)
    decimal = repr(float(value)) if 1e-300 < abs(value) < 1e15 else ""
    return decimal if decimal and Fraction(decimal) == value else f"{value.numerator}/{value.denominator}"
