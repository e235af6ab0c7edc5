"""From columns to a Stock: the role of each, then the catches, indices and standard errors."""
