"""`tailwatch backtest`."""

from pathlib import Path
from typing import Annotated

import typer

from tailwatch.cli import options as o
from tailwatch.cli import reading
from tailwatch.cli.output_files import STANDARD_STREAM, refuse_overwriting, writing
from tailwatch.cli.replay import Report
from tailwatch.display.backtest import backtest_summary
from tailwatch.display.console import note, print_json, show

_column, _meaning = map(o.in_panel, ("Columns, if their names do not tell", "Conventions"))

_Several = list[str] | None
_FLAGS = {
    name: flag for name, flag in reading.TABLE_FLAGS.items() if name not in ("wide", "return_unit")
}
_FLAGS |= {
    "return_column": Annotated[o.Text, _column("COLUMN", "Returns.")],
    "price_column": Annotated[o.Text, _column("COLUMN", "Prices, for their log returns.")],
}
_CONVENTION = (
    "a breach is a loss beyond the VaR forecast for that row; VaR and ES are shown positive"
)


@o.with_flags(_FLAGS)
def backtest(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Returns or P&L, with VaR. - is standard input.")
    ],
    report: Report = None,
    as_json: o.AsJson = False,
    config: o.Config = None,
    pnl: Annotated[o.Text, _column("COLUMN", "Profit and loss, in money.", "--pnl-column")] = None,
    var: Annotated[_Several, _column("COLUMN", "VaR. Repeat for several levels.", "--var")] = None,
    es: Annotated[_Several, _column("COLUMN", "ES, in the order of --var.", "--es")] = None,
    pit: Annotated[o.Text, _column("COLUMN", "Chance of a return this low.", "--pit")] = None,
    sigma: Annotated[o.Text, _column("COLUMN", "Forecast volatility.", "--sigma")] = None,
    level: Annotated[
        _Several, _meaning("LIST", "Like 0.99. Default: from the names.", "--level", "--levels")
    ] = None,
    losses: Annotated[
        bool | None, _meaning(None, "Which are positive in the returns.", "--losses/--gains")
    ] = None,
    var_scale: Annotated[
        float | None, _meaning("FACTOR", "Brings VaR and ES to the returns' unit.")
    ] = None,
    for_next_row: Annotated[
        bool, _meaning(None, "Each row's VaR is for the row after.", "--for-next-row")
    ] = False,
) -> None:
    """Backtest VaR and ES forecasts that were made elsewhere."""
    settings = o.settings_of(context)
    refuse_overwriting([file, config], [report])

    from tailwatch.auditing.audit import audit
    from tailwatch.auditing.levels import parse_levels
    from tailwatch.auditing.options import AuditOptions
    from tailwatch.files.left_out import skipped_rows
    from tailwatch.files.sheet import read_sheet

    options = AuditOptions(
        returns=settings.return_column,
        pnl=pnl,
        price=settings.price_column,
        var=var or (),
        es=es or (),
        pit=pit,
        sigma=sigma,
        levels=parse_levels(level or ()),
        losses=losses,
        var_scale=var_scale,
        for_next_row=for_next_row,
    )
    found = audit(read_sheet(file, reading.read_options(settings)), options)
    summary = found.summary
    omissions = list(skipped_rows(summary["skipped"]))
    if report:
        from tailwatch.report.contents import Contents, source_of
        from tailwatch.report.page import render

        facts = {"Read": summary["read"], "Convention": _CONVENTION}
        notes = [*summary["notes"], *omissions]
        series = found.scored.__getitem__
        source = source_of([file])
        contents = Contents(
            summary,
            series,
            source,
            facts,
            notes,
            settings.timezone,
            found.has_times,
            has_log_returns=False,
        )
        with writing(report) as write:
            write(render(contents))
    for line in omissions:
        note(line)
    if as_json or report == STANDARD_STREAM:
        for line in summary["notes"]:
            note(line)
    if report == STANDARD_STREAM:
        return
    if as_json:
        print_json(summary)
    else:
        show(summary["read"], *backtest_summary(summary))
