"""The first content of a list that is left open: each sequence of words that its rule allows."""

from collections.abc import Iterator

from rasr.compiler.grammar.rules import Rules
from rasr.compiler.grammar.syntax import Choice, Expression, Loop, Mark, OpenList, Reference, Rule, Series, Word, fault
from rasr.runtime.errors import RasrError
from rasr.runtime.model.meaning import TEXT

MAX_ENTRIES = 10_000
MAX_STEPS = 50 * MAX_ENTRIES

# What is still to be said, as a linked list: an expression, the rules that it lies in, and the rest.
_Rest = tuple[Expression, tuple[Rule, ...], "_Rest"] | None


def entries_of(rule: Rule, rules: Rules) -> Iterator[Word]:
    """Each entry as one word with spaces in it, in the order of the text."""

    def refusal(cause: str) -> RasrError:
        return fault(rule.path, rule.line, f"<{rule.name}> can't be an open list: {cause}")

    waiting: list[tuple[Word, _Rest]] = [(Word("", rule.line), (rule.body, (rule,), None))]
    for _ in range(MAX_STEPS):
        if not waiting:
            return
        said, rest = waiting.pop()
        if rest is None:
            if not said.text:
                raise refusal("it allows an entry of no words; put the [ ] around the reference to it")
            yield said
            continue
        expression, callers, rest = rest
        match expression:
            case Word():
                waiting.append((Word(f"{said.text} {expression.text}".lstrip(), expression.line), rest))
            case Series(parts):
                for part in reversed(parts):
                    rest = (part, callers, rest)
                waiting.append((said, rest))
            case Choice(options):
                if any(cost for cost, _ in options):
                    raise refusal("its entries can't have weights")
                waiting += [(said, (option, callers, rest)) for _, option in reversed(options)]
            case Reference():
                if (called := rules.target(callers[-1].path, expression)) in callers:
                    raise refusal("it repeats without end")
                waiting.append((said, (called.body, (*callers, called), rest)))
            case Mark(text) if not text.startswith(TEXT):
                raise refusal(f"its entries can't have tags; tag the reference, as in <{rule.name}> {{name}}")
            case Loop():
                raise refusal("it repeats without end")
            case OpenList():
                raise refusal("it refers to an open list")
            case _:
                raise refusal("it refers to a stock rule of numbers")
    raise refusal(f"it is too large, where a list may have {MAX_ENTRIES:,} entries")
