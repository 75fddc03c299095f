"""The scan: every source in recordings of any length, with no time and no place given."""
