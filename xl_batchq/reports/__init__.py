"""Results as rows, built once for cells, JSON, the terminal and workbooks."""
