"""From a table as someone saved and coded it to the arrays that the core takes."""
