"""Tobacco control programmes, media campaigns, marketing bans and smoke-free laws."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict

from smokecast.scenarios.keys import key
from smokecast.scenarios.policies.base import (
    CISNET,
    SIMSMOKE,
    Change,
    Scene,
    Uncertain,
    fade_key,
    initiation_key,
    quitting_key,
    uncertainty_key,
)
from smokecast.scenarios.policies.clocks import fading
from smokecast.scenarios.policies.price_and_demand import between
from smokecast.scenarios.values import (
    AnyCase,
    Fall,
    FallByAge,
    OneOrMore,
    RiseByAge,
    Share,
    number_schema,
    on_ages,
)
from smokecast.support.notes import Note, note

#: SimSmoke: the short-term change in prevalence.
_CAMPAIGN_EFFECTS = {"high": -0.065, "medium": -0.035, "low": -0.01}
_BAN_EFFECTS = {"comprehensive": -0.05, "moderate": -0.03, "minimal": -0.01}
#: CISNET: each venue's part of the effect of smoke-free air, in ninths.
_VENUE_NINTHS = {"workplaces": 6, "restaurants": 2, "bars": 1}
_Venue = Annotated[Literal["workplaces", "restaurants", "bars"], AnyCase]


class ProgrammeFunding(Uncertain):
    """Spending on a tobacco control programme. Effects at full funding: CISNET."""

    model_config = ConfigDict(title="Programme funding")

    type: Literal["programme_funding"] = "programme_funding"
    funding: Share = key(
        1.0, "Funding", "New spending, as a share of full funding.", "share", main=True
    )
    initiation_effect: FallByAge = initiation_key(-0.10, CISNET)
    quit_effect: RiseByAge = quitting_key(0.125, CISNET)
    fade: Share = fade_key(0.2)

    def remarks(self) -> list[Note]:
        if self.fade:
            return []
        return [
            note(
                "funding-never-fades",
                "With 'fade: 0', the effect of 'programme_funding' on quitting lasts for ever. In "
                "CISNET's model, and now by default, it fades by 20% a year: remove the key for "
                "that.",
            )
        ]

    def changes(self, scene: Scene) -> list[Change]:
        return _on_rates(self, self.type, self.funding, scene)


class _PrevalenceFall(Uncertain):
    prevalence_effect: Fall | None = key(
        None, "Effect on smoking", "The change in prevalence, in place of the published one.",
        "change", (-0.2, 0, 0.005), source=SIMSMOKE, example=-0.05,
    )  # fmt: skip
    uncertainty: Share = uncertainty_key(0.5, SIMSMOKE)

    def changes(self, scene: Scene) -> list[Change]:
        return [Change("prevalence", self.prevalence_effect or 0, name) for name in self.provides()]


class MediaCampaign(_PrevalenceFall):
    """A mass media campaign, kept up each year. Effects and range: SimSmoke."""

    model_config = ConfigDict(title="Media campaign")

    type: Literal["media_campaign"] = "media_campaign"
    intensity: Annotated[Literal["high", "medium", "low"], AnyCase] = key(
        "high",
        "Intensity",
        "High is US$0.50 a head a year or more, and low is under US$0.05.",
        main=True,
    )

    def provides(self) -> dict[str, float]:
        return {"campaigns": (self.prevalence_effect or 0) / _CAMPAIGN_EFFECTS["high"]}

    def defaults(self) -> dict[str, Any]:
        return {"prevalence_effect": _CAMPAIGN_EFFECTS[self.intensity]}


class MarketingBan(_PrevalenceFall):
    """A ban on advertising, promotion and sponsorship. Effects and range: SimSmoke."""

    model_config = ConfigDict(title="Marketing ban")

    type: Literal["marketing_ban"] = "marketing_ban"
    level: Annotated[Literal["comprehensive", "moderate", "minimal"], AnyCase] = key(
        "comprehensive",
        "Level",
        "Comprehensive bans all marketing, and moderate all direct advertising.",
        main=True,
    )

    def provides(self) -> dict[str, float]:
        return {"advertising_bans": (self.prevalence_effect or 0) / _BAN_EFFECTS["comprehensive"]}

    def defaults(self) -> dict[str, Any]:
        return {"prevalence_effect": _BAN_EFFECTS[self.level]}


ExposureEffect = Annotated[
    float,
    BeforeValidator(between(-1, 0, "a law lowers exposure, as in -30% or -0.3.")),
    number_schema(-1, 0),
]


def exposure_key() -> Any:
    words = "The smoke-free law's own change in exposure to second-hand smoke. The default is none."
    return key(None, "Effect on exposure", words, "change", (-0.6, 0, 0.01), example=-0.28)


class SmokeFreeAir(Uncertain):
    """A ban on smoking indoors. Effects: CISNET."""

    model_config = ConfigDict(title="Smoke-free air")

    type: Literal["smoke_free_air"] = "smoke_free_air"
    venues: Annotated[tuple[_Venue, ...], OneOrMore] = key(
        tuple(_VENUE_NINTHS), "Venues", "Where smoking is newly banned.", main=True
    )
    coverage: Share = key(
        1.0, "Coverage", "The share of people who are newly covered.", "share", main=True
    )
    initiation_effect: FallByAge = initiation_key(-0.10, CISNET)
    quit_effect: RiseByAge = quitting_key(0.50, CISNET)
    fade: Share = fade_key(0.2)
    exposure_effect: ExposureEffect | None = exposure_key()

    def provides(self) -> dict[str, float]:
        venues = sum(_VENUE_NINTHS[venue] for venue in set(self.venues)) / 9
        return {"smoke_free": venues * self.coverage}

    def changes(self, scene: Scene) -> list[Change]:
        # The effect on exposure is that of the whole law, whatever it covers.
        exposure = Change(
            "exposure", (self.exposure_effect or 0) * bool(self.coverage), "smoke_free"
        )
        return [exposure] + [
            replace(change, part=(venue, _VENUE_NINTHS[venue] / 9))
            for venue in sorted(set(self.venues))
            for change in _on_rates(self, "smoke_free", self.coverage, scene)
        ]


def _on_rates(
    policy: ProgrammeFunding | SmokeFreeAir, measure: str, level: float, scene: Scene
) -> list[Change]:
    """Return CISNET's changes at a share of their full effect. That in quitting fades."""
    fade = fading(policy.fade, len(scene.years))
    return [
        Change("initiation", on_ages(policy.initiation_effect) * level, measure),
        Change("quitting", on_ages(policy.quit_effect) * level, measure, fade),
    ]
