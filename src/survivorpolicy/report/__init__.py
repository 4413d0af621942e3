"""The HTML report, made from an analysis's findings alone."""
