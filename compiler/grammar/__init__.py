"""From grammars to a model's word graphs: syntax > rules > expansion > automaton > graphs > tensors."""

from rasr.compiler.grammar.graphs import with_grammars

__all__ = ["with_grammars"]
