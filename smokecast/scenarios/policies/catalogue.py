"""Every type of policy. To add one, write its class in its family's module and name it here."""

from typing import Annotated, get_args

from pydantic import Field

from smokecast.scenarios.policies.age_of_sale import MinimumAge, SmokeFreeGeneration
from smokecast.scenarios.policies.base import Policy
from smokecast.scenarios.policies.endgame import FewerOutlets, LowNicotine
from smokecast.scenarios.policies.mpower import Mpower
from smokecast.scenarios.policies.multipliers import CigarettesPerDay, InitiationRate, QuitRate
from smokecast.scenarios.policies.price import Price
from smokecast.scenarios.policies.programmes import (
    MarketingBan,
    MediaCampaign,
    ProgrammeFunding,
    SmokeFreeAir,
)
from smokecast.scenarios.policies.tax import Tax

AnyPolicy = Annotated[
    Tax
    | Price
    | Mpower
    | SmokeFreeGeneration
    | MinimumAge
    | SmokeFreeAir
    | MediaCampaign
    | MarketingBan
    | ProgrammeFunding
    | LowNicotine
    | FewerOutlets
    | QuitRate
    | InitiationRate
    | CigarettesPerDay,
    Field(discriminator="type"),
]
POLICY_TYPES: dict[str, type[Policy]] = {
    kind.model_fields["type"].default: kind for kind in get_args(get_args(AnyPolicy)[0])
}
