"""The server's answers, without a browser."""

import io
import json
import logging
import shlex
import socket
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import smokecast
from smokecast.explorer import answers
from smokecast.explorer.app import create_app, open_server
from smokecast.explorer.workbench import Workbench
from smokecast.files.yaml_reader import MAX_BYTES

TAX = {"type": "tax", "start": 2028, "excise": "50%"}


@pytest.fixture(scope="module")
def client(bench):
    return create_app(bench).test_client()


def ask(client, address, risks="default", search=None, **keys):
    scenario = {"name": "Tax", "locations": ["IDN"], "end_year": 2035, "policies": [TAX], **keys}
    question = {"scenarios": [scenario], "risks": risks, "search": search}
    return client.post(f"/api/{address}", data=json.dumps(question, ensure_ascii=False))


def reading(answer, measure):
    return next(each for each in answer["gains"] if each["measure"] == measure)


def run_as_it_says(cli, saved):
    """Run a downloaded scenario with the command in its heading, and return the results."""
    command = shlex.split(saved.text.splitlines()[1].removeprefix("#"))
    Path(command[2]).write_bytes(saved.data)
    assert cli(*command[1:], "--no-report", "--out", "run").code == 0
    return smokecast.load("run")


def assert_same_numbers(answer, results):
    sex = next(iter(answer["charts"]["prevalence"]))
    rows = results.summary.query(f"measure == 'cumulative_ylls_averted' and sex == '{sex}'")
    drawn = pd.DataFrame(answer["charts"]["cumulative_ylls_averted"]["scenario"])
    assert drawn["mean"].iloc[-1] > 0
    for column in ("mean", "lower", "upper"):
        assert drawn[column].tolist() == pytest.approx(rows[column].tolist(), rel=1e-6)


def test_the_downloaded_scenario_gives_the_same_numbers_and_tables(client, cli):
    keys = {
        "name": "No: #1 =é\U0001f6ad",
        "risks": "cohort_studies",
        "survey": {"year": 2024, "male": "57%", "female": "1.2%"},
        "today": {"year": 2022, "price": 3},
    }
    answer, saved = ask(client, "forecast", **keys).json, ask(client, "scenario", **keys)
    assert answer["command"] == (
        "smokecast run indonesia.yaml --data world-2026 --risks cohort_studies"
    )
    assert_same_numbers(answer, run_as_it_says(cli, saved))
    assert answer["status_quo"]["market"][0]["basis"].startswith("your figure")
    plain = ask(client, "forecast", risks="cohort_studies").json["status_quo"]
    assert plain["key_figures"] != answer["status_quo"]["key_figures"]

    tables = zipfile.ZipFile(io.BytesIO(ask(client, "tables", **keys).data))
    for name in ("headline.csv", "summary.csv", "money.csv"):
        assert tables.read(name) == Path("run", name).read_bytes()

    opened = client.post("/api/open?name=a.yaml", data=saved.data).json
    assert (opened["risks"], opened["notes"]) == ("cohort_studies", [])
    assert opened["scenario"]["name"] == keys["name"]
    assert opened["scenario"]["policies"] == [TAX]


def test_a_dataset_of_ones_own_without_prices(reference_case, client, cli):
    own = Workbench(str(reference_case / "dataset"))
    own.warm_up()
    other = create_app(own).test_client()
    (place,) = other.get("/api/setup").json["examples"]
    keys = {"locations": [place["id"]], "policies": [{"type": "price", "increase": "50%"}]}
    answer, saved = ask(other, "forecast", **keys).json, ask(other, "scenario", **keys)
    assert "tax_revenue" not in answer["charts"]
    assert_same_numbers(answer, run_as_it_says(cli, saved))
    assert "no price is known" in ask(other, "forecast", locations=[place["id"]]).json["words"]

    moved = saved.text.replace(f"[{place['id']}]", "[Spain]")
    assert "other data" in client.post("/api/open", data=moved).json["notes"][0]


@pytest.mark.parametrize(
    ("keys", "path"),
    [
        ({"policies": [TAX | {"excise": "1,5"}]}, ["policies", 0, "excise"]),
        ({"policies": [TAX | {"start": 1999}]}, ["policies", 0, "start"]),
        ({"policies": [{"type": "tax", "tax_share": "31%"}]}, ["policies", 0, "tax_share"]),
        ({"survey": {"year": 2024, "male": "570%"}}, ["survey", "male"]),
    ],
)
def test_a_mistake_gets_the_commands_message_and_its_key(client, keys, path):
    reply = ask(client, "forecast", **keys)
    with pytest.raises(smokecast.InputError) as refusal:
        smokecast.run({"name": "Tax", "locations": ["IDN"], **{"policies": [TAX], **keys}})
    assert (reply.status_code, reply.json["path"]) == (400, path)
    assert str(refusal.value).lower().endswith(reply.json["words"].lower())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"locations": ["IDN", "ESP"]}, "one place at a time"),
        ({"locations": ["Indonesiaa"]}, "Did you mean 'Indonesia'"),
        ({"locations": None}, "one place at a time"),
        ({"policies": [TAX] * 21}, "the page takes 20"),
        ({"risks": "other"}, "cohort_studies"),
    ],
)
def test_the_work_of_a_request_is_limited(client, keys, words):
    reply = ask(client, "forecast", **keys)
    assert reply.status_code == 400
    assert words in reply.json["message"]


