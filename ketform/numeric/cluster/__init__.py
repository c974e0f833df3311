"""Sweeps and sharded states on a Dask cluster.

    lowering → stages (planning.py) → pure tasks (tasks.py, reflection.py) → workers (running.py)

Only workers.py speaks to Dask, and it imports Dask only when it is given a client.
"""
