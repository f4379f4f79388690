"""However a model is damaged, it gives a scenario that loads, or an error with file and line."""

import random
import re
import shutil

import pytest

import fireharvest
from fireharvest.forest.build.forest import build_forest
from tests.support.commands import run
from tests.support.sweeps import seeds
from tests.support.woodstock import IMPORT, SCENARIO, WHOLE, write_model

MODEL = WHOLE | {
    "con": "least 150\n",
    "are": WHOLE["are"] + "FOREACH xx IN (_TH1)\n*A xx fir 2 5\nENDFOR\n",
    "yld": WHOLE["yld"] + "old _RANGE(vol, 100, 999)\nnet _EQUATION(vol * 0.9 + saw)\n"
    "*Y ? ?\n_AGE height ba\n*P 90 100\n0 0 0\n9 25 40\n",
    "opt": """*OBJECTIVE
_MAXMIN harvest - _PENALTY(_ALL) 1.._LENGTH
*CONSTRAINTS
_EVEN(sawlog, 10%) 1..3
_SEQ(harvest, 5%, 5%) 1.._LENGTH
old(_EACH) >= 0.2 * land(_EACH) 2.._LENGTH _GOAL(g, 5)
stock - 0.5 * stock[0] >= 0 1.._LENGTH
weighted >= #least 1, 3
planted <= 20 2..4
*EXCLUDE
thin 1..2
""",
}
ODD = """
    0 1 -1 2.5 1e9 1e400 nan 9999 99999999999 1,000 50% ? ! !? ( ) [ ] { } , .. 3..1 0..0 + - *
    / ^ = # #N/A " ' \\ : & \x07 \u00e9 \u00b2 null [a] a,b 1.0 -x total volume type clear_cut Y
    N _AGE _CP _AREA _DEATH _LOCK _LENGTH _INVENT _OVERRIDE @AGE(2..3) @YLD(vol,50..99) *INCLUDE
    *YT *P FOREACH ENDFOR
""".split()  # noqa: SIM905
WORDS = sorted({word for text in MODEL.values() for word in text.split()})


def mutated(text, draw):
    lines = text.splitlines()
    at, other = draw.randrange(len(lines)), draw.randrange(len(lines))
    words = re.split(r"([\s(),]+)", lines[at])
    word = draw.randrange(0, len(words), 2)
    new = draw.choice(draw.choice([ODD, WORDS, text.split() or ODD]))
    match draw.randrange(8):
        case 0:
            lines[at] = ""
        case 1:
            lines.insert(other, lines[at])
        case 2:
            lines[at], lines[other] = lines[other], lines[at]
        case 3:
            lines[at] = lines[at][: draw.randrange(len(lines[at]) + 1)]
        case _:
            words[word] = draw.choice([new, new, "", f"{words[word]} {new}"])
            lines[at] = "".join(words)
    return "\n".join(lines) + "\n"


def damaged(seed):
    draw, model = random.Random(seed), dict(MODEL)
    if draw.random() < 0.2:  # one name becomes another, in every section
        old, new = draw.choice(WORDS), draw.choice(ODD)
        model = {suffix: text.replace(old, new) for suffix, text in model.items()}
    for suffix in draw.choices(sorted(model), k=draw.randint(1, 3)):
        model[suffix] = mutated(model[suffix], draw)
    return model, draw.choice([[], [], ["--region-theme=1"], ["--volume=vol"], ["--keep-ages"]])


def imports(seed):
    model, options = damaged(seed)
    write_model(**model)
    shutil.rmtree("out", ignore_errors=True)
    ran = run(*IMPORT, *options, code=None)
    if ran.code == 0:
        build_forest(fireharvest.load(SCENARIO))
        return True
    assert ran.code == 2, seed
    assert re.search(r"model.m\.\w{3}, line \d+: |--volume: ", ran.err), (seed, ran.err)
    return False


@pytest.mark.parametrize("first", seeds(range(0, 400, 20), quick=1))
def test_a_damaged_model_loads_or_is_refused_with_its_line(first):
    assert {imports(seed) for seed in range(first, first + 20)} == {True, False}
