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
SCENARIO = "out/scenario.yaml"
SAME_OPTIMUM = "With fire off, the optimum is Woodstock's.\n"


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


# 10 ha of pine and 30 of fir, with 100 m3/ha, which one period's cut can take: 4,000 m3.
FELL = "*ACTION fell Y\n*OPERABLE fell\n"
MOST_CUT = "*OBJECTIVE\n_MAX cut 1.._LENGTH\n"
TINY = {
    "lan": "*THEME species\npine\nfir\nbare\n",
    "are": "*A pine 6 10\n*A fir 6 30\n",
    "yld": "*Y ?\n_AGE vol\n0 0\n5 100\n20 100\n",
    "act": FELL + "? _AGE >= 5\n",
    "trn": "*CASE fell\n*SOURCE ?\n*TARGET ? 100\n",
    "out": "*OUTPUT cut\n*SOURCE ? fell vol\n",
    "opt": MOST_CUT,
    "run": "*LENGTH 1\n",
}
LISTED = (
    "LANDSCAPE [m.lan]\nAREAS [m.are]\nYIELDS [m.yld]\nACTIONS [m.act]\nTRANSITIONS [m.trn]\n"
    "OUTPUTS [m.out]\nOPTIMIZE [m.opt]\nCONTROL [m.run]\n"
)


def tiny(*options, **sections):
    """The import of TINY with these sections, and its optimum. A leading + adds to a section."""
    added = {s: TINY[s] + text[1:] for s, text in sections.items() if text and text[0] == "+"}
    ran = imported(*options, **TINY | sections | added)
    return ran, data("solve", SCENARIO)["objective"]


def caveats(ran):
    """The lines of the verdict, which are empty only if it promises Woodstock's optimum."""
    return "" if ran.out.endswith(SAME_OPTIMUM) else ran.out.partition("Horizon:")[2]


# A model with two clear-cuts, thinning, planting and death. test_whole_model.py has it by hand.
WHOLE = {
    "lan": """*THEME Unit
east
west
*THEME Cover
pine
thinned
fir
bare
*AGGREGATE pines
pine thinned
""",
    "are": """*A east pine 2 100
*A east pine 6 80
*A east fir 8 60
*A west pine 3 120
*A west fir 4 90
*A west fir 7 50
*A west bare 1 40
""",
    "yld": """*Y ? pine
vol 1 0 40 90 140 180 200
*Y ? thinned
vol 1 5 25 60 105 175 230
*Y ? fir
vol 1 0 20 50 100 150 190 220 240
*Y ? bare
vol 1 0
*YC ? pines
saw _MULTIPLY(vol, 0.6)
*YC ? ?
saw _MULTIPLY(vol, 0.2)
""",
    "act": """*ACTION cut Y
*OPERABLE cut
? pines _AGE >= 5
? fir vol >= 150
*ACTION convert Y
*OPERABLE convert
west fir _AGE >= 4 AND _CP >= 2
*ACTION plant Y
*OPERABLE plant
? bare _AGE >= 1
*ACTION thin N
*OPERABLE thin
? pine _AGE >= 3 AND _AGE <= 3
*PARTIAL thin
vol saw
*AGGREGATE clear
cut convert
""",
    "trn": """*CASE cut
*SOURCE ? pines
*TARGET ? pine 80
*TARGET ? bare 20
*SOURCE ? fir
*TARGET ? ? 100
*CASE convert
*SOURCE ? ?
*TARGET ? pine 100
*CASE plant
*SOURCE ? ?
*TARGET ? pine 100 _AGE 1
*CASE thin
*SOURCE ? ?
*TARGET ? thinned 100 _LOCK 1
*CASE _DEATH
*SOURCE ? ?
*TARGET ? bare 100
""",
    "lif": "? fir 8\n",
    "run": "*LENGTH 7\n",
    "out": """*OUTPUT harvest(_TH1) Everything that is cut
*SOURCE ? ? clear vol +
        ? ? thin vol
*OUTPUT sawlog
*SOURCE clear saw + thin saw
*OUTPUT firs
*SOURCE ? fir clear vol
*OUTPUT cleared
*SOURCE ? ? clear _AREA
*OUTPUT planted
*SOURCE ? ? plant _AREA
*OUTPUT stock
*SOURCE ? ? _INVENT vol
*OUTPUT land(_TH1)
*SOURCE ? ? _INVENT _AREA
*OUTPUT old(_TH1)
*SOURCE ? !bare @AGE(5.._MAXAGE) _INVENT _AREA
*OUTPUT weighted
*SOURCE ? pines _INVENT _AREA + ? fir _INVENT _AREA * 3
*OUTPUT pinecut
*SOURCE harvest - firs
""",
    "opt": "*OBJECTIVE\n_MAX harvest 1.._LENGTH\n",
}
