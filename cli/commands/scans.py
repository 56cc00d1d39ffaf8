"""The command that forecasts many points."""

from ...scanning.settings import OF_A_POINT
from ...settings.output import OUT, PLOT, TITLE, X, Y
from ..outcome import DONE, INCONCLUSIVE, Outcome, Presentation
from .command import WORKERS, Command, Given, Inputs, require


def _scan(given: Given) -> Outcome:
    from ...app.box_settings import PoolSettings
    from ...scanning.run import Run

    shown = Presentation.take(given)
    require(given, "out")
    shared = {name: value for name, value in given.items() if name in OF_A_POINT}
    pool = PoolSettings(**{s.name: given.get(s.name) for s in WORKERS})
    x, y = given.get("x"), given.get("y")

    run = Run(given["points"], shared, given["out"])
    run.check_axes(x, y)
    result = run.finish(pool, given["progress"])

    text = f"{result.summary()}\nWrote {given['out']}."
    status = DONE if result.converged else INCONCLUSIVE
    outcome = Outcome(result.to_dict(), text, result.notes, status)
    return shown.with_figure(outcome, lambda: result.plot(x, y, shown.title))


COMMANDS = {
    "scan": Command(
        _scan,
        takes=(*OF_A_POINT.values(), *WORKERS, OUT, PLOT, X, Y, TITLE),
        example="scan points.csv --xi 1 --kappa fluid --out results.csv --plot scan.png",
        meanings={
            "out": "The CSV file for the result. Finished points are saved beside it, and the same "
            "command goes on from them.",
            "workers": "The number of processes. Unless given, there is one for each CPU that the "
            "job has. It never changes the result.",
        },
        reads=Inputs(
            "points",
            "A table with a row for each point. A column with the name of a setting gives that "
            "setting, and other columns pass through.",
        ),
    ),
}
