"""A dataset in memory: checked, complete and on the model's grid.

Every `age` axis is the 21 groups of `ages.AGES`. No array holds NaN unless its comment says so.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from smokecast.domain.money import DOLLARS, Currency
from smokecast.domain.places.locations import Location
from smokecast.domain.status_quo import StatusQuo
from smokecast.support.arrays import Floats
from smokecast.support.notes import Note

CIGARETTES_PER_DAY = "cigarettes_per_day"
PACK_YEARS = "pack_years"
YEARS_SINCE_QUIT = "years_since_quit"
DOSES = (CIGARETTES_PER_DAY, PACK_YEARS)
MEASURES = (*DOSES, YEARS_SINCE_QUIT)
#: No excess risk is left this many years after quitting.
YEARS_TO_NO_RISK = 60
LAST_YEAR = 2100


@dataclass(frozen=True)
class Prevalence:
    """Smoking prevalence for each year from `first_year`. Later years are forecast."""

    first_year: int
    #: Shares `[age, year]`; 0 under age 10 (current) and 20 (former).
    current: Floats
    former: Floats
    #: Standard errors of the logit `[age, year]`; 0 where none is known.
    current_sd: Floats
    former_sd: Floats
    #: The dataset's own draws `[age, year, draw]`, used in place of the standard errors.
    current_draws: Floats | None = None
    former_draws: Floats | None = None
    #: A development index `[year]` from `first_year`, which reaches into the future.
    covariate: Floats | None = None
    #: How many of the last years only carry the history on to a later survey, and so say nothing
    #: of the trend in current smoking, or of former smoking at all.
    current_carried: int = 0
    former_carried: int = 0
    #: A part of the logit of current smoking that has happened but is no lasting trend, so that
    #: the forecast does not extend it. `[year]` or `[age, year]` from `first_year`; the last year
    #: holds after it.
    passing: Floats | None = None

    @property
    def last_year(self) -> int:
        return self.first_year + self.current.shape[1] - 1


@dataclass(frozen=True)
class PrevalenceErrors:
    """How far forecasts of current smoking stray, and how errors are correlated.

    The defaults are what `validation.calibration` finds on modelled series. They serve every
    dataset but the editions whose errors are sized on surveys, and those that extend them.
    """

    #: The standard deviation of the error in the yearly logit change.
    trend: float = 0.027
    trend_between_sexes: float = 0.45
    trend_between_locations: float = 0.0
    level_between_sexes: float = 0.0
    level_between_locations: float = 0.0


@dataclass(frozen=True)
class Exposure:
    """The base-year distribution of one measure among smokers (or, for quitting, former ones)."""

    #: `[age]`; 0 at ages where nobody is exposed.
    mean: Floats
    sd: Floats
    #: The standard error of the log of the mean.
    log_sd: float = 0.0
    #: Weights `[age]` by the name of a distribution. Without them the distribution is gamma.
    ensemble: Mapping[str, Floats] | None = None


@dataclass(frozen=True)
class Mortality:
    """Death rates per person-year, for each year from the base year."""

    #: `[age, year]`
    all_causes: Floats
    #: The standard error of the log of `all_causes`, `[age, year]`.
    log_sd: Floats
    #: `[cause, age, year]`. The year axis may be as short as 1. A series that stops early is NaN
    #: from there on, and is carried forward from its last value.
    causes: Floats
    #: Yearly change in the log of the smoking-free rate, `[cause + 1, age]`. The last row is the
    #: remainder: all other causes.
    trends: Floats
    #: Each year's change is this share of the year before's.
    damping: float = 1.0


@dataclass(frozen=True)
class Turnover:
    """When people say that they start and stop smoking. Both arrays are `[single age]`."""

    #: The share of those who ever start who do so at each age. It sums to 1.
    starting_ages: Floats
    #: The share of smokers who stop for good in a year, whatever uptake and relapse replace.
    quit_rates: Floats


@dataclass(frozen=True)
class Ylds:
    """The years lived with disability from one cause, per person in the base year."""

    #: `[age]`
    rates: Floats
    #: Standard errors of their log. The first error is common to all causes and locations, the
    #: second to all locations, and the third to a location's causes.
    weights_log_sd: float = 0.0
    cause_log_sd: float = 0.0
    location_log_sd: float = 0.0


@dataclass(frozen=True)
class Estimate:
    """A positive number, and standard errors of its log: one for all locations, and their own."""

    value: float
    shared_log_sd: float = 0.0
    location_log_sd: float = 0.0


@dataclass(frozen=True)
class Economy:
    """What health care costs and work yields, in built-in US dollars a year. None is not known."""

    #: Per head of the population.
    health_spending: Estimate | None = None
    #: Smoking's share of that in the base year is `smoking_share * deaths ** share_power`, where
    #: `deaths` are the attributable deaths per 1,000 people.
    smoking_share: Estimate | None = None
    share_power: float = 0.0
    #: Per member of the labour force.
    output_per_worker: Estimate | None = None
    #: The share of this sex who are in the labour force, `[age]`.
    participation: Floats | None = None


@dataclass(frozen=True)
class Households:
    """A location's households, which stay as they are in the base year."""

    #: The mean number of members aged 15 and over.
    adults: float
    #: Whether similar places stood in for that.
    is_typical: bool = False
    #: What a person's housemates are multiplied by, so that exposure to second-hand smoke meets
    #: the dataset's own, `[sex, age]`. It is NaN where the dataset gives none.
    scales: Floats | None = None


