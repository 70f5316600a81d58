"""Reading an AGEPRO input file, with the files that it names."""

import re
from collections.abc import Mapping
from functools import partial

import numpy as np

from leadline.core.arrays import Flags, Floats, Ints
from leadline.core.errors import InputError
from leadline.core.formatting import exact, one_line
from leadline.studies.assessment.sources.agepro.at_age import OF_DISCARDS, read_factors
from leadline.studies.assessment.sources.agepro.input_file import (
    BIOMASSES,
    BY_F,
    MOST_F,
    General,
    InputFile,
    PStar,
    Rebuild,
)
from leadline.studies.assessment.sources.agepro.lines import (
    AMOUNT,
    POSITIVE,
    SHARE,
    SWITCH,
    Beside,
    Blame,
    Lines,
    Span,
    decode,
    replacements,
    split_blocks,
    whole,
)
from leadline.studies.assessment.sources.agepro.recruitment_models import read_mixture

MOST_YEARS, MOST_AGES, MOST_FLEETS, MOST_MODELS = 500, 200, 50, 30
MOST_BOOTSTRAPS, MOST_TRIALS = 1_000_000, 10_000_000

_FIRST_LINE = re.compile(r"\s*AGEPRO\s+VERSION[ \t]*(\S*)", re.IGNORECASE)


def is_agepro(head: bytes) -> bool:
    """Of any version, so that one that cannot be read gets its own message."""
    return _FIRST_LINE.match(decode(head)) is not None


def read_input(
    file: str,
    data: bytes,
    beside: Beside,
    replaced: Mapping[str, str] = {},
    blame: Blame | None = None,
) -> InputFile:
    """`beside` gives the name and bytes of a file from its path as written, or None.

    `replaced` has text that stands in for blocks, by keyword; empty text removes one. A fault in
    such text is raised as `blame(keyword, cause)`.
    """
    body = Lines.of_file(file, data, notes := list[str]())
    _check_version(body)
    blame = blame or (lambda keyword, cause: InputError(file, f"[{keyword}] as replaced", cause))
    given = replacements(replaced, blame, notes)
    removed = {keyword: lines for keyword, lines in given.items() if not lines.lines}
    blocks = {
        k: lines for k, lines in (split_blocks(file, body) | given).items() if k not in removed
    }
    block = partial(_required, body, blocks, removed)

    caseid = blocks.get("CASEID")
    title = one_line(caseid.text("the title")) if caseid and caseid.lines else ""
    general = _general(block("GENERAL"))
    factors = read_factors(block, blocks.get("BOUNDS"), general, beside)
    before_spawning = _before_spawning(block("BIOLOGICAL"), len(general.years))
    mixture = read_mixture(block("RECRUIT"), general)
    harvest = _Harvest(block("HARVEST"), general)
    if "REBUILD" in blocks and "PSTAR" in blocks:
        culprit = blocks["REBUILD" if "REBUILD" in given else "PSTAR"]
        raise culprit.error("a projection can have [REBUILD] or [PSTAR], but not both")
    rebuild = harvest.rebuild(blocks["REBUILD"]) if "REBUILD" in blocks else None
    pstar = harvest.pstar(blocks["PSTAR"]) if "PSTAR" in blocks else None
    thresholds = _thresholds(blocks["REFPOINT"]) if "REFPOINT" in blocks else {}
    percentile = blocks["PERC"].value("the percentile", Span(0, 100)) if "PERC" in blocks else None
    numbers = _numbers(block("BOOTSTRAP"), blocks.get("RETROADJUST"), len(general.ages), beside)
    _note_unread(blocks, general)
    return InputFile(
        title=title,
        years=general.years,
        ages=general.ages,
        trials=general.trials,
        fleets=general.fleets,
        seed=general.seed,
        numbers=numbers,
        factors=factors,
        before_spawning=before_spawning,
        models=mixture.models,
        model_numbers=mixture.numbers,
        chances=mixture.chances,
        recruitment_ends=mixture.ends,
        harvest_codes=harvest.codes,
        harvest=harvest.values,
        thresholds=thresholds,
        rebuild=rebuild,
        pstar=pstar,
        percentile=percentile,
        notes=tuple(notes),
    )


def _check_version(body: Lines) -> None:
    if not (found := body.lines and _FIRST_LINE.match(body.text("the version"))):
        raise body.error("an AGEPRO input file starts with a line such as AGEPRO VERSION 4.0")
    if found[1].partition(".")[0] != "4":
        cause = f"only files of AGEPRO version 4 can be read, not '{one_line(found[1][:20])}'"
        raise body.error(cause)


def _required(body: Lines, blocks: dict[str, Lines], removed: dict[str, Lines], key: str) -> Lines:
    if key in blocks:
        return blocks[key]
    why = ", which discards = 1 in [GENERAL] calls for" if key in OF_DISCARDS else ""
    if key in removed:
        raise removed[key].error(f"a projection cannot do without [{key}]{why}")
    end = body.fault(body.lines[-1][0], f"the file ends without this block{why}")
    raise InputError(end.file, f"[{key}], {end.place}", end.cause)


def _note_unread(blocks: dict[str, Lines], general: General) -> None:
    for keyword, lines in blocks.items():
        if keyword in OF_DISCARDS and not general.has_discards:
            lines.note("this block is not used, since discards = 0 in [GENERAL].")
        elif keyword == "CASEID":
            lines.finish("Only the first is the title.")
        else:
            lines.taken += keyword in ("SCALE", "OPTIONS") and bool(lines.lines)  # for display only
            lines.finish()


