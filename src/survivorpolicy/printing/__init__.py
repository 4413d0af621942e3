"""Figures and tables for print, and the values that the paper published."""
