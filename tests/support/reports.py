import re

from tests.support.commands import ROOT, run


def supply(name):
    return ROOT / "tests" / "fixtures" / "supply" / f"{name}.yaml"


def said(*command):
    """What a command prints, on one line."""
    return " ".join(run(*command).out.split())


def figure_after(pattern, text):
    return float(re.search(rf"{pattern} (-?[\d,]+(?:\.\d+)?)", text)[1].replace(",", ""))