def _general(lines: Lines) -> General:
    values = lines.fields(
        ("the first year", whole(0, 9999)),
        ("the last year", whole(0, 9999)),
        ("the first age", whole(0, 999)),
        ("the last age", whole(0, 999)),
        ("the trials per bootstrap", whole(1, MOST_TRIALS)),
        ("the count of fleets", whole(1, MOST_FLEETS)),
        ("the count of recruitment models", whole(1, MOST_MODELS)),
        ("the discards switch", SWITCH),
        ("the seed", whole(-(10**15), 10**15)),
    )
    first, last, youngest, oldest, trials, fleets, models, discards, seed = map(int, values)
    years, ages = range(first, last + 1), range(youngest, oldest + 1)
    if not 1 <= len(years) <= MOST_YEARS:
        raise lines.error(f"there must be 1 to {MOST_YEARS} years, not {first} to {last}")
    if not 2 <= len(ages) <= MOST_AGES:
        raise lines.error(f"there must be 2 to {MOST_AGES} ages, not {youngest} to {oldest}")
    if youngest == 0:
        raise lines.error(
            "the first age cannot be 0: in AGEPRO such recruits never reach age 1, so there is no "
            "answer to agree with. Start at age 1, with recruits of that age."
        )
    return General(years, ages, trials, fleets, models, bool(discards), abs(seed))


def _numbers(lines: Lines, adjustment: Lines | None, ages: int, beside: Beside) -> Floats:
    count, fish = lines.fields(
        ("the count of bootstraps", whole(1, MOST_BOOTSTRAPS)), ("the multiplier", POSITIVE)
    )
    adjusted = adjustment.row(ages, "the multipliers at age") if adjustment else 1.0
    listed = lines.named_file(beside, "the file of bootstraps")
    numbers = listed.table(int(count), ages, "the bootstraps' numbers at age")
    if (found := len(listed.lines[0][1].split())) > ages:
        listed.note(f"it has {found} values, but only {ages} ages are read.", int(count) - 1)
    listed.finish(f"[BOOTSTRAP] asks for {count:,.0f}.")
    return numbers * fish * adjusted


def _before_spawning(lines: Lines, years: int) -> Floats:
    count = years if lines.value("the yearly switch", SWITCH) else 1
    shares = [lines.row(count, f"the shares of {it} before spawning", SHARE) for it in "FM"]
    return np.column_stack(shares)


def _thresholds(lines: Lines) -> dict[str, float]:
    titles = ("SSB", "January biomass", "mean biomass", "F")
    values = lines.fields(*((f"the threshold of {title}", AMOUNT) for title in titles))
    return {name: it for name, it in zip((*BIOMASSES, "harvest_rate"), values, strict=True) if it}


class _Harvest:
    """The HARVEST block, and the two that solve for some of its years."""

    def __init__(self, lines: Lines, general: General) -> None:
        self.years, count = general.years, len(general.years)
        codes = lines.row(count, "the codes (0 F, 1 landings, 2 with discards)", whole(0, 2))
        self.codes: Ints = codes.astype(np.int64)
        self.values = lines.table(general.fleets, count, "the fleets' harvests by year").T.copy()
        if (over := np.argwhere((self.values > MOST_F) & (codes == BY_F)[:, None])).size:
            year, fleet = over[0]
            cause = (
                f"F in {self.years[year]} is {exact(self.values[year, fleet])}, but can be at most "
                f"{MOST_F:g}. If this is tonnes, give the year code 1 or 2."
            )
            raise lines.error(cause, back=general.fleets - 1 - fleet)

    def rebuild(self, lines: Lines) -> Rebuild:
        year, target, quantity, percent = lines.fields(
            ("the year", whole(self.years[0], self.years[-1])),
            ("the target", POSITIVE),
            ("the quantity (0 SSB, 1 January biomass, 2 mean biomass)", whole(0, 2)),
            ("the chance in percent", Span(POSITIVE.least, 100)),
        )
        if percent <= 1:
            lines.note(f"the chance is in percent, so {exact(percent)} is {exact(percent)}%.")
        name, years = BIOMASSES[int(quantity)], np.array(self.years)
        is_solved = (self.codes == BY_F) & (years > years[0]) & (years <= year)
        # January's biomass comes before the year's fishing.
        if not (is_solved & (years < year) if name == "total_biomass" else is_solved).any():
            cause = f"no F can be solved for: after {years[0]}, no year that bears on the target"
            raise lines.error(f"{cause} in {year:.0f} has code 0 in [HARVEST]")
        self._share(lines, is_solved)
        return Rebuild(int(year), target, name, percent / 100)

    def pstar(self, lines: Lines) -> PStar:
        count = int(lines.value("the count of chances", whole(1, 100)))
        chances = lines.row(count, "the chances, as fractions", Span(POSITIVE.least, 1))
        limit = lines.value("the limit of F", Span(POSITIVE.least, MOST_F * self.values.shape[1]))
        year = int(lines.value("the year", whole(self.years[0], self.years[-1])))
        if self.codes[self.years.index(year)] == BY_F:
            raise lines.error(f"{year} must be a year of quota, with code 1 or 2 in [HARVEST]")
        self._share(lines, np.array(self.years) == year)
        return PStar(tuple(chances.tolist()), limit, year)

    def _share(self, lines: Lines, is_solved: Flags) -> None:
        if not (empty := np.flatnonzero(is_solved & ~self.values.any(axis=1))).size:
            return
        cause = f"{self.years[empty[0]]} is solved for, but [HARVEST] has only 0 there"
        if self.values.shape[1] > 1:
            raise lines.error(f"{cause}. Give values in the ratio of the fleets' shares.")
        lines.note(f"{cause}. The one fleet is given all of it.")
        self.values[empty] = 1
