"""Turn the entries of a results table into one outcome per test, or say why that is unsafe."""

import numpy as np

from gtexact.formats.options import Options
from gtexact.formats.source import fault, quoted, some
from gtexact.formats.tables.grid import Grid
from gtexact.formats.tables.names import BY_LABEL, BY_PLACE, TestNames
from gtexact.formats.tables.values import Rule, Value, as_thousands, span, value_of
from gtexact.formats.tables.words import folded, number

NEEDS_CUTOFF = (
    "A cut-off is never guessed: give yours with --positive-if, such as --positive-if '<33' for "
    "Ct values or --positive-if '>=100' for spot counts."
)
ONLY_POSITIVES = "The results list the positive tests; all others are negative."


class Outcomes:
    """The results of one design's tests, as they are being read."""

    def __init__(self, names: TestNames, options: Options) -> None:
        self.names, self.options = names, options
        self.rule = None if options.positive_if is None else Rule.parse(options.positive_if)
        self.positive = np.zeros(names.size, np.bool_)
        self.notes: list[str] = []
        self.took_test_column = False
        self.decisive = False  # whether only this side of the design could have these results
        listed = [] if options.ignore_tests is None else names.split(options.ignore_tests)
        self.ignored = {test for name in listed if (test := names.find(name)) is not None}
        self._strangers = {folded(name): name for name in listed if names.find(name) is None}
        self._met: set[str] = set()
        self._seen: dict[int, str] = {}

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def test_named(self, name: str, place: str) -> int | None:
        """The test of this name; None for a stranger, such as a control, that is to be ignored."""
        found = self.names.match(name)
        if found is None and folded(name) in self._strangers:
            self._met.add(folded(name))
            return None
        if found is None:
            cause = self.names.unknown(name)
            if "--zero-based" not in cause:
                cause += f" Correct it, or leave it out with --ignore-tests {quoted(name)}."
            raise fault(place, cause)
        bare = number(name) is not None
        self.decisive |= not bare and found[1] == BY_LABEL
        if bare and self.names.counts_from_zero:
            self.note("Test numbers are the design's own, which start at 0.")
        elif bare and (found[1] == BY_PLACE or self.names.zero_based):
            self.note(f"Test numbers count from {int(not self.names.zero_based)}.")
        return found[0]

    def mark_positive(self, listed: list[tuple[str, str]]) -> None:
        """Take a list of the positive tests, each with the place where it is named."""
        for name, place in listed:
            if (test := self.test_named(name, place)) is not None:
                self.positive[test] = True
        numbers = [number(name) for name, _ in listed]
        unclear = self.names.axis.indexed and not self.names.zero_based
        if unclear and numbers and None not in numbers and 0 not in numbers:
            raise fault(
                listed[0][1],
                "the design heads its tests 0, 1, 2, as pandas does, while lists usually count "
                "from 1. If this list counts from 0 too, give --zero-based; if not, number the "
                "design's tests from 1.",
            )

    def record(
        self, cells: Grid, tests: list[int | None], doubts: dict[int, tuple[str, str]]
    ) -> None:
        """Take one column of values. `doubts` has the word and place that call a row invalid."""
        texts = cells.column(0)
        live = [i for i, t in enumerate(tests) if t is not None and t not in self.ignored]
        judge = _Judge(self, [texts[i] for i in live], cells.delimiter)
        for i in live:
            test, place = tests[i] or 0, cells.place(i, 0)
            text, where = doubts.get(i, (texts[i], place))
            positive = judge.outcome(text, self.names.label(test), where)
            if test in self._seen and self.positive[test] != positive:
                label = quoted(self.names.label(test))
                raise fault(
                    place,
                    f"test {label} has two different results: {quoted(texts[i])} here, and "
                    f"{self._seen[test]}. Keep one, or go on without it: --ignore-tests {label}.",
                )
            self._seen[test] = f"{quoted(texts[i])} in {cells.units[0]} {cells.rows[i]}"
            self.positive[test] = positive

    def require_all(self, source: str) -> None:
        absent = [
            t for t in range(self.names.size) if t not in self._seen and t not in self.ignored
        ]
        self.decisive |= not absent
        labels = [self.names.label(test) for test in absent]
        if absent and not self.options.missing_as_negative:
            flag = quoted(",".join(labels)) if len(",".join(labels)) <= 60 else "A,B,..."
            raise fault(
                source,
                f"there is no result for test {some(labels)}. Add what is missing, go on without "
                f"it (--ignore-tests {flag}), or give --missing-as-negative if the file lists "
                "only the positive tests.",
            )
        if absent:
            self.note(f"Tests without a result were taken as negative: {some(labels)}.")

    def finish(self) -> None:
        for key, name in self._strangers.items():
            if key not in self._met:
                raise fault("--ignore-tests", self.names.unknown(name))
        if self.ignored:
            labels = [self.names.label(test) for test in sorted(self.ignored)]
            self.note(f"Ignored tests: {some(labels, 20)}.")


