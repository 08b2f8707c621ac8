"""Seeded policies of every type, made from the schema, so that a new type or key is tried too."""

from functools import cache

from smokecast.datasets.world import load_world
from smokecast.errors import InputError
from smokecast.explorer.controls import forms
from smokecast.forecast.reference.own_figures import with_today
from smokecast.scenarios.loading import load_scenario

EDITION, PLACE = "world-2025", "JOR"
#: A place with every measure left to take, and one reach for `price` and `tax`.
TODAY = {"taxed_share": 1, "year": 2024, "price": 4}
TODAY |= {"excise_share": 0.2, "other_tax_share": 0, "vat_rate": 0.1}
TODAY |= {"ad_valorem": 0.05, "ad_valorem_base": "retail", "inflation": 0.03}
TODAY |= dict.fromkeys(("smoke_free", "campaigns", "advertising_bans", "help_to_quit"), 0.2)
#: The rise in price when the excise doubles.
TO_PRICE = 0.2 * 1.1

FORMS = {form["type"]: form for form in forms()["policies"]}
#: Each test sets these itself.
TIMING = {"start", "end"}
#: These do nothing to health without draws.
LEFT_OUT = {"uncertainty", "cost", "cost_per_head", "locations"}
#: These select a rule for price that is an exception to the laws.
CISNETS_RULE = {"initiation_elasticity", "quit_elasticity", "fade"}
UPRATINGS = ["none", "inflation", "5%", "inflation + 2%"]
AGES = ["0-24", "15-39", "30+", "40-59"]


@cache
def status_quo():
    scenario = load_scenario({"name": "A", "locations": PLACE, "today": TODAY, "policies": []})
    return with_today(load_world(EDITION), [scenario], [PLACE]).status_quo(PLACE)


def is_valid(policy):
    """Return whether a policy can be read, and can act in the place."""
    try:
        scenario = load_scenario({"name": "A", "end_year": 2100, "policies": [policy]})
        scenario = scenario.resolve(2022, tuple)
    except InputError:
        return False
    (read,) = scenario.policies
    return not read.obstacle(status_quo())


def fields_of(type):
    left_out = TIMING | LEFT_OUT | (CISNETS_RULE if type == "price" else set())
    return [field for field in FORMS[type]["fields"] if field["name"] not in left_out]


def value_for(field, random):
    """Return a sensible value, or fail if this file does not know the kind of key."""
    if slider := field["slider"]:
        steps = round((slider["max"] - slider["min"]) / slider["step"])
        return round(slider["min"] + slider["step"] * random.randint(0, steps), 6)
    if options := field["options"]:
        some = random.sample(options, random.randint(1, len(options)))
        return some if field["kind"] == "several" else some[0]
    if field["kind"] == "flag":
        return random.random() < 0.5
    return random.choice({"ages": AGES, "sex": ["both"], "uprating": UPRATINGS}[field["name"]])


def random_policy(type, random, **fixed):
    """Return a valid policy. Each key that it may leave out is given now and then."""
    fields = fields_of(type)
    for _ in range(1000):
        some = random.choice([0.15, 0.4])
        chosen = [field for field in fields if field["required"] or random.random() < some]
        policy = {"type": type} | {field["name"]: value_for(field, random) for field in chosen}
        if is_valid(policy | fixed):
            return policy | fixed
    raise AssertionError(f"no valid '{type}' was found")
