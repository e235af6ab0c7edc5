"""Whether what the manual shows is what its example now gives.

Another processor rounds differently, and so gives other draws from the same posterior. With the same numbers, the
words must be the same. With others, the numbers may differ by Monte Carlo error, and a verdict that was close may turn.
"""

import difflib
import re

import numpy as np
from PIL import Image

NUMBER = re.compile(r"[<>]?-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")


def texts_agree(shown, printed):
    old, new = (NUMBER.sub(" # ", text.replace("#", "")).split() for text in (shown, printed))
    before, after = ([float(each.strip("<>").replace(",", "")) for each in NUMBER.findall(t)] for t in (shown, printed))
    if before == after:
        return old == new
    blocks = difflib.SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
    pairs = [
        (before[old[: i + k].count("#")], after[new[: j + k].count("#")])
        for i, j, size in blocks
        for k in range(size)
        if old[i + k] == "#"
    ]
    far = sum(abs(a - b) > max(0.06, 0.15 * abs(a)) for a, b in pairs)
    return sum(size for _, _, size in blocks) >= 0.85 * max(len(old), len(new)) and far <= 0.25 * len(pairs)


def images_agree(shown, drawn):
    """In size, and in shade over a coarse grid."""
    old, new = (Image.open(each).convert("L") for each in (shown, drawn))
    coarse = [np.asarray(each.resize((12, 12), Image.Resampling.BOX), float) for each in (old, new)]
    return old.size == new.size and np.abs(coarse[0] - coarse[1]).mean() < 5
