"""The evidence for a model, and the importance sampling behind it."""

from spmframe.evidence.importance import WeightedSample
from spmframe.evidence.marginal import Evidence, log_evidence
from spmframe.evidence.proposal import Proposal

__all__ = ["Evidence", "Proposal", "WeightedSample", "log_evidence"]
