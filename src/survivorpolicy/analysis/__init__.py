"""The full analysis of one table, shared by the library, the command and the workflow."""
