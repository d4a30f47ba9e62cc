"""A whole factory from a job log. docs/fitting-a-factory.md gives the method."""
