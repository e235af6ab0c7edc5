"""What the names of columns and sheets say about their contents, in English, Spanish, French and Portuguese."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


YEAR = _set("year years yr yrs yy yyyy ano anos anio anho agno annee annees an anno jahr yearc timec")
TIME = YEAR | _set("time times tiempo temps tempo season temporada saison campagne safra date fecha timei timee")
LANDINGS = _set(
    "landings landing landed desembarque desembarques desembarco desembarcos descarga descargas "
    "debarquement debarquements"
)
DISCARDS = _set("discard discards descarte descartes rejet rejets rejeicoes bycatch")
CATCH = (
    LANDINGS
    | DISCARDS
    | _set("catch catches captura capturas capture captures prise prises yield harvest removals obsc totalcatch")
)
TOTAL = _set("total totals totales totaux totais sum suma soma somme")
SUMMARY = TOTAL | _set("mean average avg median min max media promedio moyenne subtotal grand")
INDEX = _set(
    "index indices indexes indice idx cpue cpues lpue cpua pue obsi survey surveys abundance abundancia abondance "
    "biomass biomasa biomasse biomassa crucero rendimiento rendement"
)
RATE = _set("per por par rate rates tasa taux taxa")
SE = _set("se ses sd cv cvs stderr stdev sterr stddev logse selog logsd sdlog sigma error erro erreur ee")
SE_QUALIFIERS = _set("log ln std standard estandar padrao type of")
SERIES = _set("series serie name nombre nom nome variable")
FLEET = _set("fleet fleets fleetname fishery gear flag country flota flotte flottille frota arte engin pais pays")
VALUE = _set("value values obs observed observation valor valeur estimate est")
REMARKS = _set("note notes remark remarks comment comments source nota notas comentario comentarios fuente fonte")
PROSE = _set("and by of for from the in per de del des da do por par et")
# Numbers that users keep beside their indices, and that would pass for one.
NOT_ABUNDANCE = _set(
    "effort esfuerzo esforco obse hooks month mes mois quarter trimestre timing tac quota cuota price "
    "lower upper lwr upr lcl ucl lci uci ci var variance stdevfac stdevfacc stdevfaci stdevface dtc"
)
# The same, for words that can also be part of an index's name.
COVARIATES = _set("sst temperature temperatura depth recruitment recruits vessels boats trips days sets tows hauls f n")
# Catch columns with these words are versions of one catch, not parts of it.
VERSIONS = _set(
    "low high min max lower upper old new alt base rev revised original corrected official reported estimated "
    "pred predicted exp scenario kg kt lb lbs number numbers cumulative"
)
_SHORT_CATCH = _set("c ct")
_SHORT_INDEX = _set("i bt")


@lru_cache(maxsize=4096)
def tokens(name: str) -> tuple[str, ...]:
    """The words and numbers of a name, in lower case and without accents: 'TotalCatch_2' has three."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def key(name: str) -> str:
    """A name without case, accents or punctuation, so that 'JPN LL' meets R's 'JPN.LL'."""
    return "".join(tokens(name))


def bare(name: str) -> str:
    """The key of a name without its units or other words in brackets."""
    return key(re.sub(r"[(\[][^()\[\]]*[)\]]", "", name))


def has(name: str, words: frozenset[str]) -> bool:
    return key(name) in words or not words.isdisjoint(tokens(name))


def without(name: str, words: frozenset[str]) -> str:
    return "".join(token for token in tokens(name) if token not in words)


def is_time(name: str) -> bool:
    """Whether a name is a plain word for year or time, such as 'Año' or 'Fishing year'."""
    return bare(name) in TIME or (has(name, YEAR) and len(tokens(name)) <= 3 and not has(name, CATCH | INDEX | RATE))


def is_index(name: str) -> bool:
    catch_rate = has(name, CATCH) and has(name, RATE) and not has(name, YEAR)
    return has(name, INDEX) or catch_rate or bare(name) in _SHORT_INDEX or bool(re.search("[cl]pue", key(name)))


def is_catch(name: str) -> bool:
    return (has(name, CATCH) or bare(name) in _SHORT_CATCH) and not is_index(name) and not is_se(name)


def is_se(name: str) -> bool:
    return has(name, SE) or bare(name) == "std"


def se_subject(name: str) -> str:
    """The key of what a column of standard errors belongs to: 'cpue1' for 'log.se.CPUE1' and for 'secpue1'."""
    if is_se(name):
        return "" if bare(name) in SE else without(name, SE | SE_QUALIFIERS)
    return re.sub(r"^(se|sd|cv)|(se|sd|cv)$", "", key(name), count=1)


def match(wanted: str, names: Iterable[str]) -> str | None:
    """The name that a user means: as written, or else the only one that differs in case or punctuation alone."""
    known = list(names)
    if wanted in known:
        return wanted
    alike = [name for name in known if key(name) == key(wanted) != ""]
    return alike[0] if len(alike) == 1 else None
