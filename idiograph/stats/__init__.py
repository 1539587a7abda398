"""Degree distributions and power-law fits."""
