"""The names that columns usually go by, as `spelling.key` spells them, likeliest first."""

from collections.abc import Iterable

from globalcomb.data.files.spelling import key


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


ORIGIN = _words(
    """origin origindate originperiod origintime forecastorigin cutoff cutoffdate referencedate vintagedate
    vintage round surveyround survey surveydate surveyperiod surveyquarter issuedate issued issuedat issuedon
    issuetime asof asofdate madeon madeat made datemade forecastmade rundate runtime inittime initdate
    basedate basetime publicationdate forecastdate fcstdate dateofforecast forecasttime predictiondate"""
)
# The origin where a lead stands beside it and no other date does.
MAYBE_ORIGIN = _words("run modelrun init initialisation initialization issue cycle snapshot edition lauf")
TARGET = _words(
    """targetdate targetenddate targetperiod targetquarter targetmonth targetweek targetyear targettime
    targetday target validtime validdate forecastperiod forecastfor forecasttarget deliverydate
    referenceperiod refperiod truthdate datareferencia"""
)
# The target, unless another column is.
DATE = _words(
    """date ds observationdate timeperiod datetime timestamp period yearmonth yearquarter yearqtr weekending
    weekenddate enddate periodend time datum fecha data periode periodo zeit zeitraum month quarter qtr
    week day year monat quartal jahr mois trimestre annee mes dates t timeindex timestep"""
)
HORIZON = _words(
    """horizon forecasthorizon h stepsahead stepahead periodsahead ahead leadtime lead fh step steps horizont
    fhr fhour forecasthour forecastlead forecaststep vorlauf horizonte echeance"""
)
TASK = _words("task taskname taskid")
VARIABLE = _words(
    """variable variablename targetvariable targetname series seriesid seriesname uniqueid indicator var
    itemid"""
)
# These split a file into tasks only where its rows would otherwise repeat.
ENTITY = _words(
    """location country region geo area state city market sector product item sku store category segment group
    ticker symbol asset name id"""
)
GROUP = _words("target metric measure concept") + ENTITY
FORECASTER = _words(
    """forecaster forecasterid forecastername model modeldesc modelid modelname expert expertid respondent
    respondentid panelist panellist participant method analyst fctsource modell modele modelo modello
    methode metodo verfahren instituicao"""
)
SOURCE = _words(
    "source institution institute provider contributor team agency firm bank member algorithm author who"
)
MAYBE_FORECASTER = (*SOURCE, "name", "id")
FORECAST = _words(
    """forecast pointforecast forecastvalue forecasts forecasted prediction predictions predicted
    predictedvalue pred yhat ypred fcst fcast fc projection prognose prevision pronostico vorhersage
    prediccion previsao previsione"""
)
MAYBE_FORECAST = _words("point value estimate pointestimate mean median expected wert valeur valor")
ANY_FORECAST = FORECAST + MAYBE_FORECAST
ACTUAL = _words(
    """actual actuals actualvalue outcome outcomes outturn outturns observed observedvalue observation
    observations obs realised realized realisation realization realisedvalue realizedvalue truth truevalue
    groundtruth ytrue yactual yobs oraclevalue y true ist istwert realise"""
)
MAYBE_ACTUAL = _words("real reel target value obsvalue result act wert valeur valor")
VINTAGE = _words("vintagedate vintage asof asofdate releasedate realtimestart publicationdate")
# Never a forecaster, even when full of numbers.
BOOKKEEPING = _words(
    """index idx id row rowid rownumber rownum no nr number level0 note notes comment comments remark remarks
    version revision fold window split flag status weight unit units frequency freq count batch runid
    quantile lower upper lat latitude lon lng longitude altitude elevation pit"""
)
QUANTILE = _words("quantile quantilelevel")
SAMPLE = _words("sampleid sample draw")
FOLD = _words("fold foldid foldno window windowid cvwindow split splitid slice resampleid cv cvfold backtest")
PLACE = _words("location locationid locationcode region country state geo geovalue area city")
# Words in a longer name that mark the outcome, as in 'Actual GDP'.
OUTCOME_WORDS = frozenset(_words("actual actuals outcome outturn observed realised realized"))
# Sheets and files that hold outcomes, by the words of their names.
OUTCOME_NAMES = OUTCOME_WORDS | set(_words("outcomes outturns observations truth"))
# Words in a name that mark a forecast.
_MODELS = _words("model plan budget team naive ets autoets arima autoarima theta prophet lightgbm xgboost")
FORECAST_WORDS = frozenset(FORECAST + _MODELS)
# Words in a longer name that mark an error, a bound of an interval, an average or an identifier.
ERROR_WORDS = frozenset(
    _words(
        """error errors err resid residual residuals ae se sd std stdev pe ape mape smape wape mae mse rmse
        bias diff difference delta deviation variance miss gap accuracy acc abweichung fehler erreur ecart
        erro"""
    )
)
LOWER_WORDS = frozenset(_words("lo low lower lwr lb lcl lci min minimum unten unter untere inferior"))
UPPER_WORDS = frozenset(_words("hi high upper upr ub ucl uci max maximum oben ober obere superior"))
AVERAGE_WORDS = frozenset(_words("mean average avg consensus ensemble combined combination blend mittel"))
IDENTIFIER_WORDS = frozenset(_words("id code key no nr num number index sku"))

_BY_ROLE = {
    "origin": ORIGIN,
    "target": TARGET,
    "date": DATE,
    "horizon": HORIZON,
    "task": TASK + VARIABLE,
    "forecaster": FORECASTER + MAYBE_FORECASTER,
    "forecast": ANY_FORECAST,
    "actual": ACTUAL,
}
_ROLE_OF = {name: role for role, names in _BY_ROLE.items() for name in names}


def roles_named(cells: Iterable[str]) -> set[str]:
    """The roles that a row would name if it were the header."""
    return {role for cell in cells if (role := _ROLE_OF.get(key(cell)))}
