"""Every statement and quantity of the claim language, as the topics declare them."""

from symdyn.registry import topics

VOCABULARY = {name: word for topic in topics().values() for name, word in topic.words.items()}
STATEMENTS = frozenset(name for name, word in VOCABULARY.items() if word.kind == "statement")
QUANTITIES = frozenset(VOCABULARY) - STATEMENTS
