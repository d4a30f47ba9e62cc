"""Cells and labelled ranges to typed inputs; results and errors to cells."""
