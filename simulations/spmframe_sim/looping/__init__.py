"""The closed loop: its data, its decisions, its years, and the tuning of a procedure."""
