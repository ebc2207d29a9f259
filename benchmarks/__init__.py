"""Measurements behind docs/performance.md. Speeds are ratios within one run."""
