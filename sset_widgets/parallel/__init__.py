"""Many results on many cores: workers, the cache, progress and cancelling.

    workers.py   `Run`, the way in: it looks in the cache, and gives the rest to a backend
    work.py      what a run and its backend share: jobs to do, and replies
    pool.py      the default backend, of warm processes on this machine
    process.py   one such process, from outside and from inside
    cluster.py   the other backend, which is whatever joblib is set to use

Importing any of these starts no thread and no process.
"""
