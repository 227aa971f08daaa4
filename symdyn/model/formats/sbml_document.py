"""Opening an SBML document safely, and refusing by name what an ODE model cannot express."""

import re
from typing import Any
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.messages import pointing, shorten

# libSBML's codes for faults in notes, annotations and SBO terms, none of which bear on the mathematics.
_HARMLESS = (range(10401, 10405), range(10701, 10720), range(10801, 10806), range(10307, 10310))
_DRAWING = re.compile(
    r"http://www\.sbml\.org/sbml/level3/version\d/(layout|render|groups)/|http://projects\.eml\.org/bcb/"
)


def open_document(text: str) -> Any:
    """The libSBML document. Its model lives only as long as the document does."""
    # The text is decoded already, so the encoding that it declares no longer holds.
    body = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)
    text = '<?xml version="1.0" encoding="UTF-8"?>' + body
    _screen(text)
    text = _without_drawings(text)
    try:
        import libsbml
    except ImportError:
        raise InputError("reading SBML needs python-libsbml: run  pip install python-libsbml") from None
    document = libsbml.readSBMLFromString(text)
    for error in map(document.getError, range(document.getNumErrors())):
        if (error.isError() or error.isFatal()) and not any(error.getErrorId() in codes for codes in _HARMLESS):
            detail = " ".join(error.getMessage().strip().split("\n")[-1].split())
            raise InputError(
                f"line {error.getLine()}: not valid SBML: {error.getShortMessage()}. {shorten(detail, 300)}"
            )
    if document.getModel() is None:
        raise InputError("the SBML document holds no model")
    _refuse_unsupported(document.getModel())
    return document


def _screen(text: str) -> None:
    """Check the XML before libSBML sees it: entities and deep trees could exhaust its memory or its stack."""
    parser = expat.ParserCreate()
    open_elements: list[tuple[str, list[None]]] = []

    def refuse(message: str) -> None:
        raise InputError(f"line {parser.CurrentLineNumber}: {message}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not open_elements:
            if tag != "sbml":
                refuse(f"this is not SBML: the document is <{shorten(tag)}>, not <sbml>")
            drawing = _drawing_prefixes(attributes)
            for key, value in attributes.items():
                if (
                    key.endswith(":required")
                    and value.strip() in ("true", "1")
                    and key.partition(":")[0] not in drawing
                ):
                    advice = "; flatten the model first" if key == "comp:required" else ""
                    refuse(f"the SBML package '{shorten(key.partition(':')[0])}' is not supported{advice}")
        elif open_elements[-1][0] == "apply":
            open_elements[-1][1].append(None)
        open_elements.append((tag, []))
        if len(open_elements) > limits.XML_DEPTH:
            refuse(f"elements may be nested at most {limits.XML_DEPTH} deep")
        if tag != "sbml" and sum(len(operands) for _, operands in open_elements) > limits.XML_OPERANDS:
            refuse(f"an operation may have at most {limits.XML_OPERANDS} operands")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: open_elements.pop()
    parser.StartDoctypeDeclHandler = lambda *_: refuse("DOCTYPE and entity declarations are not allowed in SBML")
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        line = text.split("\n")[min(error.lineno, text.count("\n") + 1) - 1]
        cause = f"line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}"
        raise pointing(cause, line, min(error.offset, len(line))) from None


def _drawing_prefixes(attributes: dict[str, str]) -> set[str]:
    """The prefixes that an element binds to the packages for diagrams; "" if it is the default namespace."""
    bound = (key for key, value in attributes.items() if key.partition(":")[0] == "xmlns" and _DRAWING.match(value))
    return {key.partition(":")[2] for key in bound}


def _without_drawings(text: str) -> str:
    """The document without its diagrams, whose faults do not touch the mathematics. Lines keep their numbers."""
    if not _DRAWING.search(text):
        return text
    parser = expat.ParserCreate()
    kept, line = ['<?xml version="1.0" encoding="UTF-8"?>'], 1
    open_elements: list[tuple[set[str], bool]] = [(set(), False)]  # the drawing prefixes, and whether it is left out

    def put(piece: str) -> None:
        nonlocal line
        piece = "\n" * (parser.CurrentLineNumber - line) + piece
        kept.append(piece)
        line += piece.count("\n")

    def start(tag: str, attributes: dict[str, str]) -> None:
        prefixes, is_left_out = open_elements[-1]
        prefixes = prefixes | _drawing_prefixes(attributes)
        is_left_out = is_left_out or tag.rpartition(":")[0] in prefixes
        open_elements.append((prefixes, is_left_out))
        if not is_left_out:
            own = [key for key in attributes if not prefixes.intersection(_prefixes_named(key))]
            put(f"<{tag}{''.join(f' {key}={quoteattr(attributes[key])}' for key in own)}>")

    def end(tag: str) -> None:
        if not open_elements.pop()[1]:
            put(f"</{tag}>")

    def characters(data: str) -> None:
        if not open_elements[-1][1]:
            put(escape(data))

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    parser.Parse(text.encode(errors="replace"), True)
    return "".join(kept)


def _prefixes_named(attribute: str) -> list[str]:
    """The prefix that an attribute has or declares, if any."""
    prefix, colon, name = attribute.partition(":")
    if not colon:
        return []
    return [name if prefix == "xmlns" else prefix]


def _refuse_unsupported(model: Any) -> None:
    for event in model.getListOfEvents():
        label = shorten(event.getId() or event.getName() or "without a name")
        raise InputError(f"line {event.getLine()}: event '{label}': events are not supported")
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            raise InputError(f"line {rule.getLine()}: algebraic rules are not supported")
    for reaction in model.getListOfReactions():
        place = f"line {reaction.getLine()}: reaction '{shorten(reaction.getId())}'"
        if reaction.isSetFast() and reaction.getFast():
            raise InputError(f"{place}: fast reactions are not supported")
        if not reaction.isSetKineticLaw():
            raise InputError(f"{place} has no kinetic law, so the file gives no differential equations")
