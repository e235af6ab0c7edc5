"""From a grid to named columns and the series in them: headers, wide tables and long tables."""
