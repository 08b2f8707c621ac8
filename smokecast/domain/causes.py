"""The 32 causes of death that smoking changes, with GBD's names and ids."""

from dataclasses import dataclass

from smokecast.domain.age_and_sex import SEXES

ALL_CAUSES = "All causes"
ALL_CAUSES_ID = 294
#: The remainder: every death from a cause that has no risk curve.
OTHER_CAUSES = "Other causes"


@dataclass(frozen=True)
class Cause:
    """A cause of death."""

    name: str
    gbd_id: int
    #: The sexes whose risk smoking changes. Men die of breast cancer too, but have no curve.
    sexes: tuple[str, ...] = SEXES


#: In the order of the built-in world's `cause` axis.
CAUSES = (
    Cause("Tuberculosis", 297),
    Cause("Lower respiratory infections", 322),
    Cause("Lip and oral cavity cancer", 444),
    Cause("Nasopharynx cancer", 447),
    Cause("Other pharynx cancer", 450),
    Cause("Esophageal cancer", 411),
    Cause("Stomach cancer", 414),
    Cause("Colon and rectum cancer", 441),
    Cause("Liver cancer", 417),
    Cause("Pancreatic cancer", 456),
    Cause("Larynx cancer", 423),
    Cause("Tracheal, bronchus, and lung cancer", 426),
    Cause("Breast cancer", 429, ("female",)),
    Cause("Cervical cancer", 432, ("female",)),
    Cause("Prostate cancer", 438, ("male",)),
    Cause("Kidney cancer", 471),
    Cause("Bladder cancer", 474),
    Cause("Leukemia", 487),
    Cause("Ischemic heart disease", 493),
    Cause("Stroke", 494),
    Cause("Atrial fibrillation and flutter", 500),
    Cause("Aortic aneurysm", 501),
    Cause("Peripheral artery disease", 502),
    Cause("Chronic obstructive pulmonary disease", 509),
    Cause("Asthma", 515),
    Cause("Peptic ulcer disease", 527),
    Cause("Gallbladder and biliary diseases", 534),
    Cause("Alzheimer's disease and other dementias", 543),
    Cause("Parkinson's disease", 544),
    Cause("Multiple sclerosis", 546),
    Cause("Diabetes mellitus", 587),
    Cause("Rheumatoid arthritis", 627),
)
CAUSE_NAMES = tuple(cause.name for cause in CAUSES)
#: Smoking raises these too, but nobody dies of them. GBD's 36th outcome, fractures, has no data.
NONFATAL_CAUSES = (
    Cause("Low back pain", 630),
    Cause("Cataract", 671),
    Cause("Age-related macular degeneration", 672),
)
NONFATAL_NAMES = tuple(cause.name for cause in NONFATAL_CAUSES)

#: The curve for diabetes applies to the type 2 share of its deaths.
DIABETES = "Diabetes mellitus"
TYPE_2_DIABETES = Cause("Diabetes mellitus type 2", 976)


@dataclass(frozen=True)
class SecondhandRisk:
    """A non-smoker's relative risk from living with a smoker, and the top of its 95% interval."""

    mean: float
    upper: float
    #: Whether it is for ages under 5. The others are from 30.
    in_children: bool = False


#: docs/method/second-hand-smoke.md gives the source of each.
SECONDHAND_RISKS = {
    "Ischemic heart disease": SecondhandRisk(1.26, 1.38),
    "Stroke": SecondhandRisk(1.25, 1.38),
    "Tracheal, bronchus, and lung cancer": SecondhandRisk(1.33, 1.54),
    "Chronic obstructive pulmonary disease": SecondhandRisk(1.66, 2.0),
    DIABETES: SecondhandRisk(1.337, 1.542),
    "Breast cancer": SecondhandRisk(1.072, 1.126),
    "Lower respiratory infections": SecondhandRisk(1.54, 1.69, in_children=True),
}
