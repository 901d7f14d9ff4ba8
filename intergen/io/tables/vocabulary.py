"""What headers, titles and notes say, in English and in French."""

import re
from functools import lru_cache

from intergen.io.words import folded, words

# For each role, the names of its column. Where a table has two, the earlier one serves.
_ROLES = {
    "age_width": ["age ?(gr(ou)?p)? ?(span|width)"],
    "age_reached": ["age reached.*|ardy|age atteint.*"],
    "age": [
        "age ?gr(ou)?p ?start|age ?start|start age|age from",
        "ages?|x|age x|(mother s|mothers?|maternal|single|completed|exact) ages?"
        "|ages? ?(gr(ou)?ps?|class|interval|band|range|years|revolus?|exact|detaille|quinquennal).*"
        "|ages? (of|at|in|en|au|de|des|du) .*|(groupes?|classes?|tranches?) d ?ages?.*"
        "|aged?100",
    ],
    "year": [
        "(calendar |reference )?years?|ann ?e?es?( civile| de reference)?|an",
        "periode?s?( de reference)?|reference period|time( period)?|ref date|(reference )?date",
    ],
    "year_width": ["(year|period) width"],
    "cohort": ["(birth )?cohorte?s?|generations?|year of birth|birth year|annee de naissance"],
    "sex": ["sexe?|gender|genre"],
    "rank": ["(birth )?(rank|order)|ord brth|rang( de naissance| de l enfant)?|ordre de naissance"],
    "parity": ["parit[ye]"],
    "region": [
        "regions?( subregion.*)?|countr(y|ies)( or area| name| area)?|location|pays|entity"
        "|geo(graphy|graphie|political entity.*)?|territo(ry|ire)|province|departement",
        "(pop ?)?name|(country |location |region )?code|loc ?id|iso[23]( alpha)?( code)?|ref area",
    ],
    "indicator": [
        "indic(ator|ateur| de)?|demographic indicator|elements?|ch?aracteristi(cs|ques)"
        "|me(a)?sure|variable|statisti(cs|ques)"
    ],
    "unit": ["unite?s?( of measure| de mesure)?|uom"],
    "multiplier": ["scalar factor|facteur scalaire"],
    "lexis": ["agedef|age definition|lexis"],
    "remark": [
        "notes?|comments?|source|flags?( and footnotes)?|obs (flag|status)|conf status|status?|"
        "statut|symbole?|vect(or|eur)|coord(inate|onnees?)|dguid|index|sort ?order|id|decimale?s|"
        "(var|sex|uom|scalar|parent|loc ?type) ?id|mid ?period|sdmx code|parent code|last update"
    ],
}
_ROLE_PATTERNS = [
    (role, re.compile(pattern)) for role, patterns in _ROLES.items() for pattern in patterns
]

# Each uses up the words that it matches, so that a "death rate" is not deaths as well.
_MEASURES = {
    "other": r"(margin of error|marge d erreur).*|crude \w+ rates?|taux bruts? de \w+|mean age.*"
    r"|(total number of|cumulative) .*"
    r"|prob(surv|ability of surviv\w+)|probabilite de survie|[dps]x"
    r"|(l|q|sb)\dp?x|percentage of .*",
    "ex": r"life expectancy|lifexp|expectation of life|esperance de vie|ex|e x",
    "Tx": r"totpylived|tx|t x",
    "total_fertility": r"total fertility( rates?)?|tfr|totferrt|icf|isf"
    r"|(indicateur conjoncturel|indice synthetique|taux global) de fecondite",
    "calendar": r"pasfr",
    "conditional": r"conditional (fertility )?rates?",
    "fertility": r"fertility( rates?)?|asfr|birth rates?|(taux de )?fecondite",
    "qx": r"n?qx|q x( n)?|probdeath|probabilit(y|ies) of (dying|death)|death probabilit(y|ies)"
    r"|(probabilites?|quotients?) de (deces|mortalite)|quotients?",
    "mx": r"n?mx|m x( n)?|death ?rates?|mortality rates?|taux (central )?de mortalite",
    "ax": r"n?ax|a x( n)?|average number of years lived",
    "Lx": r"nlx|l x n|pylived|(person|life) years( lived)?|annees (personnes )?vecues",
    "lx": r"lx|l x|survivors|survivant(e?s)?",
    "sex_ratio": r"sex ?ratio( at birth)?|srb|rapport de masculinite",
    "migration_rate": r"(net )?migration rates?|taux de migration( nette)?",
    "immigrants": r"immigra(nts|tion)",
    "emigrants": r"emigra(nts|tion)",
    "migrants": r"(net ?)?migra(nts|tions?)|solde migratoire",
    "births": r"(live )?births|naissances?( vivantes)?",
    "deaths": r"deaths?|deces",
    "events": r"events|evenements",
    "exposure": r"(population )?exposures?( to risk)?",
    "population": r"population( size)?|pop|persons|people|habitants|personnes",
}
_MEASURE_PATTERNS = {key: re.compile(rf"\b(?:{text})\b") for key, text in _MEASURES.items()}
_NOT_A_MEASURE = re.compile(
    r"population (prospects|division)|pop db|total population|per \w+( \w+)?"
)
_IN_PERCENT = re.compile(r"percent(age)? ?(asfr|(distribution of )?age.specific fertility)")
# "Births per 1,000 women"
_AS_RATE = {"births": "fertility", "deaths": "mx", "migrants": "migration_rate"}
_FILLERS = re.compile(
    r"\b(number of|nombre d|nombre de|nb|age specific|central|total|by age|par age|of|des?|d)\b"
)
_UNNAMED = re.compile(r"(obs )?val(ue|eur)s?|counts?|numbers?|nombres?|effectifs?|")
_LIFE_TABLE_CASE = re.compile(r"(?<![A-Za-z])n?(Lx|lx|LX|L\(x|l\(x)")

