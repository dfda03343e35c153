"""Puts grammars into a bank, as the word graphs that the decoder searches."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path

from rasr.compiler.grammar.ambiguity import check_ambiguity
from rasr.compiler.grammar.automaton import Automaton, smallest
from rasr.compiler.grammar.expansion import Expansion
from rasr.compiler.grammar.files import find_grammar
from rasr.compiler.grammar.hmm_graphs import with_hmm_graphs
from rasr.compiler.grammar.hmm_vocabulary import HmmVocabulary
from rasr.compiler.grammar.lists import MAX_ENTRIES, entries_of
from rasr.compiler.grammar.rules import Rules
from rasr.compiler.grammar.streaming_graphs import StreamingVocabulary, with_streaming_graphs
from rasr.compiler.grammar.syntax import Word
from rasr.compiler.grammar.wake import WAKE_GRAMMAR, wake_grammar
from rasr.compiler.grammar.words import Vocabulary, number_words
from rasr.corpus.lexicon import Lexicon, read_lexicon
from rasr.runtime.errors import RasrError
from rasr.runtime.methods.search.grammars import MAX_GRAMMARS
from rasr.runtime.model.container import Contents
from rasr.runtime.recognizer import model_of

MAX_WORDS = 20_000  # on the arcs of one grammar's automaton


def with_grammars(
    bank: Contents,
    paths: Sequence[str | Path],
    lexicon: Path | None = None,
    *,
    lists: Sequence[str] = (),
    wake: Sequence[str] = (),
    say: Callable[[str], None] = lambda _: None,
) -> Contents:
    """`bank`, hearing these files or stock grammars. The first is the default.

    With phones, `lexicon` may pronounce words. A streaming network can leave the rules named in `lists` open, and
    wait for the phrases in `wake`.
    `say` gets the warnings, and the words whose sound was guessed.
    """
    lists = list(dict.fromkeys(name.strip("<>") for name in lists))
    wake = list({" ".join(phrase.casefold().split()): " ".join(phrase.split()) for phrase in wake}.values())
    if lists and not paths:
        raise RasrError(f"--list {lists[0]}: a list is a rule of a grammar, so give --grammar too")
    if not paths and not wake:
        if lexicon:
            raise RasrError(f"{lexicon}: a lexicon pronounces a grammar's new words, so give --grammar too")
        return bank
    if "grammars" in bank.description:
        raise RasrError(f"{bank.source}: has its grammars already; compile others from the bank")
    pronunciations = read_lexicon(lexicon) if lexicon else None
    if "streaming" in bank.description:
        return _for_streaming(bank, _read_grammars(paths, lists), pronunciations, lists, wake, say)
    if lists or wake:
        wanted = "an open list" if lists else "a wake phrase"
        raise RasrError(f"{bank.source}: can't have {wanted}; that takes a streaming network, such as english")
    model_of(bank)  # which checks its graph
    grammars, vocabulary = _read_grammars(paths, lists), HmmVocabulary(bank, pronunciations)
    numbers = _numbers(grammars, vocabulary)
    automata = {rules.name: _automaton(rules, numbers, vocabulary, say) for rules in grammars}
    return with_hmm_graphs(bank, automata, vocabulary)


def _for_streaming(
    bank: Contents,
    grammars: Sequence[Rules],
    lexicon: Lexicon | None,
    lists: Sequence[str],
    wake: Sequence[str],
    say: Callable[[str], None],
) -> Contents:
    vocabulary = StreamingVocabulary(bank, lexicon)
    entries: dict[str, list[tuple[Path, Word]]] = {name: [] for name in lists}
    for rules in grammars:
        for rule in rules.list_contents:
            entries[rule.name] += [(rule.path, entry) for entry in entries_of(rule, rules)]
    contents = {name: list(dict.fromkeys(entry.text for _, entry in found)) for name, found in entries.items()}
    numbers = _numbers(grammars, vocabulary, chain(*entries.values()))
    automata = {rules.name: _automaton(rules, numbers, vocabulary, say) for rules in grammars}

    used = {arc.label.word for automaton in automata.values() for arcs in automaton.arcs for arc in arcs}
    if unused := [f"<{name}>" for number, name in enumerate(lists) if -1 - number not in used]:
        raise RasrError(f"--list: no sentence of {', '.join(automata)} has the rule {' or '.join(unused)}")
    for name, content in contents.items():
        if len(content) > MAX_ENTRIES:
            cause = f"<{name}> has {len(content):,} entries, where a list may have {MAX_ENTRIES:,}"
            raise RasrError(f"{entries[name][0][0]}: {cause}")
    leads: list[float] = []
    if wake:
        if len(automata) == MAX_GRAMMARS or WAKE_GRAMMAR in automata:
            raise RasrError(f"--wake: needs room for one more grammar, named {WAKE_GRAMMAR}")
        automata[WAKE_GRAMMAR], leads = wake_grammar(bank, wake, vocabulary, say)
    if guessed := vocabulary.pronouncer.guessed:
        say(f"guessed from their spelling, which --lexicon overrides: {', '.join(guessed)}")
    return with_streaming_graphs(bank, automata, vocabulary, contents, leads)


def _read_grammars(paths: Sequence[str | Path], lists: Sequence[str]) -> list[Rules]:
    if len(paths) > MAX_GRAMMARS:
        raise RasrError(f"{paths[MAX_GRAMMARS]}: a model holds at most {MAX_GRAMMARS} grammars")
    grammars: dict[str, Rules] = {}
    for path in map(find_grammar, paths):
        rules = Rules(path, lists)
        if (other := grammars.setdefault(rules.name, rules)) is not rules:
            raise RasrError(f"{path}: its grammar is named {rules.name}, as is that of {other.path}; rename one")
    return list(grammars.values())


def _numbers(
    grammars: Sequence[Rules], vocabulary: Vocabulary, entries: Iterable[tuple[Path, Word]] = ()
) -> dict[str, int]:
    items = ((rule.path, use.item) for rules in grammars for rule, uses in rules.uses.items() for use in uses)
    words = [(path, item) for path, item in items if isinstance(item, Word)]
    return number_words([*words, *entries], vocabulary, chain(*(rules.unknown for rules in grammars)))


def _automaton(
    rules: Rules, numbers: Mapping[str, int], vocabulary: Vocabulary, say: Callable[[str], None]
) -> Automaton:
    expansion = Expansion(rules, numbers)
    automaton = smallest(expansion.automaton())
    if automaton.size > MAX_WORDS:
        raise RasrError(f"{rules.path}: its graph needs {automaton.size:,} words, where the limit is {MAX_WORDS:,}")
    check_ambiguity(rules, smallest(expansion.readings()), vocabulary, say)
    return automaton
