"""Simulation and inference, repeated."""
