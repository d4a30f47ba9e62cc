# ruff: noqa: E501
"""One made-up plant as each ERP system would export it, and the hours that it needs by hand.

In January, 100 gearboxes in lots of 20 each take 2 shafts, which are made in lots of 50. February has half as
many again. A shaft is sawn (15 min setup, 3 min a piece) and turned (60 min, 12 min), and a gearbox is
assembled (30 min, 45 min). The two lathes work at 80%. All work 8 hours on 5 days.
"""

NEEDED = {"SAW": 4 * 0.25 + 200 * 0.05, "LATHE": (4 * 1 + 200 * 0.2) / 0.8, "ASSY": 5 * 0.5 + 100 * 0.75}
AVAILABLE = {"SAW": 8, "LATHE": 16, "ASSY": 8}  # hours a day


def table(text):
    """Rows of cells between bars. What spells a number is one, unless it starts with a zero."""

    def cell(word):
        is_number = word.lstrip("-").replace(".", "", 1).isdecimal() and not word.startswith("00")
        return float(word) if is_number else word or None

    return [[cell(word.strip()) for word in line.split("|")] for line in text.strip().splitlines()]


def tables(**texts):
    return {name.replace("_", " "): table(text) for name, text in texts.items()}


PLAIN = tables(
    Stations="""
        Work Center | Description | No. of Machines | Shifts | Hours/Shift | Days/Week | Efficiency % | Cost/Hr
        SAW | Band saw | 1 | 1 | 8 | 5 | 100 | 60
        LATHE | Turning | 2 | 1 | 8 | 5 | 80 | 85
        ASSY | Assembly | 1 | 1 | 8 | 5 | 100 | 40""",
    Routes="""
        Part No | Op Seq | Work Center | Setup Hrs | Run Hrs/Pc
        SH | 20 | LATHE | 1 | 0.2
        SH | 10 | SAW | 0.25 | 0.05
        GB | 10 | ASSY | 0.5 | 0.75""",
    Demand="""
        Part No | Order Qty | Jan-27 | Feb-27
        GB | 20 | 100 | 150
        SH | 50 | | """,
    BOM="""
        Parent | Component | Qty Per
        GB | SH | 2
        GB | BOLT | 8""",
)
SAP_TABLES = tables(
    CRHD="""
        WERKS | ARBPL | KTEXT | AZNOR | NGRAD | BEGZT | ENDZT | PAUSE
        1000 | SAW | Saw | 1 | 100 | 21600 | 52200 | 1800
        1000 | LATHE | Lathe | 2 | 80 | 21600 | 52200 | 1800
        1000 | ASSY | Assembly | 1 | 100 | 21600 | 52200 | 1800""",
    PLPO="""
        MATNR | WERKS | VORNR | STEUS | ARBPL | BMSCH | MEINH | VGE01 | VGW01 | VGE02 | VGW02 | VGE03 | VGW03 | PLIFZ
        000000000000004711 | 1000 | 0010 | PP01 | SAW | 100 | ST | MIN | 15 | STD | 5 | MIN | 30 | 0
        000000000000004711 | 1000 | 0020 | PP01 | LATHE | 10 | ST | H | 1 | MIN | 120 | MIN | 12 | 0
        000000000000004711 | 1000 | 0030 | PP02 | | 1 | ST | | 0 | | 0 | | 0 | 7
        000000000000004800 | 1000 | 0010 | PP01 | ASSY | 1 | ST | MIN | 30 | | 0 | MIN | 45 | 0""",
    PBED="""
        MATNR | WERKS | PDATU | PLNMG
        4800 | 1000 | 20270101 | 100
        4800 | 1000 | 20270201 | 150""",
    STPO="""
        MATNR | POSNR | IDNRK | MENGE | BMENG | AUSCH
        4800 | 0010 | 4711 | 20 | 10 | 0""",
    MARC="""
        MATNR | WERKS | BSTFE
        4711 | 1000 | 50
        4800 | 1000 | 20""",
)
SAP_LISTS = tables(
    Work_centers="""
        Plant | Work center | Short description | No. Ind. Capacities | Capacity utilization | Operating time
        1000 | SAW | Saw | 1 | 100 | 8
        1000 | LATHE | Lathe | 2 | 80 | 6.4
        1000 | ASSY | Assembly | 1 | 100 | 8""",
    Task_lists="""
        Material | Operation | Work center | Control key | Base quantity | UoM | Setup | Unit | Machine | Unit
        SH | 0010 | SAW | PP01 | 100 | PC | 15 | MIN | 5 | H
        SH | 0020 | LATHE | PP01 | 1 | PC | 1 | H | 12 | MIN
        GB | 0010 | ASSY | PP01 | 1 | PC | 30 | MIN | 45 | MIN""",
    Requirements="""
        Material | Plant | BUn | Fixed lot size | M 01.2027 | M 02.2027
        GB | 1000 | PC | 20 | 100 | 150
        SH | 1000 | PC | 50 | 0 | 0""",
    Components="""
        Material | Item | Component | Quantity | Un
        GB | 0010 | SH | 2 | PC""",
)
ORACLE = tables(
    Resources="""
        Department | Resource | UOM | Capacity Units | Utilization % | Efficiency % | Shifts
        MACH | SAW | HR | 1 | 100 | 100 | 1
        MACH | LATHE | HR | 2 | 80 | 100 | 1
        FINAL | ASSY | HR | 1 | 100 | 100 | 1""",
    Operation_resources="""
        Assembly | Operation Seq | Department | Resource Seq | Resource | Basis | Usage Rate or Amount | Inverse
        SH | 10 | MACH | 10 | SAW | Lot | 0.25 | 4
        SH | 10 | MACH | 20 | SAW | Item | 0.05 | 20
        SH | 10 | MACH | 30 | LATHE | Lot | 1 | 1
        SH | 10 | MACH | 40 | LATHE | Item | 0.2 | 5
        GB | 10 | FINAL | 10 | ASSY | Lot | 0.5 | 2
        GB | 10 | FINAL | 20 | ASSY | Item | 0.75 | 1.333""",
    Forecast="""
        Item | Forecast Date | Current Quantity
        GB | 01-JAN-27 | 100
        GB | 01-FEB-27 | 150""",
    Bills="""
        Assembly Item | Item Seq | Component Item | Component Quantity | Yield
        GB | 10 | SH | 1.9 | 0.95""",
    Items="""
        Item | Fixed Order Quantity
        GB | 20
        SH | 50""",
)
EPICOR = tables(
    ResourceGroup="""
        Company | ResourceGrpID | Description | NumberOfMachines | HoursPerMachine | Efficiency
        EP | SAW | Saw | 1 | 8 | 100
        EP | LATHE | Lathe | 2 | 8 | 80
        EP | ASSY | Assembly | 1 | 8 | 100""",
    PartOpr="""
        PartNum | OprSeq | OpCode | ResourceGrpID | EstSetHours | EstProdHours | ProdStandard | StdFormat | StdBasis | DaysOut
        SH | 10 | CUT | SAW | 0.25 | 9 | 5 | HP | C | 0
        SH | 20 | TURN | LATHE | 1 | 9 | 5 | PH | E | 0
        SH | 30 | PLATE | | 0 | 0 | 0 | HP | E | 5
        GB | 10 | BUILD | ASSY | 0.5 | 9 | 15 | HR | E | 0""",
    Forecast="""
        PartNum | ForeDate | ForeQty
        GB | 2027-01-04 | 60
        GB | 2027-01-19 | 40
        GB | 2027-02-10 | 150""",
    PartMtl="""
        PartNum | MtlSeq | MtlPartNum | QtyPer
        GB | 10 | SH | 2""",
    PartPlant="""
        PartNum | Plant | MfgLotSize
        GB | MfgSys | 20
        SH | MfgSys | 50""",
)
BUSINESS_CENTRAL = tables(
    Work_Centers="""
        No. | Name | Unit of Measure Code | Capacity | Efficiency | Shop Calendar Code | Shifts
        SAW | Saw | MINUTES | 1 | 100 | 1 | 1
        LATHE | Lathe | HOURS | 2 | 80 | 1 | 1
        ASSY | Assembly | MINUTES | 1 | 100 | 1 | 1""",
    Routing_Lines="""
        Routing No. | Operation No. | Type | No. | Setup Time | Run Time | Wait Time | Move Time | Lot Size
        R-1 | 10 | Work Center | SAW | 15 | 30 | 60 | 10 | 10
        R-1 | 20 | Work Center | LATHE | 1 | 0.2 | 0 | 0 | 0
        R-2 | 10 | Work Center | ASSY | 30 | 45 | 0 | 0 | 1""",
    Demand_Forecast="""
        Item No. | Forecast Date | Forecast Quantity
        GB | 2027-01-01 | 100
        GB | 2027-02-01 | 150""",
    Production_BOM_Lines="""
        Production BOM No. | Type | No. | Quantity per | Scrap %
        B-2 | Item | SH | 1.6 | 25""",
    Items="""
        No. | Description | Lot Size | Routing No. | Production BOM No.
        GB | Gearbox | 20 | R-2 | B-2
        SH | Shaft | 50 | R-1 | """,
)
SUPPLY_CHAIN = tables(
    Resources="""
        RESOURCEID | EFFICIENCYPERCENTAGE | Machines | Hours per day
        SAW | 100 | 1 | 8
        LATHE | 80 | 2 | 8
        ASSY | 100 | 1 | 8""",
    Route_operations="""
        ITEMNUMBER | OPERATIONNUMBER | COSTINGOPERATIONRESOURCEID | SETUPTIME | PROCESSTIME | PROCESSQUANTITY | Hours/time
        SH | 10 | SAW | 0.25 | 5 | 100 | 1
        SH | 20 | LATHE | 2 | 0.4 | 1 | 0.5
        GB | 10 | ASSY | 0.5 | 0.75 | 1 | 1""",
    Forecast="""
        Item number | Standard order quantity | 2027-01 | 2027-02
        GB | 20 | 100 | 150
        SH | 50 | | """,
    BOM_lines="""
        MANUFACTUREDITEMNUMBER | ITEMNUMBER | QUANTITY | QUANTITYDENOMINATOR
        GB | SH | 200 | 100""",
)
ODOO = tables(
    mrp_workcenter="""
        Work Center | Code | Time Efficiency | Capacity | OEE Target | Setup Time | Cleanup Time | Working Hours
        SAW | S | 100 | 5 | 90 | 10 | 5 | Standard 40 hours/week
        LATHE | L | 80 | 1 | 90 | 60 | 0 | Two shifts, 80 hours/week
        ASSY | A | 100 | 1 | 90 | 30 | 0 | Standard 40 hours/week""",
    mrp_bom="""
        Product | Quantity | BoM Lines/Component | BoM Lines/Quantity | Operations/Operation | Operations/Work Center | Operations/Manual Duration
        [SH] Shaft | 1 | [BAR] Bar | 0.3 | Cut | SAW | 15
        | | | | Turn | LATHE | 12
        [GB] Gearbox | 2 | [BOLT] Bolt | 16 | Build | ASSY | 45
        | | [SH] Shaft | 4 | | | """,
    Schedule="""
        Product | Lot size | January 2027 | February 2027
        GB | 20 | 100 | 150
        SH | 50 | | """,
)
ERPNEXT = tables(
    Workstation="""
        ID | Workstation Name | Job Capacity | Total Working Hours | Efficiency
        SAW | SAW | 1 | 8 | 1
        LATHE | LATHE | 2 | 8 | 0.8
        ASSY | ASSY | 1 | 8 | 1""",
    BOM="""
        ID | Item | Quantity | Operation (Operations) | Workstation (Operations) | Operation Time (Operations) | Fixed Time (Operations) | Item Code (Items) | Qty (Items)
        BOM-SH-001 | SH | 10 | Set up | SAW | 15 | 1 | BAR | 3
        | | | Cut | SAW | 30 | 0 | |
        | | | Set up | LATHE | 60 | 1 | |
        | | | Turn | LATHE | 120 | 0 | |
        BOM-GB-001 | GB | 1 | Set up | ASSY | 30 | 1 | SH | 2
        | | | Build | ASSY | 45 | 0 | BOLT | 8""",
    Production_Plan="""
        Item Code | Planned Qty | Planned Start Date
        GB | 100 | 2027-01-01 08:00:00
        GB | 150 | 2027-02-01 08:00:00""",
    Item="""
        Item Code | Item Group | Minimum Order Qty
        GB | Products | 20
        SH | Parts | 50""",
)
FREPPLE = tables(
    resource="""
        name | location | maximum | efficiency % | Shifts
        SAW | plant | 1 | 100 | 1
        LATHE | plant | 2 | 80 | 1
        ASSY | plant | 1 | 100 | 1""",
    operation="""
        name | item | location | type | owner | priority | duration | duration per unit | size minimum
        Make SH | SH | plant | routing | | 1 | | | 50
        Turn SH | | plant | time_per | Make SH | 2 | 01:00:00 | 00:12:00 | 1
        Saw SH | | plant | time_per | Make SH | 1 | 900 | 180 | 1
        Cool SH | | plant | fixed_time | Make SH | 3 | 02:00:00 | | 1
        Build GB | GB | plant | time_per | | 1 | 00:30:00 | 00:45:00 | 20""",
    operation_resource="""
        operation | resource | quantity
        Saw SH | SAW | 1
        Turn SH | LATHE | 1
        Build GB | ASSY | 1""",
    operation_material="""
        operation | item | quantity | type
        Build GB | SH | -2 | start
        Build GB | GB | 1 | end""",
    sales_order="""
        name | item | location | due | quantity | priority
        Order 1 | GB | plant | 2027-01-05 | 70 | 1
        Order 2 | GB | plant | 2027-01-21 | 30 | 2
        Order 3 | GB | plant | 2027-02-11 | 150 | 1""",
)
EXPORTS = {
    "": PLAIN,
    "SAP tables": SAP_TABLES,
    "SAP lists": SAP_LISTS,
    "Oracle": ORACLE,
    "Epicor": EPICOR,
    "Dynamics Business Central": BUSINESS_CENTRAL,
    "Dynamics Supply Chain": SUPPLY_CHAIN,
    "Odoo": ODOO,
    "ERPNext": ERPNEXT,
    "frePPLe": FREPPLE,
}
