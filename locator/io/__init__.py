"""What kind each file is, and all that a set of files holds."""
