"""One analysis as CSV tables, a terminal summary and an HTML page. Imports `study`."""
