"""The kinds of file in an SMT2020 model, and what becomes of each of their columns."""

from xl_batchq.readers.autosched import FileKind
from xl_batchq.readers.testbed import SIMPLIFIED, Meaning

_SHAPE = SIMPLIFIED + "the mean and the variance are kept"
_COMMENT = Meaning("IGNORE", remark="a comment")
_SETUP_SCV = Meaning("SDIST, STIME2", "Setup SCV", SIMPLIFIED + "one for all of a station's setups")

TOOLS = FileKind(
    "STATION_FILES",
    "tool.txt",
    "Stations",
    ("STNFAM", "STNQTY"),
    (
        Meaning("STNFAM", "Station"),
        Meaning("STNQTY", "Machines"),
        Meaning("STNGRP", "Area"),
        Meaning("STNFAMLOC", "the ends of a move"),
        Meaning("LTIME, LTUNITS", "Load time"),
        Meaning("ULTIME, ULTUNITS", "Unload time"),
        Meaning("RULE, FWLRANK, PRERULERWL", "Dispatch and Avoid setups", SIMPLIFIED + "see the notes"),
        Meaning("BATCHCRITF", "Recipe"),
        Meaning("BATCHPER", "the unit of the batch limits"),
        Meaning("SETUPGRP", "Min run"),
        Meaning("STN", remark="a group's tools are alike"),
        Meaning("STNCAP", remark="the steps' intervals say which tools cascade"),
        Meaning("WAKERESRANK", remark="a lot always prefers an idle tool that has its setup"),
        Meaning("STNFAMSTEP_ACTLIST", remark="a tool always sets up, loads, processes and unloads"),
        _COMMENT,
    ),
)
PARTS = FileKind(
    "PRODUCT_FILES",
    "part.txt",
    "Each product's route",
    ("PART", "ROUTE"),
    (
        Meaning("PART, ROUTE, ROUTEFILE", "Route"),
        Meaning("PARTFAM, PARTGRP", "Recipe", "where BATCHCRITF asks"),
        _COMMENT,
    ),
)
ORDERS = FileKind(
    "ORDER_FILES",
    "order.txt",
    "Demand",
    ("LOT", "PART", "PIECES"),
    (
        Meaning("LOT", "Product"),
        Meaning("PART", "Route"),
        Meaning("PRIOR", "Priority"),
        Meaning("PIECES", "Lot size"),
        Meaning("START", "the time of release", SIMPLIFIED + "single lots become a rate"),
        Meaning("DUE", "Quoted lead time"),
        Meaning("REPEAT, RUNITS", "Arrival rate"),
        Meaning("RDIST, REPEAT2", "Arrival SCV", _SHAPE),
        Meaning("RPT#", "whether an order repeats", SIMPLIFIED + "it then never ends"),
        Meaning("LOTSPERRPT", "Transfer batch"),
        Meaning("CURSTEP", "the mark of initial WIP", SIMPLIFIED + "those lots are left out"),
        Meaning("HOTLOT", remark="no lot reserves a tool"),
        Meaning("ORDER", remark="a name for reports"),
        _COMMENT,
    ),
)
ROUTES = FileKind(
    "ROUTE_FILES",
    "route.txt",
    "Routes",
    ("ROUTE", "STEP", "STNFAM", "PTIME"),
    (
        Meaning("ROUTE", "Product"),
        Meaning("STEP", "Step"),
        Meaning("DESC", "Description"),
        Meaning("STNFAM", "Station"),
        Meaning("PTIME, PTUNITS, PTPER", "Process time"),
        Meaning("PDIST, PTIME2", "Process SCV", _SHAPE),
        Meaning("BATCHMN, BATCHMX", "Min batch and Max batch"),
        Meaning("SETUP", "Setup group"),
        Meaning("WHEN", "Setup per"),
        Meaning("STIME, STUNITS", "Setup time"),
        _SETUP_SCV,
        Meaning("SVESTN, FORSTEP", "Same machine as"),
        Meaning("BatchInterval, BatchIntUnits, PartInterval, PartIntUnits", "Cascade interval"),
        Meaning("RWKSTEP, REWORK", "Rework"),
        Meaning("RWKTYPE", "Rework", SIMPLIFIED + "whole lots"),
        Meaning("StepPercent", "Sampling"),
        Meaning("STEP_CQT, CQT, CQTUNITS", remark="critical queue times steer nothing"),
        Meaning("HOTLOTDELAY%", remark="no lot reserves a tool"),
        _COMMENT,
    ),
)
MOVES = FileKind(
    "FROMTO_FILES",
    "fromto.txt",
    "Moves",
    ("FROMLOC", "TOLOC"),
    (
        Meaning("FROMLOC, TOLOC, DTIME, DUNITS", "Move time"),
        Meaning("DDIST, DTIME2", "Move SCV", _SHAPE),
        _COMMENT,
    ),
)
SETUPS = FileKind(
    "SETUP_FILES",
    "setup.txt",
    "Setups",
    ("NEWSETUP", "STIME"),
    (
        Meaning("CURSETUP", "From"),
        Meaning("NEWSETUP", "To"),
        Meaning("STIME, STUNITS", "Setup time"),
        _SETUP_SCV,
        _COMMENT,
    ),
)
SETUP_GROUPS = FileKind(
    "SETUPGROUP_FILES",
    "setupgrp.txt",
    "Minimum runs",
    ("SETUP", "MINRUN"),
    (
        Meaning("SETUPGRP, SETUP, MINRUN", "Min run"),
        Meaning("MINQUEUE, MAXQUEUE, MINNUMSTN, MAXNUMSTN", remark="only a minimum run holds back a setup"),
        _COMMENT,
    ),
)
ATTACHMENTS = FileKind(
    "ATTACH_FILES",
    "attach.txt",
    "Downtime",
    ("CALNAME", "RESTYPE", "RESNAME"),
    (
        Meaning("CALNAME, CALTYPE", "Stop"),
        Meaning("RESTYPE, RESNAME", "Station"),
        Meaning("FOADIST, FOA, FOA2, FOAUNITS", remark="the first stop does not affect long-run means"),
        _COMMENT,
    ),
)
BREAKDOWNS = FileKind(
    "DOWNCAL_FILES",
    "downcal.txt",
    "Breakdowns",
    ("DOWNCALNAME", "MTTR"),
    (
        Meaning("DOWNCALNAME", "Stop"),
        Meaning("DOWNCALTYPE", "Breakdown basis"),
        Meaning("MTTF, MTTFUNITS", "Mean uptime"),
        Meaning("MTTFDIST, MTTF2", remark="uptimes are exponential"),
        Meaning("MTTR, MTTRUNITS", "Mean repair"),
        Meaning("MTTRDIST, MTTR2", "Repair SCV", _SHAPE),
        _COMMENT,
    ),
)
PMS = FileKind(
    "PMCAL_FILES",
    "pmcal.txt",
    "Maintenance",
    ("PMCALNAME", "MTTR"),
    (
        Meaning("PMCALNAME", "Stop"),
        Meaning("PMCALTYPE, MTBPM, MTBPMUNITS", "PM interval or PM pieces"),
        Meaning("MTBPMDIST, MTBPM2", remark="PMs fall due at fixed intervals"),
        Meaning("MTTR, MTTRUNITS", "PM time"),
        Meaning("MTTRDIST, MTTR2", "PM SCV", _SHAPE),
        _COMMENT,
    ),
)
KINDS = (TOOLS, PARTS, ORDERS, ROUTES, MOVES, SETUPS, SETUP_GROUPS, ATTACHMENTS, BREAKDOWNS, PMS)
