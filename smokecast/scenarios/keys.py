"""Describing a scenario's keys, so that a page can offer them from the schema alone."""

from typing import Any, Literal

from pydantic import Field

#: A share is shown in per cent, and a change in per cent with its sign. Money is the run's.
Unit = Literal["share", "change", "money", "year", "years", "age", "multiplier", "elasticity"]
#: The least, the most and the step.
Slider = tuple[float, float, float]

ASSUMED = "An assumption"
USUAL_PRICE = 5
_SLIDERS: dict[str | None, Slider] = {"share": (0, 1, 0.05), "year": (2023, 2100, 1)}


def key(
    default: Any,
    title: str,
    description: str,
    unit: Unit | None = None,
    slider: Slider | None = None,
    *,
    source: str | None = None,
    example: Any = None,
    main: bool = False,
    schedule: bool = False,
    on_pack: bool = False,
    **limits: Any,
) -> Any:
    """Return a field whose schema says how to present it.

    Args:
        default: `...` for a key that must be given.
        title: a label of a few words.
        description: plain sentences.
        unit: what a number measures.
        slider: the sensible values, which are fewer than the legal ones.
        source: where the default comes from.
        example: a value to start from, where there is no default.
        main: whether most users will want to set it. The other keys can be folded away.
        schedule: whether it also takes one value for each year in which it changes.
        on_pack: whether it is money on a pack. Its slider and example are then those for a pack
            that costs `USUAL_PRICE`, and are scaled to the place's own price.
        **limits: Pydantic's, such as `ge`.
    """
    slider = slider or _SLIDERS.get(unit)
    extra: dict[str, Any] = {
        "unit": unit,
        "slider": slider and dict(zip(("min", "max", "step"), slider, strict=True)),
        "source": source,
        "main": main,
        "schedule": schedule,
        "on-pack": on_pack,
    }
    return Field(
        default,
        title=title,
        description=description,
        examples=None if example is None else [example],
        json_schema_extra={f"x-{name}": value for name, value in extra.items() if value},
        **limits,
    )
