"""Where one name ends and the next begins, in plain text that leaves out the multiplication signs."""

import re
from collections import Counter
from collections.abc import Collection

from symdyn.model.expressions import FUNCTIONS
from symdyn.model.formats.rewrite import Formula
from symdyn.model.formats.text_lines import NAME
from symdyn.model.messages import pointing, shorten, within
from symdyn.model.names import GREEK, spell
from symdyn.model.reading import pieces, refuse_derivatives
from symdyn.model.syntax import ALIASES
from symdyn.model.tokens import Token, tokenize


class Spacing:
    """Parts names that were run together, as in `bxy`, where the file leaves no doubt; refuses them where it does."""

    def __init__(
        self, variables: Collection[str], functions: Collection[str], names: set[str], bracketed: bool, notes: list[str]
    ) -> None:
        self.variables, self.functions, self.names = variables, functions, names
        self.bracketed, self.notes = bracketed, notes
        self.known = names | set(functions) | set(FUNCTIONS) | set(ALIASES) | {"pi", "t"}

    def texts(self, formulas: list[Formula]) -> dict[Formula, str]:
        texts, tokens = {formula: self.prepared(formula.text) for formula in formulas}, {}
        for formula, text in texts.items():
            with within(f"line {formula.line}"):
                refuse_derivatives(text, self.variables)
                tokens[formula] = [token for token in tokenize(text, self.known) if token.kind == "name"]
        written = Counter(token.text for found in tokens.values() for token in found)
        for formula in formulas:
            with within(f"line {formula.line}"):
                self.refuse_remark(texts[formula], written)
            text, added = texts[formula], 0
            for token in tokens[formula]:
                with within(f"line {formula.line}"):
                    if way := self.parted(token, text, written, formula.arguments):
                        texts[formula] = texts[formula][: token.start + added] + " ".join(way) + text[token.end :]
                        added = len(texts[formula]) - len(text)
                        note = f"{token.text} is read as {'*'.join(way)}."
                        if note not in self.notes:
                            self.notes.append(note)
        return texts

    def refuse_remark(self, text: str, written: Counter[str]) -> None:
        """A word beside an equation, as in `... - d*y prey`, must not become a factor."""
        word = re.search(r"(?:[\w)\]] [(\[]?|\)/\((?=[A-Z]))([A-Za-z][a-z]{3,})[)\]]?$", text[-100:])
        is_new = word and written[word[1]] == 1 and word[1] not in (*self.known, *GREEK.values())
        if word and is_new and not pieces(word[1], self.names):
            message = f"if '{word[1]}' is a remark or a unit, put it after #; if a parameter, give it a value"
            raise pointing(message, text, text.rindex(word[1]))

    def prepared(self, text: str) -> str:
        """`[S]` is S where the equations are written so, and a user's function may stand apart from its bracket."""
        if self.bracketed:
            text = re.sub(rf"\[({NAME})\]", r" \1 ", text)
        return re.sub(rf"\b({NAME}) \(", lambda m: f"{m[1]}(" if spell(m[1]) in self.functions else m[0], text)

    def parted(self, token: Token, text: str, written: Counter[str], arguments: tuple[str, ...]) -> tuple[str, ...]:
        name, variables = token.text, {*self.variables, *arguments}
        if name in self.known or name in arguments:
            return ()
        ways = [way for way in pieces(name, self.names | variables) if variables & set(way)]
        if len(ways) == 1 and (set(ways[0]) <= variables or set(ways[0]) - variables - written.keys()):
            return ways[0]  # all variables, or with a name whose value would otherwise go unused
        for size in range(len(name) - 1, 0, -1) if not ways and name not in GREEK.values() else ():
            head, tail = name[:size], name[size:]
            if re.fullmatch(r"[A-Za-z]\d*", head) or head in written or head in GREEK.values():
                ways += [(head, *way) for way in ([(tail,)] if tail in variables else pieces(tail, variables))]
        if ways:
            advice = (
                f"write {'*'.join(ways[0])} for a product; for one name, give it a value or add 'parameters: {name}'"
            )
            raise pointing(f"'{shorten(name)}' may be one name or several: {advice}", text, token.start)
        return ()
