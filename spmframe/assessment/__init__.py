"""Assessment files: data, model and settings in one TOML file."""

from spmframe.assessment.file import Assessment, example_stock, read_assessment

__all__ = ["Assessment", "example_stock", "read_assessment"]
