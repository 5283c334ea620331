"""`tailwatch fit`."""

import dataclasses
import importlib.util
from pathlib import Path
from typing import Annotated

import typer

from monitor.errors import InputError
from monitor.models.registry import ENSEMBLE_PLUS
from monitor.times import format_duration, format_time
from tailwatch.cli import options as o
from tailwatch.cli import reading
from tailwatch.cli.output_files import STANDARD_STREAM, refuse_overwriting, writing
from tailwatch.cli.resources import saying_when_compiling
from tailwatch.display.console import note, print_json, show, with_progress
from tailwatch.settings import weights_file
from tailwatch.training.trainers import TRAINERS

_MODEL_HELP = f"{', '.join(TRAINERS)}. Default: recurrent, the ensemble's network."
_Model = Annotated[o.Text, o.in_panel("Forecasts")("NAME", _MODEL_HELP)]


@o.with_flags({"model": _Model, "bar": o.Bar}, o.SERIES, reading.FLAGS)
def fit(
    context: typer.Context,
    files: reading.Files,
    out: Annotated[Path, typer.Option(metavar="FILE", help="For the weights.")] = Path(
        "weights.json"
    ),
    validation: Annotated[
        float,
        typer.Option(min=0.05, max=0.5, metavar="SHARE", help="The latest returns, held back."),
    ] = 0.2,
    seed: Annotated[int, typer.Option(min=0, max=2**32, metavar="N", help="Of the batches.")] = 0,
    as_json: o.AsJson = False,
    config: o.Config = None,
) -> None:
    """Train a network on history, pooled over its symbols, for --weights. Needs torch."""
    settings = dataclasses.replace(o.settings_of(context), weights=None)
    model = (
        "recurrent" if settings.model == "ensemble" else settings.model.removeprefix(ENSEMBLE_PLUS)
    )
    if model not in TRAINERS:
        raise InputError(f"{model} has no network to train; choose from {', '.join(TRAINERS)}")
    if not importlib.util.find_spec("torch"):
        raise InputError("fit needs torch: pip install 'tailwatch[train]'")
    refuse_overwriting([*files, config], [out])
    history = reading.read_history(files, settings)

    from tailwatch.files.left_out import skipped_rows
    from tailwatch.training import fitting
    from tailwatch.training.series import series_in

    for line in (history.description, *skipped_rows(history.skipped)):
        note(line)
    shared = settings.engine(history.bar)
    with writing(out, as_is=True) as write, saying_when_compiling("what training needs"):
        batches = with_progress(history.batches(), history.rows, "Reading")
        pool = list(series_in(batches, shared, note))
        note(f"Training {model}.")
        found = fitting.fit(model, pool, validation, seed)
        training = {
            "series": len(pool),
            "bar": format_duration(shared.bar),
            "training_returns": found.training_returns,
            "validation_returns": found.validation_returns,
            "validated_after": format_time(found.cut),
            "untrained_loss": found.untrained_loss,
            "trained_loss": found.trained_loss,
        }
        write(weights_file.encoded(found.warm_start, training))
    if found.trained_loss == found.untrained_loss:
        note("Training did not help in validation, so these are the untrained weights.")
    if out == STANDARD_STREAM:
        return
    if as_json:
        print_json({"model": model, **training})
    else:
        show(
            f"Trained on {found.training_returns:,} returns of {len(pool):,} series, and validated "
            f"on {found.validation_returns:,} after {training['validated_after']}.",
            f"The loss there went from {found.untrained_loss:.4f} to {found.trained_loss:.4f}.",
            f"Use it with --model {settings.model} --weights {out}",
        )
