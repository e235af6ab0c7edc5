"""Each column's one role, and the reason for it. `assigning.assign_roles` applies the rules in order."""