@dataclass(frozen=True)
class Stratum:
    """All that is known of one sex in one location."""

    location: str
    sex: str
    #: Mid-year persons `[age, year]`, for each year from the base year.
    population: Floats
    mortality: Mortality
    prevalence: Prevalence
    #: By measure: years since quitting, and each dose that a risk curve uses.
    exposure: Mapping[str, Exposure]
    #: The share of a cause's deaths that its curve applies to, `[cause, age]`: the type 2 share
    #: for diabetes, 0 for a cause of the other sex, otherwise 1.
    affected: Floats
    #: Known for the built-in world, and for datasets that borrow from it.
    turnover: Turnover | None = None
    #: By cause, and for all causes. Empty if YLDs are not known.
    illness: Mapping[str, Ylds] = field(default_factory=dict)
    economy: Economy = Economy()


class LazyStrata(Mapping[tuple[str, str], Stratum]):
    """Strata that run to `LAST_YEAR` and are built when asked for, which takes a while."""

    @abstractmethod
    def history(self, key: tuple[str, str]) -> Prevalence:
        """Return a stratum's prevalence without building the rest."""


@dataclass(frozen=True)
class RiskCurve:
    """How one cause's risk rises with dose and falls after quitting."""

    cause: str
    #: One of `DOSES`.
    measure: str
    #: Rising from 0, `[point]`. The curve is linear between points and flat past the last.
    doses: Floats
    #: Relative risk `[age, point]`.
    rr: Floats
    #: The share of excess risk left after 0, 1, ..., 60 years: from 1 to 0.
    excess_left: Floats
    #: The standard deviation of the multiplier on log risk, whose mean is 1.
    log_risk_sd: float = 0.0
    #: Multipliers on log risk `[age]`, by sex, where the sexes' risks differ. Use `of_sex`.
    log_risk_scales: Mapping[str, Floats] | None = None

    def of_sex(self, sex: str) -> "RiskCurve":
        """Return the curve that applies to one sex."""
        if self.log_risk_scales is None:
            return self
        rr = self.rr ** self.log_risk_scales[sex][:, None]
        return replace(self, rr=rr, log_risk_scales=None)


#: The name that results give to a user's own survey.
OWN_SURVEY = "Your own figure"


@dataclass(frozen=True)
class CitedSurvey:
    """One published figure of a survey, for readers to check the estimates against."""

    year: int
    #: As published: "15+" or "18-75". Empty where the source did not say.
    ages: str
    #: One of `SEXES`, or "both".
    sex: str
    #: In words: "current smoking", "daily cigarette smoking".
    definition: str
    #: A crude share.
    prevalence: float
    name: str


@dataclass(frozen=True)
class Source:
    """Where some of a dataset's inputs came from."""

    #: What it gave, in words: "prevalence".
    used_for: str
    citation: str