_SEXES = {
    "female": "females?|wom[ae]n|femmes?|feminin|girls|filles",
    "male": "males?|m[ae]n|hommes?|masculin|boys|garcons",
    "total": "both sexes|(les )?deux sexes|sexes reunis|(sexe?|gender|genre) total",
}
_SEX_PATTERNS = {sex: re.compile(rf"\b(?:{text})\b") for sex, text in _SEXES.items()}
_SEX_CODES = {"f": "female", "w": "female", "m": "male", "h": "male", "t": "total", "b": "total"}
_TOTAL = re.compile(
    r"(grand |sub ?)?(total|totaux)( .*)?|all( (ages?|years|ranks|orders|births))?|both|sum|somme"
    r"|ensemble( .*)?|tous( (les )?(ages|rangs))?( confondus)?|.* all ages|.* tous les ages"
)

_PER = re.compile(
    r"(?:\b(?:per|pour|par|p\.) ?|(?<![\d/])/ ?)"
    r"(?:(10{0,2}(?:[ ,.']?000)+|100)(?!\d)|(?:one |a )?(hundred thousand|cent mille|ten thousand"
    r"|thousand|mille?|million|cent|hundred)\b)|(\u2030|%|\bpercent(?:age)?\b|\bpourcentage\b)"
)
_PER_ONE = re.compile(r"\b(per|par) (woman|female|person|capita|femme|personne)\b")
_PER_YEAR = re.compile(
    r"\b(?:(?:per|a|each|par|chaque) (?:year|annum|an|annee)"
    r"|annual(?:ly)?|yearly|annuel(?:le)?s?)\b"
)
# A unit stands alone, in brackets or after "in". "Rounded to the nearest thousand" is none.
_MULTIPLE = re.compile(
    r"(?:^|[(\[,:;-] ?|\b(?:in|en|x|unit|unite|measure|population|persons|numbers?) ?)"
    r"(?:(thousands?|milliers?|millions?|ths)\b|(?<![\d,])(?<!\d )('?000s?|1[ ,]?000s?)(?![\d,]))"
)
_POWERS = {"hundred thousand": 1e5, "cent mille": 1e5, "ten thousand": 1e4, "million": 1e6}
_POWERS |= dict.fromkeys(("thousand", "mille", "mil", "\u2030"), 1e3)


def _bare(text: str) -> str:
    """Without what is in brackets, and without a call to a footnote."""
    return words(re.sub(r"\(.*?\)|\[.*?\]|( \d{1,2})+$", " ", folded(text).strip()))


@lru_cache(maxsize=1024)
def role_of(header: str) -> tuple[str, int] | None:
    """The role of a column of labels, and its place in the order of preference."""
    for name in (words(header), _bare(header), words(header.partition(":")[0])):
        for order, (role, pattern) in enumerate(_ROLE_PATTERNS):
            if pattern.fullmatch(name):
                return role, order
    return None


def measures_in(text: str) -> list[str]:
    """Every measure that a title or a label speaks of."""
    return _measures(_NOT_A_MEASURE.sub(" ", words(_without_units(text))), text)[0]


