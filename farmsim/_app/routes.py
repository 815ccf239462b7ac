"""The page's addresses: pages and downloads to get, and actions to post."""

import secrets
from collections.abc import Callable
from io import BytesIO

from flask import Flask, Response, abort, g, jsonify, redirect, request, send_file
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from farmsim._app import downloads, edits, pages, planning, uploads
from farmsim._app.desk import Desk
from farmsim._app.edits import Sent
from farmsim._app.guard import guard
from farmsim._app.midday import Midday
from farmsim._app.wording import sentence
from farmsim._model.errors import InputError
from farmsim._reports.view import View

_LONGEST_TEXT = 500
_OUTDATED = "The folder has changed since this page was drawn. Here it is afresh: try again."


def _view(desk: Desk) -> View:
    if view := desk.view():
        return view
    raise InputError("there is no plan yet")


def _upload(desk: Desk, sent: Sent) -> str:
    if (role := sent.get("role", "")) not in ("", "fields", "roads", "jobs", "gates"):
        raise KeyError(role)
    files = [(each.filename or "", each.stream) for each in request.files.getlist("file")]
    return uploads.receive(desk, files, role)


def _go(desk: Desk, sent: Sent, *, back: bool) -> str:
    if desk.searcher.run:
        raise InputError("a search is running; wait for it, or stop it")
    steps = min(max(int(sent.get("steps", 1)), 1), len(desk.folder.journal().undo) or 1)
    label = desk.folder.go(back=back, steps=steps if back else 1)
    return f"{'Undone' if back else 'Done again'}: {label}."


def _midday(desk: Desk, sent: Sent) -> None:
    midday = Midday(_view(desk), sent["at"])
    planning.start_replan(desk, f"replanning at {midday.at}", midday.orders(sent))


def _overrule(desk: Desk, sent: Sent) -> None:
    """Pin or drop a field of a day that has begun, or whose fields' file is not in the folder."""
    underway, field = _view(desk).scenario.underway, sent["job"]
    orders: dict[str, object] = {"at": underway.time if underway else 0.0}
    if sent["key"] == "sprayer":
        label = f"{field} given to {sent['value'] or 'any sprayer'}"
        planning.start_replan(desk, label, orders | {"pin": {field: sent["value"] or "any"}})
    else:
        planning.start_replan(desk, f"{field} dropped", orders | {"drop": [field]})


_Action = Callable[[Desk, Sent], str | None]
_ON_THE_PLAN: dict[str, _Action] = {
    "undo": lambda desk, sent: _go(desk, sent, back=True),
    "redo": lambda desk, sent: _go(desk, sent, back=False),
    "midday": _midday,
    "overrule": _overrule,
}
_ACTIONS: dict[str, _Action] = _ON_THE_PLAN | {
    "upload": _upload,
    "example": lambda desk, sent: uploads.open_example(desk),
    "plan": lambda desk, sent: planning.start_plan(desk, sent.get("effort", "quick")),
    **{"setting": edits.setting, "answer": edits.answer, "remove-file": edits.remove_file},
    **{"place": edits.place, "station": edits.station, "machine": edits.machine},
    **{"units": edits.units, "job": edits.job},
}


def build(desk: Desk) -> Flask:
    """The web application for a desk."""
    app = Flask("farmsim", static_folder=None)
    app.config.update(MAX_CONTENT_LENGTH=uploads.MAX_BYTES, MAX_FORM_PARTS=uploads.MAX_FILES + 9)
    guard(app)

    @app.get("/")
    def home() -> ResponseReturnValue:
        return redirect(f"/{pages.first_step(desk)}")

    @app.get(f"/<any({','.join(pages.STEPS)}):step>")
    def page(step: str) -> str:
        g.nonce = secrets.token_urlsafe()
        return pages.render(desk, step, request.args, g.nonce)

    @app.get("/status")
    def status() -> Response:
        searching = desk.searcher.status()  # first, so that an ended search has its plan saved
        return jsonify(searching=searching, revision=desk.revision()._asdict())

    @app.get("/download/<name>")
    def download(name: str) -> Response:
        content = downloads.make(_view(desk), name) or abort(404)
        return send_file(BytesIO(content), download_name=name, as_attachment=True)

    @app.post("/do/stop")
    def stop() -> Response:
        desk.searcher.stop()
        return jsonify()

    @app.post("/do/<name>")
    def do(name: str) -> ResponseReturnValue:
        return _do(desk, name) if name in _ACTIONS else abort(404)

    @app.errorhandler(InputError)
    def refused(error: InputError) -> ResponseReturnValue:
        return jsonify(error=sentence(error, desk.path)), 422

    @app.errorhandler(HTTPException)
    def failed(error: HTTPException) -> ResponseReturnValue:
        limit = f"{uploads.MAX_BYTES // 2**20} MB and {uploads.MAX_FILES:,} files"
        said = {
            413: f"That is too much to send at once: the limit is {limit}.",
            500: "Something went wrong, and nothing was changed. The terminal has the details.",
        }
        return jsonify(error=said.get(error.code or 0, error.description)), error.code or 500

    return app


def _do(desk: Desk, name: str) -> ResponseReturnValue:
    """One action at a time, and only from a page that shows the folder as it is."""
    sent = {key: value.strip() for key, value in request.form.items()}
    if any(len(value) > _LONGEST_TEXT for value in sent.values()):
        raise InputError(f"a text may have {_LONGEST_TEXT} characters at most")
    sent |= {key: " ".join(value.split()) for key, value in sent.items() if key != "job"}
    with desk.changing:
        now = desk.revision()
        if sent.get("inputs") != now.inputs or (
            name in _ON_THE_PLAN and sent.get("plan") != now.plan
        ):
            return jsonify(error=_OUTDATED), 409
        desk.searcher.said = ""
        try:
            said = _ACTIONS[name](desk, sent)
        except InputError:
            raise
        except (LookupError, ValueError) as error:
            abort(400, f"The request cannot be understood: {error}")
        return jsonify(said=said, revision=desk.revision()._asdict())
