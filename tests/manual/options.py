"""A table that follows <!-- options MODULE.CLASS: NAME ... --> is made from that class. No names means all."""

import pkgutil
import re

from spmframe.describing import options_of
from spmframe.model.specification.options import inline

TABLE = re.compile(r"(<!-- options ([\w.]+):?([\w ]*) -->\n\n)(?:\|.*\n)+")


def listed(match):
    options = {each.name: each for each in options_of(pkgutil.resolve_name(match[2]))}
    return [options[name] for name in match[3].split() or options]


def filled(text):
    def table(match):
        rows = (f"| `{each.name}` | {_default(each.default)} | {each.meaning} |\n" for each in listed(match))
        return f"{match[1]}| Option | Default | Meaning |\n|---|---|---|\n{''.join(rows)}"

    return TABLE.sub(table, text)


def _default(value):
    return "" if value in (None, "", [], (), {}) else f"`{inline(value)}`"
