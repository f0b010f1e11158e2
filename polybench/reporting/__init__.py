"""Figures, tables and the HTML report. All of it comes from stored results alone."""
