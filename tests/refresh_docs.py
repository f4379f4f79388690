"""Rewrite the output in the manual from real runs: python -m tests.refresh_docs [PAGE...]

Each passage between `...` lines becomes the run of printed lines that is most like it. Read the
diff afterwards. The exit code is 1 if a passage had no likeness, and was left as it was.
"""

import re
import sys
import tempfile
from difflib import SequenceMatcher
from pathlib import Path

from tests.support.pages import BLOCK, GAP, outputs, with_commands

FIGURE = re.compile(r"\d(?:[\d,.]*\d)?%?")
LEAST_LIKENESS = 0.6
MOST_REWRAPPED = 2  # lines that a passage may gain or lose


def likeness(old, new):
    """By their words first, with any figure as good as another. Figures settle ties."""
    shapes = (re.sub(r"[█-▏]", "", FIGURE.sub("0", text)).split() for text in (old, new))
    return tuple(SequenceMatcher(None, *pair, False).ratio() for pair in (shapes, (old, new)))


def refreshed(passage, printed):
    """None if nothing that was printed is like it."""
    if passage in printed:
        return passage
    lines, size = printed.splitlines(keepends=True), passage.count("\n")
    sizes = range(max(size - MOST_REWRAPPED, 1), size + MOST_REWRAPPED + 1)
    runs = ["".join(lines[at : at + n]) for at in range(len(lines)) for n in sizes]
    best = max(runs, key=lambda run: likeness(passage, run), default="")
    return best if likeness(passage, best)[0] >= LEAST_LIKENESS else None


def refresh(page):
    """Whether every passage was found."""
    old, new, done, is_whole = page.read_text("utf-8"), "", 0, True
    with tempfile.TemporaryDirectory() as folder:
        for block, printed in outputs(old, folder):
            passages = []
            for passage in GAP.split(block[2]):
                if (found := refreshed(passage, printed)) is None:
                    print(f"{page}: nothing like this was printed:\n{passage}It was:\n{printed}")
                    is_whole = False
                passages.append(found or passage)
            new, done = new + old[done : block.start(2)] + "...\n".join(passages), block.end(2)
    page.write_text(new := new + old[done:], "utf-8")
    print(f"{page}: {'unchanged' if new == old else 'rewritten'}")
    if quoted := (shown_in(old) - shown_in(new)) & set(FIGURE.findall(BLOCK.sub("", new))):
        print(f"  The prose has figures that the output has lost: {', '.join(sorted(quoted))}")
    return is_whole


def shown_in(text):
    blocks = (code for language, code in BLOCK.findall(text) if language == "text")
    return set(FIGURE.findall("".join(blocks)))


if __name__ == "__main__":
    results = [refresh(page) for page in [*map(Path, sys.argv[1:])] or with_commands()]
    sys.exit(not all(results))
