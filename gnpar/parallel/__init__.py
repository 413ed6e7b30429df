"""Pivoting on several processes. docs/parallel.md explains the methods, the locks and termination."""
