"""The tsunami outlook against gauges and GeoClaw, and its speed."""