@dataclass(frozen=True)
class OwnSurvey:
    """Current smoking as a user gave it, for one location and year."""

    location: str
    year: int
    #: `[band]`: the first age, the first age past it, and the crude share who smoke.
    start: Floats
    end: Floats
    shares: Floats
    #: `[age]` in that year, for the one or two sexes that the shares cover.
    people: Mapping[str, Floats]
    #: What the survey counted if not current smoking, in words, and the crosswalk's factors.
    definition: str = ""
    beta: Floats | float = 1.0


@dataclass(frozen=True)
class Dataset:
    """The inputs of a forecast."""

    name: str
    base_year: int
    #: By id.
    locations: Mapping[str, Location]
    #: Member ids by name: Global, super-regions and regions. Any two are nested or disjoint.
    aggregates: Mapping[str, tuple[str, ...]]
    #: By (location id, sex). The mapping may build each one when asked.
    strata: Mapping[tuple[str, str], Stratum]
    #: Their order is that of every `cause` axis.
    curves: tuple[RiskCurve, ...]
    #: The dose that defines RRmax, `[age]`, by (sex, measure).
    top_doses: Mapping[tuple[str, str], Floats]
    #: A SHA-256 digest that changes whenever an input does.
    hash: str
    sources: tuple[Source, ...] = ()
    #: What a run should tell the user: what came from where, what was extended or assumed.
    notes: tuple[Note, ...] = ()
    #: The locations to run when none are named; all of them if empty.
    default_locations: tuple[str, ...] = ()
    #: The user's own figures, which a run says back beside the model's.
    own_surveys: tuple[OwnSurvey, ...] = field(default=(), repr=False)
    #: Prices and policies today, by location id. A location may have none.
    status_quos: Mapping[str, StatusQuo] = field(default_factory=dict)
    #: The built-in country of each province, by their ids.
    parents: Mapping[str, str] = field(default_factory=dict)
    #: By location id. A location without any has no results for second-hand smoke.
    households: Mapping[str, Households] = field(default_factory=dict, repr=False)
    #: The money that results are in.
    currency: Currency = DOLLARS
    #: The dataset that this one extends. Its histories train the prevalence forecast.
    extends: "Dataset | None" = field(default=None, repr=False)
    #: The curves of causes that disable and do not kill. They are on no `cause` axis here.
    nonfatal_curves: tuple[RiskCurve, ...] = ()
    #: The ids of locations whose health spending or output is only what is usual at their income.
    typical_economies: frozenset[str] = frozenset()
    #: The edition of the built-in world that this dataset is, or extends: "world-2025".
    edition: str | None = None
    #: Which of `risk_sets.RISK_SETS` the curves are.
    risks: str = "default"
    errors: PrevalenceErrors = field(default_factory=PrevalenceErrors)
    #: Both by location id, where known: the surveys to cite, and the year of the latest evidence
    #: on current smoking. Any later years of its history are estimated from other places'.
    surveys: Mapping[str, tuple[CitedSurvey, ...]] = field(default_factory=dict, repr=False)
    latest_evidence: Mapping[str, int] = field(default_factory=dict, repr=False)

    def status_quo(self, location: str) -> StatusQuo:
        """Return what is known of a location's price and policies, in the dataset's currency."""
        status_quo = self.status_quos.get(location, StatusQuo())
        return replace(
            status_quo, market=status_quo.market and status_quo.market.converted(self.currency)
        )

    @property
    def causes(self) -> tuple[str, ...]:
        return tuple(curve.cause for curve in self.curves)

    def history(self, key: tuple[str, str]) -> Prevalence:
        """Return the prevalence of a (location id, sex)."""
        strata = self.strata
        return strata.history(key) if isinstance(strata, LazyStrata) else strata[key].prevalence

    def last_year(self, key: tuple[str, str]) -> int:
        """Return the last year for which a (location id, sex) has population and mortality."""
        if isinstance(self.strata, LazyStrata):
            return LAST_YEAR
        stratum = self.strata[key]
        n_years = min(stratum.population.shape[1], stratum.mortality.all_causes.shape[1])
        return self.base_year + n_years - 1
