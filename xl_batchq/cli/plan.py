"""`xl-batchq plan`: lead times, loads, and the machines and people needed, for the factory in a workbook."""

import json
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from xl_batchq.catalogue.declare import PRECISION, SEED
from xl_batchq.cli.options import Force, Json
from xl_batchq.cli.progress import long_run
from xl_batchq.model.errors import ModelError
from xl_batchq.readers.files import FileFault, check_output, write_file
from xl_batchq.sheet.kinds import FACTORY_METHOD, Number


def plan(
    context: typer.Context,
    book: Annotated[
        Path,
        typer.Argument(
            metavar="BOOK",
            readable=False,
            help="A workbook (.xlsx, .xls, .xlsb, .ods) or a folder of CSV files, with Stations, Routes "
            "and Demand.",
        ),
    ],
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Also simulate for longer, and show both answers.")
    ] = False,
    as_json: Json = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT", readable=False, help="Write a report workbook with charts."
        ),
    ] = None,
    force: Force = False,
    period: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show only this Period of Demand, in full.")
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="precise|estimate|formula", help="precise simulates; the others are instant and rougher."
        ),
    ] = "precise",
    precision: Annotated[
        float, typer.Option(metavar="SHARE", help=f"{PRECISION.help} Implies --simulate.")
    ] = PRECISION.default,
    seed: Annotated[int, typer.Option(metavar="N", help=f"{SEED.help} Implies --simulate.")] = SEED.default,
    detail: Annotated[
        bool, typer.Option("--detail", help="Show every period in full, as well as the one page.")
    ] = False,
) -> None:
    """Plan a factory: what is short and when, what covers it, and the lead time to quote for each product."""
    method = FACTORY_METHOD.read(method, "--method")
    for argument, value in ((PRECISION, precision), (SEED, seed)):
        assert isinstance(argument.kind, Number)
        argument.kind.read(value, f"--{argument.name}")
        source = context.get_parameter_source(argument.name)
        simulate |= source is not None and source.name != "DEFAULT"
    if output:
        check_output(output, force=force, inputs=(book,))
        if output.suffix.lower() != ".xlsx":
            raise FileFault(output, "The report is an .xlsx workbook: end the name with .xlsx.")
    with long_run("Stopped by Ctrl+C, so there is no plan and nothing was written.") as stage:
        from xl_batchq.readers.factory import read_factory_book
        from xl_batchq.reports.factory_overview import Overview
        from xl_batchq.reports.plans import check_limits, make_plans, with_longer_runs

        model, report = read_factory_book(book), b""
        try:
            names = [model.period(period)] if period else list(model.periods)
            if output:
                from xl_batchq.workbooks.factory.report import check_report_size, report_workbook

                check_report_size([model.periods[name] for name in names])
            check_limits(model, names[1:])
            plans = make_plans(model, names, method, stage)
            if simulate:
                plans = with_longer_runs(plans, precision, seed, stage)
            overview = Overview(plans, stage("Finding what covers the shortages"))
            _ = overview.shortages  # here, where progress is shown and a fault is caught
            if output:
                report = report_workbook(overview, book.resolve().name, stage("Writing the report"))
        except ModelError as fault:
            raise FileFault(book, str(fault)) from None
        except ArithmeticError:
            raise FileFault(
                book, "The inputs differ too much in size: check their values and units."
            ) from None
    if output:
        write_file(output, report)
    if as_json:
        _print_json(overview.as_json(simulate))
        return
    from xl_batchq.reports.factory_text import show_plans

    show_plans(overview, detail)
    if output:
        typer.echo(f"Wrote {output}")


def _print_json(figures: Mapping[str, object]) -> None:
    """Piece by piece, as the whole text of a large plant would take several times its size in memory."""
    pieces = json.JSONEncoder(indent=2, allow_nan=False).iterencode(figures)
    while text := "".join(islice(pieces, 100_000)):
        typer.echo(text, nl=False)
    typer.echo()


COMMANDS = {"plan": plan}
