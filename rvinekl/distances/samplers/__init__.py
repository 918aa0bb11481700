"""The KL as a mean over draws from f.

`mckl.py` takes plain draws. `kl.py` takes those of `sobol.py`, with the control
variates of `variates.py`; `multilevel.py` decides how many go to each of the
`levels.py`. Both add up a `tally.py`, from whose draws `count.py` finds how many
observations tell the vines apart.
"""
