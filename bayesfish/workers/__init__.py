"""Using several cores, in the same way on every platform, in Jupyter and in any script.

``executor`` is the one interface. The refits of one assessment run on threads, which need no copy
of the fit, because the sampler's kernel releases the GIL. A batch's or a closed loop's hundreds of
jobs spend much of their time in Python, and so run on processes or a Dask cluster. Drawing
holds the GIL too, so one helper process shares a report's figures.
"""
