"""The parts of the capacity template: its plant, its input sheets, its live pages and By hand."""
