"""The page that asks for a map of coverage. The work is a run of the coverage method."""
