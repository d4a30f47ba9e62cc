"""`xl-batchq plan`: loads, machines needed and cycle times for the factory in a workbook."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from xl_batchq.catalogue.declare import PRECISION, SEED
from xl_batchq.cli.options import Force, Json
from xl_batchq.model.errors import ModelError
from xl_batchq.readers.files import FileFault, check_output, write_file
from xl_batchq.sheet.kinds import METHOD, Number

if TYPE_CHECKING:
    from rich.progress import TaskID

    from xl_batchq.sheet.factory.plans import Plan


def plan(
    book: Annotated[
        Path,
        typer.Argument(
            metavar="BOOK", readable=False, help="A workbook with sheets Stations, Routes, Demand."
        ),
    ],
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Simulate it too, and show both answers.")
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
        str | None, typer.Option(metavar="NAME", help="Plan only this Period of Demand.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="precise|formula", help="How to calculate.")] = "precise",
    precision: Annotated[float, typer.Option(metavar="SHARE", help=PRECISION.help)] = PRECISION.default,
    seed: Annotated[int, typer.Option(metavar="N", help=SEED.help)] = SEED.default,
) -> None:
    """Plan a factory: its bottleneck, the machines needed, and each product's cycle time."""
    from xl_batchq.sheet.factory.plans import make_plan
    from xl_batchq.workbooks.factory.reading import read_factory_book

    method = METHOD.read(method, "--method")
    for argument, value in ((PRECISION, precision), (SEED, seed)):
        assert isinstance(argument.kind, Number)
        argument.kind.read(value, f"--{argument.name}")
    if output:
        check_output(output, force=force, inputs=(book,))
        if output.suffix.lower() != ".xlsx":
            raise FileFault(output, "The report is an .xlsx workbook: end the name with .xlsx.")
    model = read_factory_book(book)
    try:
        plans = [
            make_plan(model, name, method) for name in ([model.period(period)] if period else model.periods)
        ]
        if simulate:
            plans = _simulated(plans, precision, seed)
        if output:
            from xl_batchq.workbooks.factory.report import report_workbook

            write_file(output, report_workbook(plans, book.name))
    except ModelError as fault:
        raise FileFault(book, str(fault)) from None
    except ArithmeticError:
        raise FileFault(book, "The inputs differ too much in size: check their values and units.") from None
    if as_json:
        from xl_batchq.reports.factory import plans_as_json

        typer.echo(json.dumps(plans_as_json(plans, simulate), indent=2, allow_nan=False))
        return
    from xl_batchq.reports.factory_text import show_plans

    show_plans(plans)
    if output:
        typer.echo(f"Wrote {output}")


def _simulated(plans: "list[Plan]", precision: float, seed: int) -> "list[Plan]":
    """The plans with their simulations. The bar is on standard error, so that JSON stays clean."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    from xl_batchq.simulation.factory import simulate

    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    done = []
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        for one in plans:
            name = f"period {one.period}" if len(one.model.periods) > 1 else "the factory"
            if one.result.overloaded or not one.result.arrival_rate:
                why = "is overloaded" if one.result.overloaded else "has no demand"
                notes = (*one.result.notes, f"No simulation was run of {name}, as it {why}.")
                done.append(replace(one, result=replace(one.result, notes=notes)))
                continue
            task = bar.add_task(f"Simulating {name}", total=1)

            def advance(share: float, task: "TaskID" = task) -> None:
                bar.update(task, completed=share)

            result = simulate(one.factory, precision=precision, seed=seed, progress=advance)
            done.append(replace(one, simulated=result))
    return done


COMMANDS = {"plan": plan}
