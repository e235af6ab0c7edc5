"""The words that fisheries tables use, in English, Spanish, French and Portuguese: lower case, without accents."""


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# Time
YEAR = _set("year years yr yrs yy yyyy ano anos anio anho agno annee annees an anno jahr yearc timec")
TIME = YEAR | _set("time times tiempo temps tempo season temporada saison campagne safra date fecha timei timee")
DURATION = _set("dtc dt")
PARTS_IN_YEAR = (
    dict.fromkeys(_set("semester semestre half"), 2)
    | dict.fromkeys(_set("quarter qtr qrt q trimestre trim"), 4)
    | dict.fromkeys(_set("month mon mes mois"), 12)
)
PART = _set("season seas saison week period").union(PARTS_IN_YEAR)
MONTHS = [
    _set(names)
    for names in (
        *("january jan ene", "february feb", "march mar", "april apr abr", "may", "june jun", "july jul"),
        *("august aug ago", "september sep sept", "october oct", "november nov", "december dec dic"),
    )
]
SEASONS = _set(
    "spring summer autumn fall winter primavera verano otono invierno printemps automne hiver verao outono inverno"
).union(*MONTHS)

# Catch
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
WEIGHTS = _set("t mt ton tons tonne tonnes toneladas weight wt")
# Catches with these words are versions of one catch, not parts of it.
VERSIONS = _set(
    "low high min max lower upper old new alt base rev revised original corrected official reported estimated "
    "pred predicted exp scenario kg kt lb lbs number numbers cumulative"
)

# Indices
CPUE = _set("cpue cpues lpue cpua pue")
BIOMASS = _set("abundance abundancia abondance biomass biomasa biomasse biomassa")
SURVEY = _set("survey surveys acoustic crucero")
INDEX = CPUE | BIOMASS | SURVEY | _set("index indices indexes indice idx obsi rendimiento rendement")
RATE = _set("per por par rate rates tasa taux taxa")
UNSTANDARDISED = _set("nominal raw unstandardised unstandardized")
VALUE = _set("value values obs observed observation valor valeur estimate est mean median")
MODEL_BIOMASS = _set("ssb tsb")

# What stands beside an index, and would pass for one
SE = _set("se ses sd cv cvs stderr stdev sterr stddev logse selog logsd sdlog sigma error erro erreur ee")
SE_QUALIFIERS = _set("log ln std standard estandar padrao type of")
LIMITS = _set("lower upper lwr upr lcl ucl lci uci ci low high lo hi min max")
EFFORT = _set("effort esfuerzo esforco obse hooks")
EFFORT_UNITS = _set("days day hours hour hrs h trips trip vessels boats sets set tows tow hauls haul kw kwdays")
DERIVED = _set(
    "log ln pred predicted fitted expected resid residual residuals ratio pct percent percentage prop proportion share "
    "cumulative fmort fbar mortality exploitation depletion anomaly var variance stdevfac stdevfacc stdevfaci stdevface"
)
SHORT_DERIVED = _set("f z hr exp dev fit")
COVARIATES = _set(
    "sst temperature temperatura salinity chlorophyll nao amo enso pdo upwelling recruitment recruit recruits "
    "tac quota cuota advice price usd eur timing dtc"
)
# The same where they end a name, as in 'survey_area'. Elsewhere they may tell one index from another.
COUNTS = _set("n count records samples stations")
MEASURES = COUNTS | _set("area depth temp length age month mes mois quarter trimestre")
FILLERS = _set("n no num number nb of total mean fishing fished at sea")

# Labels of rows
SERIES = _set("series serie name nombre nom nome variable")
QUANTITY = _set("variable quantity metric measure")
FLEET = _set("fleet fleets fleetname fishery gear flag country flota flotte flottille frota arte engin pais pays")
STOCK = _set(
    "stock stocks stockid fishstock assessid species spp sp taxon taxa scientific scientificname commonname "
    "especie especies espece especes"
)
UNIT = _set("unit units unidad unidades unite unidade")
REMARKS = _set("note notes remark remarks comment comments source nota notas comentario comentarios fuente fonte")
PROSE = _set("and by of for from the in per de del des da do por par et")

# The parts into which a catch is divided
_GEARS = _set(
    "trawl trawls trawler trawlers longline longlines longliners line lines handline pole troll seine seines seiners "
    "purse purseseine gillnet gillnets net nets driftnet trap traps pot pots creel dredge harpoon jig baitboat "
    "arrastre cerco palangre espinel enmalle nasa nasas chalut senne filet casier ligne arrasto espinhel emalhe "
    "ll ps bb gn gil gill hl tr tw otb otm ptb tbb gns lls rr"
)
_SECTORS = _set(
    "commercial com recreational rec sport artisanal artesanal industrial comercial subsistence foreign domestic "
    "inshore offshore coastal seas other others oth otros otras autres outros unreported iuu illegal unallocated"
)
_REGIONS = _set(
    "north south east west northern southern eastern western central norte sur centro este oeste nord sud ouest sul "
    "ne nw sw region zone zona division subarea"
)
_FLAGS = _set(
    "argentina australia belgium brazil canada chile china denmark ecuador england faroes france germany ghana greece "
    "iceland india indonesia ireland italy japan korea mexico morocco namibia netherlands norway peru poland portugal "
    "russia scotland senegal spain sweden taiwan turkey uruguay venezuela "
    "arg aus bel bra can chl chn deu dnk esp eu fra gbr gha idn irl isl ita jap jpn kor mex nam nld nor nzl prt rus "
    "spa swe tai twn uk ury us usa ven zaf"
)
FLEETS = FLEET | _GEARS | _SECTORS | _REGIONS | _FLAGS | SEASONS
