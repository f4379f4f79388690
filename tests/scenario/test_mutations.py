"""Whatever is done to valid input, the outcome is a result, or exit code 2 or 3 with a message."""

import random
import re
from pathlib import Path

import openpyxl
import pytest

from tests.support.commands import run, write

WORDS = """
0 -1 1 2 0.5 1e9 1e-9 1e400 nan 100% 0% -5% 1,234 null ~ true NO [] {} [[1]] {a:1} *x &x
spruce resistant valley never file rules type age area curves.csv [bold] =1+1 é " ' , ; : # | >
"""
TOKENS = [*WORDS.split(), "", "\n", "\t", "\0", "\x1b", "{file: stands.csv}", "[spruce, 3]", "- "]
STANDS = """\
region,type,age,area,access
valley,spruce,95,31000.5,
slope,spruce,150,35000,east_road
plateau,spruce,150,22000,north_road
plateau,resistant,210,9000,park
"""
CURVES = "age,spruce,resistant\n30,0,0\n70,107,90.95\n110,275,233.75\n150,306,260.1\n"


def mutate(text, draw):
    for _ in range(draw.randint(1, 2)):
        lines, kind = text.splitlines(keepends=True) or [""], draw.random()
        words = list(re.finditer(r"[\w.%-]+|\{[^{}]*\}|\[[^][]*\]", text))
        if kind < 0.65 and words:
            word = draw.choice(words)
            text = text[: word.start()] + draw.choice(TOKENS) + text[word.end() :]
        elif kind < 0.85:
            at = draw.randrange(len(lines))
            lines[at : at + 1] = draw.choice([[], [lines[at]] * 2, [" " + lines[at]]])
            text = "".join(lines)
        else:
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(TOKENS) + draw.choice([text[at:], text[at + 1 :], ""])
    return text


def check_outcome(draw):
    command = draw.choice(["solve", "solve", "check", "shadow-values", "stand"])
    ran = run(command, "--format", draw.choice(["table", "json"]), code=None)
    assert ran.code in (0, 2, 3), ran.err
    assert ran.out if ran.code == 0 else "error: " in ran.err
    return ran.code


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.sweep
def test_mutated_scenarios_and_tables(seed):
    draw = random.Random(seed)
    run("init", "everything")
    inline = re.sub(r" *#.*\n", "\n", Path("scenario.yaml").read_text())
    filed = re.sub(r"(inventory|volume_curves):\n(  .*\n)+", "", inline)
    filed += "inventory: stands.csv\nvolume_curves: {file: curves.csv}\n"
    codes = set()
    for _ in range(100):
        files = {
            "scenario.yaml": draw.choice([inline, filed]),
            "stands.csv": STANDS,
            "curves.csv": CURVES,
        }
        name = draw.choice(list(files)) if files["scenario.yaml"] is filed else "scenario.yaml"
        files[name] = mutate(files[name], draw)
        for name, text in files.items():
            write(text, name)
        codes.add(check_outcome(draw))
    assert {0, 2} <= codes


@pytest.mark.sweep
def test_damaged_workbooks():
    draw, book = random.Random(1), openpyxl.Workbook()
    for row in (["type", "age", "area"], ["spruce", 150, 1000]):
        book.active.append(row)
    book.save("clean.xlsx")
    run("init", "--out", "base.yaml")
    write("extends: base.yaml\ninventory: stands.xlsx")
    codes = set()
    for _ in range(100):
        content = bytearray(Path("clean.xlsx").read_bytes())
        content[draw.randrange(len(content))] = draw.randrange(256)
        write(bytes(content), "stands.xlsx")
        codes.add(check_outcome(draw))
    assert codes == {0, 2}
