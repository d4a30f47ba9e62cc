"""Factory workbooks: reading their tables (`reading`), writing them (`tables`), and a plan's `report`."""