def test_no_request_names_a_file_or_is_too_large(client):
    for scenarios in (["elimination2050.yaml"], [{}] * 6, []):
        assert client.post("/api/forecast", json={"scenarios": scenarios}).status_code == 400
    assert client.post("/api/open", data=b"#" * (MAX_BYTES + 1)).status_code == 413
    for name in ("app.py", "../app.py", "..%2Fapp.py", "..%5Capp.py"):
        assert client.get(f"/{name}").status_code == 404


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.invalid"},
        {"Host": "localhost.example.invalid"},
        {"Origin": "http://example.invalid"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
    ],
)
def test_other_sites_are_refused(client, headers):
    assert client.get("/api/setup", headers=headers).status_code == 403
    own = client.get("/api/setup", headers={"Origin": "http://localhost"})
    assert own.status_code == 200
    assert own.headers["Content-Security-Policy"].startswith("default-src 'none'")


@pytest.mark.parametrize(
    ("typed", "first"),
    [("indo", "IDN"), ("UK", "GBR"), ("cote", "CIV"), ("Inodnesia", "IDN"), ("eu", "EU")],
)
def test_places_are_found_as_they_are_typed(client, typed, first):
    assert client.get("/api/places", query_string={"text": typed}).json["found"][0]["id"] == first


def test_a_part_of_a_country_gets_the_hint_of_the_command_line(client):
    answer = client.get("/api/places", query_string={"text": "England"}).json
    assert not answer["found"] and "England is part of the United Kingdom" in answer["hint"]


def test_a_file_with_several_places_or_a_mistake_says_so(client):
    text = "name: x\nlocations: [Spain, France]\npolicies:\n  - {type: tax, excise: 50%}\n"
    opened = client.post("/api/open", data=text).json
    assert opened["scenario"]["locations"] == ["ESP"]
    assert opened["notes"] == ["It names 2 places. The page shows the first, Spain."]
    refused = client.post("/api/open?name=my.yaml", data=text.replace("50%", "much")).json
    assert refused["message"].startswith("my.yaml, line 4: policies.0.excise:")


def test_scenarios_in_one_file_must_fit_the_page(client):
    one = "name: {}\nlocations: [Spain]\npolicies: []\n".format
    unlike = client.post("/api/open?name=a", data=f"{one('A')}end_year: 2040\n---\n{one('B')}")
    assert unlike.json["message"].startswith("a, line 4: end_year: 'A' and 'B' differ")
    many = client.post("/api/open", data="---\n".join(map(one, "ABCDEF")))
    assert "holds 6 scenarios" in many.json["message"]


def test_a_half_filled_form_still_names_its_money(client):
    def money(**today):
        return client.post("/api/money", json={"place": "NGA", "today": today})

    assert money(currency="ngn", price=900).json["code"] == money().json["home"] == "NGN"
    assert money(currency="XYZ").status_code == 400


@pytest.mark.parametrize(
    "keys",
    [
        {"by_income": True},
        {"locations": ["Australasia"]},
        {"policies": None, "target": {"prevalence": "35%", "year": 2035}},
    ],
)
def test_what_a_slider_skips_changes_nothing_on_the_page(client, bench, monkeypatch, keys):
    quick = ask(client, "forecast", **keys)
    monkeypatch.setattr(bench, "quick_forecaster", bench.forecaster)
    answers._background.cache_clear()
    assert quick.status_code == 200 and quick.json == ask(client, "forecast", **keys).json


def test_a_harm_is_worded_as_one(client):
    answer = ask(client, "forecast", policies=[TAX | {"excise": "-30%"}]).json
    lost = reading(answer, "cumulative_ylls_averted")
    assert (lost["label"], lost["is_harm"]) == ("Years of life lost by 2035", True)


def test_compiling_is_reported_until_the_engine_is_ready(monkeypatch):
    bench, seen = Workbench(None), []

    def run(*_, **__):
        logging.getLogger("smokecast.compiling").warning("Compiling")
        seen.append(create_app(bench).test_client().get("/api/progress").json["engine"])

    monkeypatch.setattr(smokecast.Forecaster, "run", run)
    bench.warm_up()
    assert (seen, bench.engine) == (["compiling"], "ready")


def test_a_port_that_is_taken(bench, cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("explore", "--port", port, "--no-browser")
        assert outcome.code == 2
        assert f"Port {port} is in use" in outcome.err

        monkeypatch.setattr("smokecast.explorer.app.USUAL_PORT", port)
        opened = open_server(bench, None)
        assert opened.socket.getsockname()[0] == "127.0.0.1"
        assert int(opened.effective_port) != port
        opened.task_dispatcher.shutdown()
        opened.close()
