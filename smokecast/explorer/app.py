"""The page's server: what it answers at each address, and keeping other websites out."""

import logging
import socket
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import Any, TypeVar

import waitress
from flask import Blueprint, Flask, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException

from smokecast.errors import InputError
from smokecast.explorer import answers, controls, files, money, sensitivity
from smokecast.explorer.questions import MOST_PARTS, MOST_PINS, Question, read_question
from smokecast.explorer.workbench import MOST_AT_ONCE, AbandonedError, Jobs, Workbench
from smokecast.files.yaml_reader import MAX_BYTES, KeyInputError
from smokecast.forecast.execution.stream import Progress
from smokecast.report.caveats import capitalised
from smokecast.report.horizon import FULL_HORIZON
from smokecast.report.language import languages

Json = dict[str, Any]
Answer = TypeVar("Answer")

LOOPBACK = "127.0.0.1"
#: The same each time, so that a bookmark works again.
USUAL_PORT = 8642
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    # The next server on this port may have other data, or be another release.
    "Cache-Control": "no-store",
}
#: Not left to `mimetypes`, which on Windows may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_TYPES[".svg"] = "image/svg+xml"
#: Of a place that is typed, or a file's name.
_LONGEST_TEXT = 200


def open_server(bench: Workbench, port: int | None) -> Any:
    """Return a server that is listening, and answers once it is `run`."""
    # It would warn in the terminal whenever a request waits for a thread.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    return waitress.create_server(
        create_app(bench),
        sockets=[_listen(port)],
        # Most only wait their turn, or report progress.
        threads=4 * MOST_AT_ONCE,
        # Beyond this, a request is not even read.
        max_request_body_size=10 * MAX_BYTES,
        # Lets a job see that the page has stopped waiting for it.
        channel_request_lookahead=1,
    )


def address(server: Any) -> str:
    return f"http://{LOOPBACK}:{server.effective_port}/"


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError:
        raise InputError(
            f"Port {port} is in use, or is not allowed. Choose another, or leave --port out."
        ) from None


def create_app(bench: Workbench) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MAX_BYTES
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.before_request(_refuse_strangers)
    app.after_request(_add_headers)
    app.register_blueprint(_page())
    app.register_blueprint(_lookups(bench), url_prefix="/api")
    app.register_blueprint(_work(bench), url_prefix="/api")
    app.register_error_handler(InputError, _refusal)
    app.register_error_handler(HTTPException, _failure)
    app.register_error_handler(AbandonedError, lambda _: ("", 204))
    return app


def _refuse_strangers() -> None:
    # A website can point its own name at this computer, but the browser then sends that name.
    host = request.headers.get("Host", "")
    port = request.environ["SERVER_PORT"]
    if host not in {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}:
        abort(403, f"Open this page as http://{LOOPBACK}:{port}/.")
    # Browsers name the origin of every POST, and only a POST starts any work.
    own = f"http://{host}"
    if request.headers.get("Origin", own) != own:
        abort(403, "Only smokecast's own page may ask this.")


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _page() -> Blueprint:
    """Serve the page's own files, which are listed here and never named by a request."""
    routes = Blueprint("page", __name__)
    paths = {path.name: path for path in Path(__file__).with_name("static").iterdir()}
    # Found without importing mpld3, which would load matplotlib.
    mpld3 = find_spec("mpld3")
    assert mpld3 and mpld3.origin
    paths["d3.js"] = Path(mpld3.origin).with_name("js") / "d3.v5.min.js"

    @routes.get("/")
    @routes.get("/<name>")
    def file(name: str = "index.html") -> Response:
        if name not in paths:
            abort(404)
        return Response(paths[name].read_bytes(), mimetype=_TYPES[paths[name].suffix])

    return routes


def _lookups(bench: Workbench) -> Blueprint:
    """Answer what needs no forecast."""
    routes = Blueprint("lookups", __name__)

    @routes.get("/setup")
    def setup() -> Json:
        dataset = bench.dataset
        return {
            "forms": controls.forms(),
            "examples": [place._asdict() for place in bench.places.examples()],
            "dataset": {"name": dataset.name, "hash": dataset.hash},
            "currency": dataset.currency.code,
            "base_year": dataset.base_year,
            # A decision that is made today takes effect next year.
            "next_year": max(date.today().year, dataset.base_year) + 1,
            "full_horizon": FULL_HORIZON,
            "languages": languages(),
            "most_pins": MOST_PINS,
            "most_parts": MOST_PARTS,
        }

    @routes.get("/places")
    def places() -> Json:
        text = request.args.get("text", "")[:_LONGEST_TEXT]
        found = [place._asdict() for place in bench.places.search(text)]
        return {"found": found, "hint": "" if found else bench.places.hint(text)}

    @routes.post("/money")
    def currency() -> Json:
        return money.money_of(bench.dataset, request.get_data())

    @routes.post("/open")
    def open_scenario() -> Json:
        name = request.args.get("name", "the file")[:_LONGEST_TEXT]
        return files.open_scenario(bench, request.get_data(), name)

    @routes.post("/scenario")
    def scenario() -> Response:
        return _attachment(files.scenario_file(bench, read_question(request.get_data(), bench)))

    return routes


def _work(bench: Workbench) -> Blueprint:
    """Answer what needs a forecast, as a job that the page can follow and cancel."""
    routes, jobs = Blueprint("work", __name__), Jobs(bench.ready)

    def run(job: Callable[[Workbench, Question, Progress], Answer]) -> Answer:
        question = read_question(request.get_data(), bench)
        is_abandoned = request.environ.get("waitress.client_disconnected", lambda: False)
        with jobs.running(request.args.get("job", ""), is_abandoned) as progress:
            return job(bench, question, progress)

    @routes.get("/progress")
    def progress() -> Json:
        done, total = jobs.progress(request.args.get("job", ""))
        return {"done": done, "total": total, "engine": bench.engine}

    routes.post("/forecast", endpoint="forecast")(lambda: run(answers.forecast))
    routes.post("/solve", endpoint="solve")(lambda: run(answers.solve))
    routes.post("/sensitivity", endpoint="sensitivity")(lambda: run(sensitivity.tornado))
    routes.post("/tables", endpoint="tables")(lambda: _attachment(run(files.tables)))
    routes.post("/brief", endpoint="brief")(lambda: _attachment(run(files.brief)))
    return routes


def _attachment(download: files.Download) -> Response:
    content = BytesIO(download.content)
    return send_file(content, "application/octet-stream", True, download.name)


def _refusal(error: InputError) -> tuple[Json, int]:
    """Give the command line's message, and the key that it blames."""
    path, words = (error.path, error.words) if isinstance(error, KeyInputError) else ((), "")
    return {"message": str(error), "path": path, "words": capitalised(words or str(error))}, 400


def _failure(error: HTTPException) -> tuple[Json, int]:
    code = error.code or 500
    words = {
        413: f"That is over the limit of {MAX_BYTES:,} bytes. Check that it is the file you meant.",
        500: "smokecast met a fault of its own. The terminal that it runs in has the details.",
    }.get(code, error.description)
    return {"message": words, "path": (), "words": words}, code
