"""OUTPUTS: each as a sum of terms. One is read only when it is asked for."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise

from fireharvest.errors import ScenarioError
from fireharvest.woodstock.read.actions import Action, Actions
from fireharvest.woodstock.read.conditions import Condition
from fireharvest.woodstock.read.expressions import parse
from fireharvest.woodstock.read.landscape import ANY, Codes, Mask
from fireharvest.woodstock.read.lines import Line
from fireharvest.words import suggestion

MOST_NESTED_OUTPUTS = 20
AREA = "_area"
_HEAD = re.compile(r"\S+\s+([^\s(]+)\s*(?:\(\s*_TH(\d{1,4})\s*\))?.*", re.IGNORECASE)
# What lies between a source's operators. A hyphen inside a word is part of a name.
_OPERAND = re.compile(r"(?:(?:@\w+\s*|\w)\([^()]*\)|(?<=\w)-(?=[^\s(])|\[[^\]]*\]|[^-+*/()])+")
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e-?\d+)?", re.IGNORECASE)
_REFERENCE = re.compile(r"([^\s()]+)(?:\(\s*(\S+?)\s*\))?")


@dataclass(frozen=True)
class Term:
    """The area or a yield of the land under a mask, as it stands or as actions take it."""

    action: Action | None  # None is _INVENT
    amount: str  # a yield, or AREA
    mask: Mask
    condition: Condition


Terms = dict[Term, float]  # each with its factor


def added(total: Terms, terms: Terms, factor: float = 1) -> Terms:
    total = total | {term: total.get(term, 0) + factor * terms[term] for term in terms}
    return {term: factor for term, factor in total.items() if factor}


@dataclass
class Output:
    name: str  # as it is spelt
    line: Line
    theme: int | None  # by whose codes it can be asked for, counted from 0
    sources: list[Line] = field(default_factory=list)
    terms: Terms | None = None


class Outputs:
    def __init__(self, actions: Actions) -> None:
        self.actions, self.landscape, self.yields = actions, actions.landscape, actions.yields
        self.by_name: dict[str, Output] = {}
        self._all: list[Term] | None = None
        output, found = None, []
        for line in actions.model.lines("OUTPUTS"):
            if line.keyword in ("*OUTPUT", "*LEVEL") and (head := _HEAD.fullmatch(line.text)):
                output = Output(head[1], line, int(head[2]) - 1 if head[2] else None)
                found.append(output)
            elif output and line.keyword == "*SOURCE":
                output.sources.append(replace(line, text=line.text[len("*SOURCE") :]))
            elif output and output.sources and not re.match(r"\*[A-Za-z]{2}", line.text):
                last = output.sources[-1]
                output.sources[-1] = replace(last, text=f"{last.text} {line.text}")
            else:
                output = None
        # FMT passes over an *OUTPUT with no *SOURCE.
        for output in sorted(found, key=lambda o: not o.sources and o.line.keyword == "*OUTPUT"):
            if self.by_name.setdefault(output.name.lower(), output) is not output:
                message = f"the output {output.name} is defined twice; the first with a *SOURCE"
                actions.model.note(output.line, f"{message} stands, as in FMT")

    def called(self, name: str, line: Line) -> Output:
        if name.lower() not in self.by_name:
            hint = suggestion(name, [output.name for output in self.by_name.values()])
            raise line.error(f"there is no output '{name}'; {hint}")
        return self.by_name[name.lower()]

    def theme_of(self, output: Output, line: Line) -> int:
        if output.theme is None or not 0 <= output.theme < len(self.landscape.themes):
            raise line.error(f"{output.name} is not declared by a theme, as in {output.name}(_TH1)")
        return output.theme

    def terms(self, name: str, code: str | None, line: Line, depth: int = 0) -> Terms:
        """Those of an output, or with a `code`, of its part in one code or aggregate."""
        output = self.called(name, line)
        if output.terms is None:
            if output.line.keyword == "*LEVEL" or not output.sources:
                raise output.line.error(f"{output.name} is a *LEVEL, or has no *SOURCE")
            if depth > MOST_NESTED_OUTPUTS:
                raise output.line.error(f"{output.name} is made of itself, or is nested too deeply")
            for source, following in pairwise(output.sources):
                if not source.text.rstrip().endswith("+"):
                    message = f"{output.name} has a second *SOURCE, which is added to the first"
                    self.actions.model.doubt(following, f"{message}; join them with +")
            terms: Terms = {}
            for source in output.sources:
                terms = added(terms, self._read_source(source, depth))
            output.terms = terms
        if code is None:
            return output.terms
        theme = self.theme_of(output, line)
        codes = [code.lower() for code in self.landscape.codes_in(theme, code, line)]
        narrowed: Terms = {}
        for term, factor in output.terms.items():
            both = Codes(frozenset(filter(term.mask[theme].accepts, codes)))
            mask = (*term.mask[:theme], both, *term.mask[theme + 1 :])
            narrowed = added(narrowed, {replace(term, mask=mask): factor})
        return narrowed

    def all_terms(self) -> list[Term]:
        """Of every output that can be read. Those that OPTIMIZE uses have been read already, so
        no doubt about the others can change the optimum."""
        if self._all is None:
            model, self._all = self.actions.model, []
            with model.apart() as remarks:
                for output in self.by_name.values():
                    with suppress(ScenarioError):
                        self._all += self.terms(output.name, None, output.line)
            model.adopt(replace(remarks, doubts=[]))
        return self._all

    def _read_source(self, line: Line, depth: int) -> Terms:
        operands: list[Terms] = []

        def numbered(operand: re.Match[str]) -> str:
            if not (text := operand[0].strip()) or _NUMBER.fullmatch(text):
                return operand[0]
            operands.append(self._read_operand(text, line, depth))
            return f" x{len(operands) - 1} "

        arithmetic = _OPERAND.sub(numbered, line.text).rstrip("+ ")
        factors = parse(arithmetic, line, shown=line.text.strip()).linear(line)
        if factors.pop("", 0):
            raise line.error("an output cannot have a constant term")
        terms: Terms = {}
        for name, factor in factors.items():
            terms = added(terms, operands[int(name[1:])], factor)
        return terms

    def _read_operand(self, text: str, line: Line, depth: int) -> Terms:
        """Another output, or: [mask] [@AGE(...)] action or _INVENT, and a yield or _AREA."""
        if reference := _REFERENCE.fullmatch(text):
            if text.lower() in self.yields.by_name and text.lower() not in self.by_name:
                raise line.error(f"it is multiplied by the yield {text}, and not by a number")
            return self.terms(reference[1], reference[2], line, depth + 1)
        words = re.sub(r"@\w+\s*\([^()]*\)", " ", text).split()
        if len(words) not in (2, len(self.landscape.themes) + 2):
            raise line.error(f"found '{text}'; expected a mask, an action or _INVENT, and a yield")
        *codes, source, amount = words
        mask = self.landscape.mask(codes, line) or (ANY,) * len(self.landscape.themes)
        ranges = " ".join(re.findall(r"@\w+\s*\([^()]*\)", text))
        condition = Condition.read_ranges(ranges, line, self.yields)
        if amount.lower() != AREA:
            self.yields.check(amount.lower(), line)
        if source.upper() == "_INVENT":
            return {Term(None, amount.lower(), mask, condition): 1}
        if source.startswith("_") and source.lower() not in self.actions.by_name:
            raise line.error(f"a limit cannot count {source}")
        actions = self.actions.called(source, line)
        return {Term(action, amount.lower(), mask, condition): 1 for action in actions}
