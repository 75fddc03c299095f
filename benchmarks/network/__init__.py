"""A national network, from files to answer."""
