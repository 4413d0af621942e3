"""Results as words, tables and figures, made from plain values. Imports no other of `study`."""
