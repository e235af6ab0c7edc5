"""What `spmframe assess` does beyond the fit: the tables [assess] and [alternatives.NAME]."""

from spmframe.schema import Spec


class Plan(Spec):
    """The [assess] table."""