class _Judge:
    """Reads the values of one column, each in the light of the others."""

    def __init__(self, outcomes: Outcomes, texts: list[str], delimiter: str) -> None:
        self.outcomes, self.rule, self.delimiter = outcomes, outcomes.rule, delimiter
        self.values = {text: value_of(text) for text in texts}
        self.numbers = [text for text in self.values if number(text) is not None]
        self.says_negative = any(
            value is Value.NEGATIVE and text.isalpha() or value is Value.NEGATIVE and " " in text
            for text, value in self.values.items()
        )
        self.other_words = {folded(t) for t, value in self.values.items() if value is Value.UNKNOWN}

    def outcome(self, text: str, label: str, place: str) -> bool:
        value, rule = self.values.get(text) or value_of(text), self.rule
        test, without = quoted(label), f"go on without it: --ignore-tests {quoted(label)}"
        if rule and rule.word is not None:
            if folded(text) == rule.word:
                return True
            if self.other_words - {rule.word} == {folded(text)} and not self.says_negative:
                self.outcomes.note(f"{quoted(text)} was read as negative.")
                return False
        elif rule and span(text) is not None:
            return self._reading(rule, text, place)
        if value is Value.READING:
            raise fault(place, f"{quoted(text)} is a reading, not 0 or 1. {NEEDS_CUTOFF}")
        if value in (Value.POSITIVE, Value.NEGATIVE):
            return value is Value.POSITIVE
        lenient = self.outcomes.options.missing_as_negative
        # Beside the word "negative", "Undetermined" is a third verdict, not an absent signal.
        if value is Value.NO_SIGNAL and (not self.says_negative or "ndet" not in text.lower()):
            self.outcomes.note(f"{quoted(text)} means no signal, so negative.")
            return False
        if value in (Value.MISSING, Value.NO_SIGNAL):
            if lenient:
                self.outcomes.note(f"{quoted(text) if text else 'A blank'} was taken as negative.")
                return False
            raise fault(
                place,
                f"test {test} has no clear result ({quoted(text) if text else 'a blank'}). Fill it "
                f"in, or {without}. If this means no signal, give --missing-as-negative.",
            )
        if value is Value.INCONCLUSIVE:
            raise fault(place, f"test {test} is {quoted(text)}. Repeat the test, or {without}.")
        raise fault(
            place,
            f"{quoted(text)} is not a result that is understood. Write positive or negative, name "
            f"your word for a positive with --positive-if '=WORD', or {without}.",
        )

    def _reading(self, rule: Rule, text: str, place: str) -> bool:
        low, high = span(text) or (0, 0)
        if not rule.decides(low, high):
            raise fault(
                place,
                f"{quoted(text)} can lie on either side of --positive-if {quoted(rule.text)}. "
                "Change the cut-off, or leave the test out with --ignore-tests.",
            )
        if high <= 0 and rule.is_ct_cutoff:
            cap = " and ".join(f"{sign}{cutoff:g}" for sign, cutoff in rule.conditions)
            raise fault(
                place,
                f"the reading {text} would count as positive, but instruments often write it for "
                f"no signal. Give --positive-if '>0 and {cap}' if so, and '>={low:g} and {cap}' "
                "if it is a true reading.",
            )
        other = as_thousands(text)
        if other and rule.holds(other) != rule.holds(low) and self._may_group(text[-4]):
            raise fault(
                place,
                f"{quoted(text)} can be {low:g} or {other:g}. Save the readings without "
                "thousands separators, or with another number of decimals.",
            )
        self.outcomes.note(f"A reading is positive if {rule.text}.")
        return rule.holds(low)

    def _may_group(self, mark: str) -> bool:
        """Whether this column can be using `mark` between thousands."""
        if any(mark in text and not as_thousands(text) for text in self.numbers):
            return False
        if any({",": ".", ".": ","}[mark] in text for text in self.numbers):
            return True
        whole = any(text.isdigit() and int(text) for text in self.numbers)
        if mark == ".":
            return whole and self.delimiter == ";"
        return self.delimiter == "," or whole and self.delimiter != ";"
