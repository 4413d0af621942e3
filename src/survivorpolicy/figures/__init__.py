"""Figures for print. Each module draws one from aggregated results."""
