"""Simple valid explanations on any digraph, given as arrays. Knows no roads."""

from sve_rag.solver.penalty import penalty_explanation
from sve_rag.solver.problem import InfeasibleError, WeightedExplanation
from sve_rag.solver.sve import Solution, solve

__all__ = ["InfeasibleError", "Solution", "WeightedExplanation", "penalty_explanation", "solve"]
