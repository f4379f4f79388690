"""A small Woodstock model, of which each test changes a section or two."""

from tests.support.commands import data, run, write

SECTIONS = {
    "lan": """LANDSCAPE
*THEME Zone
north Upper valley
south
*THEME Cover
fir
pine
oak
*AGGREGATE conifer
fir pine
""",
    "are": """AREAS
*A north fir 3 100
*A south pine 2 50.5
*A south oak 4 10
""",
    "yld": """YIELDS
*Y ? conifer
vol 1 10 50 100 120
*Y ? ?
vol 2 20 40 60
""",
    "act": """ACTIONS
*ACTION cut Y
*OPERABLE cut
? ? _AGE >= 2
""",
    "trn": """TRANSITIONS
*CASE cut
*SOURCE ? ?
*TARGET ? ? 100
""",
    "run": "CONTROL\n*LENGTH 4\n",
}
IMPORT = ("import-woodstock", "model", "--out", "out", "--period-years", 10)


def write_model(**sections):
    """A section that is None is left out."""
    for suffix, text in (SECTIONS | sections).items():
        if text is not None:
            write(text, f"model/m.{suffix}")


def imported(*options, **sections):
    write_model(**sections)
    return run(*IMPORT, *options)


def volumes():
    """{type: m3/ha at each age} of the imported scenario."""
    found = {}
    for row in data("stand", "out/scenario.yaml")["yields"]:
        found.setdefault(row["type"], []).append(row["volume"])
    return found
