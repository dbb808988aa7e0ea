"""The experiments of Chiquet, Gutierrez and Rigaill (2017): `python -m benchmarks.paper`."""
