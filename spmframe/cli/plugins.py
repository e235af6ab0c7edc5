"""spmframe plugins"""

import importlib.util
import sys

from spmframe.registry import discovery


def plugins() -> None:
    """List the components that are installed, and where each came from."""
    rows = [("kind", "name", "from", "")]
    for (kind, name), entry in sorted(discovery.catalogue().items()):
        requires = getattr(entry.component, "requires", {})
        missing = [command for module, command in requires.items() if importlib.util.find_spec(module) is None]
        rows.append((kind, name, entry.source, f"needs: {'; '.join(missing)}" if missing else ""))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    for problem in discovery.problems():
        print(f"Warning: {problem}", file=sys.stderr)
