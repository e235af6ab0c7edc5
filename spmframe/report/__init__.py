"""The whole assessment as a report. Its figures are in `spmframe.report.plots`."""

from spmframe.report.assessing import assess
from spmframe.report.commission import CommissionTables, commission_tables
from spmframe.report.findings import Findings
from spmframe.report.rendering import image

__all__ = ["CommissionTables", "Findings", "assess", "commission_tables", "image"]
