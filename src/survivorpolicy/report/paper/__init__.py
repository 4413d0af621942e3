"""The `paper` folder of an analysis: tables, figures and a methods paragraph, from its findings."""
