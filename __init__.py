"""Optimality gaps for single-machine integer batch scheduling with several due dates."""