@lru_cache(maxsize=1024)
def values_named(header: str) -> dict[str, str] | None:
    """The measure and the sex of a column of values, as far as its header gives them."""
    # PopFemale, mxF and pop_m are two words each.
    spaced = re.sub(r"(?i)\b(pop|deaths?|mx|qx)_?(f|m|(?:fe)?male|total)\b", r"\1 \2", header)
    name = words(_without_units(spaced)) if "(x" in header else _bare(_without_units(spaced))
    name = re.sub(r"\b([fmh])$", lambda code: _SEX_CODES[code[1]], name)
    aside = " ".join(re.findall(r"[(\[](.*?)[)\]]", header))  # As in "value (qx, males)".
    sexes = sexes_in(name) or sexes_in(_without_units(aside))
    sexes = sexes or ["total"] * bool(re.search(r"\b(total|ensemble)$", name))
    for pattern in _SEX_PATTERNS.values():
        name = pattern.sub(" ", name)
    measures, rest = _measures(name, header)
    rest = " ".join(_FILLERS.sub(" ", rest.replace("ensemble", "")).split())
    if not measures and rest in ("rate", "rates", "taux"):
        measures, rest = ["rate"], ""
    if not _UNNAMED.fullmatch(rest) or not (measures or sexes or rest) or len(sexes) > 1:
        return None
    if measures in ([], ["rate"]):
        measures = [one for one in measures_in(aside) if one != "population"] or measures
    return {"measure": measures[0] if measures else ""} | ({"sex": sexes[0]} if sexes else {})


def sexes_in(text: str) -> list[str]:
    return [sex for sex, pattern in _SEX_PATTERNS.items() if pattern.search(words(text))]


def sex_named(label: str) -> str | None:
    name = _bare(label.partition(":")[0]).removeprefix("sexe ")
    found = (sex for sex, pattern in _SEX_PATTERNS.items() if pattern.fullmatch(name))
    return next(found, "total" if is_total(label) else _SEX_CODES.get(name))


def is_total(label: str) -> bool:
    return label == "_T" or bool(_TOTAL.fullmatch(words(label)))  # SDMX writes _T.


def denominators_in(text: str) -> set[float]:
    """1000 for "per 1,000 women", and 1 for "per woman"."""
    text = re.sub(r"\d ?(%|per ?cent\b)", " ", folded(text.replace("_", " ")))  # "A 10% sample"
    found = {
        float(re.sub(r"\D", "", digits)) if digits else _POWERS.get(name or sign, 100.0)
        for digits, name, sign in _PER.findall(text)
    }
    return found or ({1.0} if _PER_ONE.search(text) else set())


def is_per_year(text: str) -> bool:
    return bool(_PER_YEAR.search(words(text)))


def multipliers_in(text: str) -> set[float]:
    """1000 for "(thousands)"."""
    found = _MULTIPLE.findall(_PER.sub(" ", folded(text.replace("_", " "))))
    return {1e6 if name.startswith("million") else 1e3 for name, *_ in found}


def _without_units(text: str) -> str:
    text = _IN_PERCENT.sub("pasfr", _PER_YEAR.sub(" ", folded(text).replace("_", " ")))
    text = re.sub(rf"(?:{_PER.pattern}|{_PER_ONE.pattern})( [a-z]+)?", " ", text)
    return re.sub(r"\b(in|en) *$", " ", _MULTIPLE.sub(_without_multiple, text))


def _without_multiple(match: re.Match[str]) -> str:
    return match[0].removesuffix(match[1] or match[2])


def _measures(name: str, as_written: str) -> tuple[list[str], str]:
    """The measures in `name`, and the words that are left."""
    found = []
    for measure, pattern in _MEASURE_PATTERNS.items():
        name, count = pattern.subn(" ", name)
        found += [measure] * bool(count)
    has_own_unit = {"other", "ex", "total_fertility", "lx", "qx"} & {*found}
    if denominators_in(as_written) - {100} and not has_own_unit:
        found = [_AS_RATE.get(measure, measure) for measure in found]
    if "lx" in found and (symbol := _LIFE_TABLE_CASE.search(as_written)):
        # Survivors and person-years differ by case alone, so capitals tell neither.
        found[found.index("lx")] = {"l": "lx", "L": "Lx"}[symbol[1][0]]
        found = ["LX" if symbol[1] == "LX" and key == "Lx" else key for key in found]
    return list(dict.fromkeys(found)), name
