from pathlib import Path

import pytest

from tests.support.commands import refused
from tests.support.woodstock import IMPORT, SECTIONS, imported, write_model

CUT = "*ACTION cut Y\n*OPERABLE cut\n"
SOURCE = "*CASE cut\n*SOURCE ? ?"
VOLUME = "*Y ? ?\na 1 10\n*YC ? ?\n"


@pytest.mark.parametrize(
    ("suffix", "text", "options", "message"),
    [
        ("are", None, "", "has no AREAS (.are) section"),
        ("are", "*A north 3 100", "", "m.are, line 1: expected *A, a code for each of 2 themes"),
        ("are", "*A north fir 3 -1", "", "cannot be negative"),
        ("are", "*A north fir 3 1,234", "", "line 1: found '1,234'"),
        ("are", "*A north fir 3 0", "", "every area is 0"),
        ("are", "*A north conifer 3 1", "", "give a single code"),
        ("are", "*P north fir 3 1", "", "only *A lines"),
        ("are", "\n{ open", "", "line 2: this { comment is never closed"),
        ("are", "*INCLUDE m.are", "", "does one include itself?"),
        ("are", "*INCLUDE gone.are", "", "m.are, line 1: there is no file"),
        ("are", "FOREACH x IN (1..2)", "", "line 1: this loop is never closed"),
        ("are", "ENDFOR", "", "closes no loop"),
        ("are", "FOREACH x IN (5..1)\nENDFOR", "", "give whole numbers that rise"),
        ("are", "FOREACH x IN (_TH3)\nENDFOR", "", "there is no theme 3"),
        ("are", "FOREACH x IN a.dbf QUERY(b)\nENDFOR", "", "expected a loop such as"),
        ("are", "FOREACH x IN (1..999999999)\nENDFOR", "", "over the limit of 200,000 lines"),
        ("are", "FOR x := 1 TO 1\n" * 11 + "ENDFOR\n" * 11, "", "line 11: loops are nested"),
        ("are", "*A north fir 160 1", "", "run it again with --years areas"),
        ("lan", "north", "", "before the first *THEME"),
        ("yld", "*Y ? ?\n_AGE vol\n80 100\n120 200", "", "--years yields"),
        ("yld", "*Y ? ?\nvol 1 5 9", "--years yields", "leave out --years"),
        ("yld", "*Y ? ?\nvol 1 5\nba 1 9", "", "with --volume NAME: vol, ba"),
        ("yld", "*Y ? ?\nvol 1 5", "--volume vols", "did you mean 'vol'?"),
        ("yld", "*Y ?\nvol 1 5", "", "LANDSCAPE has 2 themes"),
        ("yld", "*Y ? ? ?\nvol 1 5", "", "after a mask of 2 themes"),
        ("yld", "vol 1 5", "", "before the first *Y"),
        ("yld", "*Y ? ?\n_AGE vol\n1 5 6", "", "line 3: expected an age and 1 yields"),
        ("yld", "*Y ? ?\n_AGE vol\n1 5\n1 6", "", "age 1 is given twice"),
        (
            "yld",
            "*YT ? ?\nvol 1 5",
            "--volume vol",
            "line 2: vol needs *YT, which is not supported",
        ),
        ("yld", "*SCALE 2\n*Y ? ?\nvol 1 5", "", "*SCALE is not read in YIELDS"),
        ("yld", VOLUME + "vol _YTP(a)", "--volume vol", "line 4: the function _YTP is not"),
        ("yld", VOLUME + "vol a - 20", "--volume vol", "vol is -10 at 10 years"),
        ("yld", VOLUME + "vol a ^ 400", "--volume vol", "no finite number at 10 years"),
        ("yld", VOLUME + "vol _SHIFT(a, a)", "--volume vol", "expected _SHIFT(yield, a number"),
        ("yld", VOLUME + "vol _EQUATION(open('m'))", "--volume vol", "function OPEN is not"),
        ("yld", VOLUME + "vol " + "(" * 99 + "a" + ")" * 99, "--volume vol", "limit of 20 deep"),
        ("yld", VOLUME + "vol _SUM(a, b)", "--volume vol", "line 4: 'b' is no yield"),
        ("yld", VOLUME + "vol _SUM(a, vol)", "--volume vol", "vol is made of itself"),
        ("act", CUT + "? ? _AGE >= 80", "", "--years actions"),
        ("act", CUT + "? ? _CP >= _AGE", "", "line 3: _CP can only be compared with a number"),
        ("act", CUT + "? ? height >= 9", "", "line 3: 'height' is no yield"),
        ("act", CUT + "? ? _AGE", "", "expected a comparison"),
        ("act", CUT + "? ? _AGE >= 1 AND (_AGE < 3", "", "check its signs and brackets"),
        ("act", CUT + "? ?\n*ACTION thin N", "--action thin", "does not reset age"),
        ("act", CUT + "? ?", "--action cutt", "did you mean 'cut'?"),
        ("act", "*ACTION thin N", "", "no action resets age"),
        ("act", "*ACTION cut", "", "expected *ACTION, a name, and Y or N"),
        ("act", "*ACTION cut Y", "", "no *OPERABLE lines"),
        ("act", "*ACTION cut Y\n*OPERABLE cut ? ?", "", "on the line below"),
        ("trn", SOURCE + "\n*TARGET ? ? 90", "", "line 2: the targets add to 90%"),
        ("trn", SOURCE + "\n*TARGET ? ?", "", "expected a percentage"),
        ("trn", SOURCE + "\n*TARGET ? ? 100 vol 20", "", "can only have _AGE and _LOCK"),
        ("trn", SOURCE + "\n*TARGET ? oak 50 _AGE 2\n*TARGET ? ? 50", "", "different ages"),
        ("trn", SOURCE + " @CP(1..3)\n*TARGET ? ? 100", "", "expected @AGE(...) or @YLD(...)"),
        ("trn", SOURCE + "\n*TARGET south ? 100", "--region-theme 1", "never changes region"),
        ("trn", "*TARGET ? ? 100", "", "expected *CASE, *SOURCE, then *TARGET"),
        ("run", "*LENGTH 2.5", "", "give a whole number"),
        ("run", "", "--region-theme 3", "the themes are 1 (Zone), 2 (Cover)"),
        ("run", "", "--years area", "did you mean 'areas'?"),
        ("run", "", "--periods 0", "give a number from 1 to 1000"),
        ("run", "", "--scenario base", "there is no scenario 'base'"),
        ("run", "", "--period-years 0", "give the years in a period"),
        ("pri", "m.are", "", "expected a line such as AREAS [model.are]"),
        ("ARE", SECTIONS["are"], "", "give the .pri file of the one you mean"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_refusal_names_its_cause_and_writes_nothing(suffix, text, options, message):
    write_model(**{suffix: text})
    assert message in refused(*IMPORT, *options.split())
    assert not Path("out").exists()


def test_ages_that_are_not_credible_can_be_kept():
    assert "1.00 ha" in imported("--keep-ages", are="*A north fir 160 1").out


def test_ages_too_young_for_any_volume_are_warned_of():
    assert "no stand has any volume" in imported("--years", "areas", are="*A south oak 4 10").err
