from symdyn.document.blocks import Figure, Paragraph, Proposition, Ref, Section, walk
from symdyn.document.length import split_figures, split_topic
from symdyn.document.typesetter import Typesetter
from symdyn.model.model import Model

CONTEXT = Typesetter(Model({"x": "-x"}))


def topic(*lengths):
    blocks = (Proposition(f"prop:{k}", ("A result",), (Paragraph(("A line.",)),) * n) for k, n in enumerate(lengths))
    return Section("sec:topic", ("Topic",), tuple(blocks))


def labels(section):
    return [block.label for block in section.blocks if not isinstance(block, Paragraph)]


def test_a_short_topic_stays_whole():
    kept, appendix = split_topic(topic(50, 60), CONTEXT)
    assert (kept, appendix.blocks) == (topic(50, 60), ())


def test_a_long_topic_sheds_its_longest_propositions_and_names_them():
    kept, appendix = split_topic(topic(10, 200, 30, 300), CONTEXT)
    assert (labels(kept), labels(appendix)) == (["prop:0", "prop:2"], ["prop:1", "prop:3"])
    assert {part.label for part in walk(kept) if isinstance(part, Ref)} == {appendix.label, "prop:1", "prop:3"}


def test_one_figure_of_each_kind_stays_and_none_is_lost():
    names = ["fig:series-a", "fig:series-b", "fig:phase-a", "fig:series-c", "fig:map-a"]
    kept, appendix = split_figures(Section("sec:figures", (), tuple(Figure(n, (), bytes) for n in names)), CONTEXT)
    assert labels(kept) == ["fig:series-a", "fig:phase-a", "fig:map-a"]
    assert labels(appendix) == ["fig:series-b", "fig:series-c"]
