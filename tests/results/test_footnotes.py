from leadline.results.finished import ADVICE, MSY, STATUS, Finding, advice_on
from leadline.results.footnotes import with_footnotes

SENTENCES = [
    Finding("advice", "", "Status.", (STATUS,), ("A",)),
    Finding("advice", "", "Quota.", (advice_on("quota"),), ("ensemble", "A", "B")),
    Finding("advice", "", "Rule.", (advice_on("rule"),), ("ensemble", "A", "B")),
]


def test_a_warning_is_told_once_under_the_first_sentence_that_it_undermines():
    apart = [Finding("warning", "C", "Aside."), Finding("warning", "A", "On MSY.", (MSY,))]
    warnings = [
        Finding("warning", "", "On the rule.", (advice_on("rule"),)),
        Finding("warning", "B", "On a member."),
        Finding("warning", "A", "On all."),
        Finding("warning", "C", "On all."),
    ]
    lines, others = with_footnotes([*SENTENCES, *warnings, *apart])
    assert [line.text for line in lines] == [
        "Status. [1]",
        "  [1] Warning: [A, C] On all.",
        "Quota. [1] [2]",
        "  [2] Warning: [B] On a member.",
        "Rule. [1] [2] [3]",
        "  [3] Warning: On the rule.",
    ]
    assert others == apart


def test_a_flood_of_warnings_is_counted_beside_every_sentence():
    flood = [Finding("warning", "B", f"Number {n}.", (ADVICE,)) for n in range(30)]
    lines, _ = with_footnotes([*SENTENCES, *flood])
    assert len(lines) == 3 + 8
    assert lines[-1].text.endswith("[8] [22 more in the report]")


def test_a_record_without_subjects_undermines_everything_in_its_scenario():
    old = Finding.from_record({"kind": "warning", "scenario": "A", "text": "Old."})
    assert all(old.undermines([subject], ["A"]) for subject in (STATUS, MSY, advice_on("quota")))
    assert not old.undermines([STATUS], ["B"])
