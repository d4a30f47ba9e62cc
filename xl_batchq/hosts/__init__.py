"""Getting the catalogue into Excel and LibreOffice Calc."""
